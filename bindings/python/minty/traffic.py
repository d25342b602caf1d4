"""The equilibrium of a road network: every route in use is a cheapest one for its trips.

Network, Demand  The data, as arrays; `read` takes them from TNTP or CSV files
assign           One equilibrium
Assignment       One after another, and their routes, costs by pair and derivatives by tolls
"""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any, Union

import numpy as np

from . import _arrays, _core
from ._arrays import Array, Integers, view
from ._ranks import Keeper, joined
from ._result import Record, Summary, Watch, account

__all__ = ["Assignment", "Demand", "Network", "Pairs", "Routes", "TollDerivatives", "TrafficResult",
           "assign", "read"]

File = Union[str, "os.PathLike[str]"]
_AMOUNTS = ("capacity", "free_flow_time", "b", "power", "length", "toll")


@dataclass(repr=False, eq=False)
class Network(Record):
    """One-way links from the nodes `tail` to the nodes `head`, which are any whole numbers.

    A link's time is free_flow_time * (1 + b * (flow / capacity) ** power). Each of its fields is a
    vector, or a number for all links. Under cost="priority", a link of `type` 0 yields to the
    others that enter its head. No route passes through a node numbered below `first_thru_node`.
    """

    tail: Any
    head: Any
    capacity: Any
    free_flow_time: Any
    b: Any = 0.15
    power: Any = 4.0
    length: Any = 0.0
    toll: Any = 0.0
    type: Any = 1
    first_thru_node: int | None = None


@dataclass(repr=False, eq=False)
class Demand(Record):
    """`trips` from each `origin` node to its `destination`. Repeated pairs add up, and trips within
    one node use no link."""

    origin: Any
    destination: Any
    trips: Any

    @staticmethod
    def from_matrix(trips: Any, zones: Any) -> Demand:
        """From a dense or sparse table, in which trips[i, j] go from node zones[i] to zones[j]."""
        nodes = _arrays.integers(zones, "`zones`")
        entries, _ = _arrays.matrix(trips, "`trips`", len(nodes), len(nodes))
        if not isinstance(entries, tuple):
            raise TypeError("`trips` must be an array or a sparse matrix")
        start, column, amounts = entries
        return Demand(np.repeat(nodes, np.diff(start)), nodes[column], np.array(amounts))


@dataclass(repr=False, eq=False)
class TrafficResult(Summary):
    """Each link's `flow` and `cost`, on every rank. The `residual` is the relative gap, and
    `objective` is Beckmann's, which priority costs do not have."""

    flow: Array
    cost: Array
    total_cost: float
    objective: float | None


@dataclass(repr=False, eq=False)
class Pairs(Record):
    """The pairs that have trips, in order, with the `cost` of a cheapest route."""

    origin: Integers
    destination: Integers
    trips: Array
    cost: Array


@dataclass(repr=False, eq=False)
class Routes(Record):
    """The routes in use. Route k takes the links at positions links[start[k]:start[k + 1]]."""

    origin: Integers
    destination: Integers
    flow: Array
    cost: Array
    start: Integers
    links: Integers


@dataclass(repr=False, eq=False)
class TollDerivatives(Record):
    """The derivative of `total_time` by a toll of one unit of cost on each link. `warning` is empty
    unless the equilibrium is degenerate."""

    per_cost: Array
    total_time: float
    warning: str


def read(network: File, trips: File, zones: File | None = None) -> tuple[Network, Demand]:
    """Reads TNTP files or CSV tables as the `minty` command does, on this process alone."""
    paths = [b"" if path is None else os.fsencode(path) for path in (network, trips, zones)]
    with joined(None):
        links, origin, destination, amounts = _core.read_traffic(*paths)
    nodes, first = view(links.pop("nodes"), np.int64), links.pop("first_thru")
    columns = {name: view(data, np.float64 if name in _AMOUNTS else np.int64)
               for name, data in links.items()}
    return (Network(**columns, first_thru_node=int(nodes[first - 1]) + 1 if first > 0 else None),
            Demand(view(origin, np.int64), view(destination, np.int64), view(amounts)))


def _link_table(network: Network) -> dict[str, Any]:
    if not isinstance(network, Network):
        raise TypeError(f"`network` must be a Network, not {type(network).__name__}")
    tail = _arrays.integers(network.tail, "`tail`")
    count = len(tail)
    if count == 0:
        raise ValueError("the network has no links")
    head = _arrays.integers(network.head, "`head`", count)
    nodes, places = np.unique(np.concatenate([tail, head]), return_inverse=True)
    first = 0
    if network.first_thru_node is not None:
        [number] = _arrays.integers(network.first_thru_node, "`first_thru_node`", 1)
        first = int(np.searchsorted(nodes, number))
    return {"nodes": nodes, "tail": places[:count], "head": places[count:],
            "first_thru": np.array([first]),
            "type": _arrays.integers(network.type, "`type`", count, fills=True, largest=2**31 - 1),
            **{name: _arrays.finite(network[name], f"`{name}`", count, fills=True)
               for name in _AMOUNTS if name != "capacity"},
            "capacity": _arrays.vector(network.capacity, "`capacity`", count, fills=True)}


def _pair_table(demand: Demand, nodes: Integers) -> dict[str, Any]:
    if not isinstance(demand, Demand):
        raise TypeError(f"`demand` must be a Demand, not {type(demand).__name__}")
    origin = _arrays.integers(demand.origin, "`origin`")
    destination = _arrays.integers(demand.destination, "`destination`", len(origin))
    trips = _arrays.finite(demand.trips, "`trips`", len(origin), fills=True)
    _arrays.require(trips >= 0, trips, "`trips`", "0 or more")
    travels = (trips > 0) & (origin != destination)
    key = np.zeros(len(origin), np.int64)
    for numbers, name in (origin, "`origin`"), (destination, "`destination`"):
        place = np.searchsorted(nodes, numbers).clip(max=len(nodes) - 1)
        _arrays.require((nodes[place] == numbers) | ~travels, numbers, name, "a node of some link")
        key = key * len(nodes) + place
    pairs, pair_of = np.unique(key[travels], return_inverse=True)
    return {"origin": pairs // len(nodes), "destination": pairs % len(nodes),
            "trips": np.bincount(pair_of, trips[travels]).astype(np.float64)}


def _two_columns(data: bytearray, kind: type) -> tuple[Any, Any]:
    return view(data, kind)[0::2], view(data, kind)[1::2]


class Assignment:
    """Finds one equilibrium after another, each from the routes of the last.

    Between solves, change or replace `network`, `demand` and `options`. The routes are kept while
    the links join the same nodes. The arguments are those of `assign`, and all calls are
    collective.
    """

    def __init__(self, network: Network | File, demand: Demand | File, *, comm: Any = None,
                 **options: Any) -> None:
        zones = options.pop("zones", None)
        if isinstance(network, (str, os.PathLike)) and isinstance(demand, (str, os.PathLike)):
            with joined(comm) as ranks, ranks.together():
                network, demand = read(network, demand, zones)
        elif not (isinstance(network, Network) and isinstance(demand, Demand)):
            raise TypeError("give a Network and a Demand, or the names of two files")
        elif zones is not None:
            raise ValueError("`zones` goes with files: a Demand names nodes")
        self.network: Network = network
        self.demand: Demand = demand
        self.options: dict[str, Any] = options
        self._keeper = Keeper(_core.Assignment, comm)

    def solve(self, **options: Any) -> TrafficResult:
        """The `options` go before the object's own, for this solve."""
        with self._keeper.use() as (ranks, core):
            watch = Watch(ranks, {**self.options, **options}, (), traffic=True)
            with ranks.together():
                if "--zones" in dict(watch.words):
                    raise ValueError("`zones` is read with the files, so give it when you make the "
                                     "object")
                links = _link_table(self.network)
                pairs = _pair_table(self.demand, links["nodes"])
            ranks.require_same("the network and the demand",
                               (part.tobytes() for part in [*links.values(), *pairs.values()]))
            with ranks.together():
                answer = core.solve(links, pairs, watch.words, watch)
        return TrafficResult(**account(answer), flow=view(answer["flow"]),
                             cost=view(answer["cost"]), total_cost=answer["total_cost"],
                             objective=answer["objective"])

    def pairs(self) -> Pairs:
        """Of the last solve, on every rank."""
        with self._keeper.use() as (ranks, core):
            ends, amounts = (bytearray().join(part) for part in zip(*ranks.lists([core.pairs()])))
        columns = *_two_columns(ends, np.int64), *_two_columns(amounts, np.float64)
        order = np.lexsort((columns[1], columns[0]))
        return Pairs(*(column[order] for column in columns))

    def routes(self) -> Routes:
        """Of the last solve. Each rank gets those of its own origins."""
        with self._keeper.use() as (_, core):
            ends, amounts, start, links = core.routes()
        return Routes(*_two_columns(ends, np.int64), *_two_columns(amounts, np.float64),
                      view(start, np.int64), view(links, np.int64))

    def toll_derivatives(self) -> TollDerivatives:
        """At the last solution, from one adjoint solve."""
        with self._keeper.use() as (_, core):
            per_cost, total_time, warning = core.toll_derivatives()
        return TollDerivatives(view(per_cost), total_time, warning)

    def reset(self) -> None:
        """Forgets the routes. `with` does so at its end."""
        self._keeper.release()

    def __enter__(self) -> Assignment:
        return self

    def __exit__(self, error: object, *details: object) -> None:
        self._keeper.release(by_all=error is None)


def assign(network: Network | File, demand: Demand | File, *, comm: Any = None,
           **options: Any) -> TrafficResult:
    """Finds the equilibrium, by default to a relative gap of 1e-12.

    Parameters
    ----------
    network, demand
        The data, or the names of two files.
    comm
        As for `minty.solve`, but every rank gives the whole network and demand.
    **options
        cost, period, minor_capacity, toll_weight, distance_weight, demand_scale, first_thru_node,
        zones
            As the flags of `minty traffic`.
        tol, max_iter, time_limit, method, callback, quiet and the like
            As for `minty.solve`.
    """
    with Assignment(network, demand, comm=comm, **options) as assignment:
        return assignment.solve()
