"""Checks a road model's arrays, and makes the tables of core/traffic_tables.cpp from them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arrays, _ids
from ._arrays import Integers
from ._ids import Ids
from ._roads import Demand, Network, VehicleClass

Table = dict[str, Any]
_WEIGHTS = ("toll_weight", "distance_weight")
_FOR_FILES = {
    "classes": "give a list of VehicleClass in place of the Demand",
    "zones": "set the Network's `zones`",
    "use": "set the Network's `closed`",
    **dict.fromkeys(("default_capacity", "default_lanes", "default_speed"), "give it to `read`"),
}


def require_options_apply(options: Mapping[str, Any]) -> None:
    for name, remedy in _FOR_FILES.items():
        if options.get(name) is not None:
            raise ValueError(f"`{name}` goes with files, and not with a Network: {remedy}")
    if options.get("first_thru_node") is not None and options.get("through_zones") is not None:
        raise ValueError("`first_thru_node` and `through_zones` both say where routes may pass: "
                         "give one")


def _amount(value: Any, name: str) -> float:
    values = _arrays.finite(value, name, 1)
    if values[0] < 0:
        raise ValueError(f"{name} must be 0 or more, not {values[0]}")
    return float(values[0])


def _closed(value: Any, count: int) -> NDArray[np.bool_]:
    mask = np.asarray(value)
    if mask.dtype.kind != "b":
        raise TypeError(f"`closed` must be True or False for each link, not {mask.dtype}")
    return _arrays.shaped(mask, "`closed`", count, True)


def _link_values(network: Network, count: int) -> Table:
    closed = _closed(network.closed, count)
    table: Table = {"closed": np.flatnonzero(closed)}
    for name in "capacity", "free_flow_time", "b", "power", "length", "toll", "preload":
        table[name] = values = _arrays.vector(network[name], f"`{name}`", count, fills=True)
        if name != "capacity":
            _arrays.require(np.isfinite(values) | closed, values, f"`{name}`", "finite")
    table["type"] = _arrays.integers(network.type, "`type`", count, fills=True, largest=2**31 - 1)
    return {**table, **{name: _amount(network[name], f"`{name}`") for name in _WEIGHTS}}


def _zones(given: Any, linked: Ids, named: list[Ids]) -> tuple[Ids, Ids, Integers]:
    """The zones, all their nodes, and the zone of each of those."""
    if given is None:
        used = np.zeros(len(linked) + 1, bool)
        for ids in named:
            used[_ids.places(linked, ids)] = True
        given = linked[used[:-1]]
    if not isinstance(given, Mapping):
        zones = members = _ids.checked(given, "`zones`")
        owner = np.arange(len(zones))
    else:
        zones = _ids.checked(list(given), "`zones`")
        parts = [_ids.checked(nodes, f"zone {zone}") for zone, nodes in given.items()]
        sizes = np.array([len(part) for part in parts], np.int64)
        _arrays.require(sizes > 0, zones, "`zones`", "of one node or more")
        members = np.concatenate(_ids.alike(linked[:0], *parts))
        owner = np.repeat(np.arange(len(zones)), sizes)
        # A zone that no link reaches shows in the result, but a stray node beside others would not.
        stray = members[(_ids.places(linked, members) < 0) & (sizes[owner] > 1)]
        if len(stray) > 0:
            raise ValueError(f"`zones` has node {stray[0]}, which no link touches")
    for ids, what in (members, "node"), (zones, "zone"):
        values, counts = np.unique(ids, return_counts=True)
        if (counts > 1).any():
            raise ValueError(f"`zones` has {what} {values[counts.argmax()]} twice")
    return zones, members, owner


def _centroids(network: Network, nodes: Ids, options: Mapping[str, Any]) -> Integers:
    listed = _ids.checked(network.centroids, "`centroids`")
    places = _ids.places(nodes, listed)
    _arrays.require(places >= 0, listed, "`centroids`", "nodes of the network")
    if _ids.is_text(nodes) and (network.first_thru_node, options.get("first_thru_node")) != (
            None, None):
        raise ValueError("`first_thru_node` needs numbered nodes: list the Network's `centroids`")
    if network.first_thru_node is None:
        return places
    [first] = _arrays.integers(network.first_thru_node, "`first_thru_node`", 1)
    return np.concatenate([places, np.flatnonzero(nodes < first)])


def _link_table(network: Network, named: list[Ids],
                options: Mapping[str, Any]) -> tuple[Table, Ids]:
    """And the zones. The demand has `named` some."""
    tail = _ids.checked(network.tail, "`tail`")
    if len(tail) == 0:
        raise ValueError("the network has no links")
    head = _ids.checked(network.head, "`head`", len(tail))
    linked = np.unique(np.concatenate(_ids.alike(tail, head)))
    zones, members, owner = _zones(network.zones, linked, named)
    nodes = np.unique(np.concatenate(_ids.alike(linked, members)))
    zone_of = np.full(len(nodes), -1)
    zone_of[_ids.places(nodes, members)] = owner
    by_text = _ids.is_text(nodes)
    return {"numbers": np.arange(len(nodes)) + 1 if by_text else nodes,
            "names": _ids.encoded(nodes) if by_text else [],
            "tail": _ids.places(nodes, tail), "head": _ids.places(nodes, head),
            "zones": _ids.encoded(zones), "zone_of": zone_of,
            "centroids": _centroids(network, nodes, options),
            **_link_values(network, len(tail))}, zones


def _ends(demand: Demand) -> list[Ids]:
    if not isinstance(demand, Demand):
        raise TypeError(f"`demand` must be a Demand, not {type(demand).__name__}")
    origin = _ids.checked(demand.origin, "`origin`")
    return _ids.alike(origin, _ids.checked(demand.destination, "`destination`", len(origin)))


def _pair_table(demand: Demand, ends: list[Ids], zones: Ids, wanted: str) -> Table:
    trips = _arrays.finite(demand.trips, "`trips`", len(ends[0]), fills=True)
    _arrays.require(trips >= 0, trips, "`trips`", "0 or more")
    within = ends[0] == ends[1]
    travels = (trips > 0) & ~within
    key = np.zeros(len(trips), np.int64)
    for ids, name in zip(ends, ("`origin`", "`destination`")):
        place = _ids.places(zones, ids)
        _arrays.require((place >= 0) | ~travels, ids, name, wanted)
        key = key * len(zones) + place
    pairs, pair_of = np.unique(key[travels], return_inverse=True)
    return {"origin": pairs // len(zones), "destination": pairs % len(zones),
            "trips": np.bincount(pair_of, trips[travels]).astype(np.float64),
            "within_zones": _amount(demand.within_zones, "`within_zones`") + trips[within].sum()}


def _terms(vehicles: VehicleClass, count: int) -> Table:
    weights = {name: None if vehicles[name] is None else _amount(vehicles[name], f"`{name}`")
               for name in _WEIGHTS}
    return {**weights, "pce": float(_arrays.finite(vehicles.pce, "`pce`", 1)[0]),
            "closed": np.flatnonzero(_closed(vehicles.closed, count))}


def _classes(demand: Any, options: Mapping[str, Any]) -> list[VehicleClass]:
    """A plain demand is one class with no name."""
    if isinstance(demand, Demand):
        return [VehicleClass("", demand)]
    classes = list(demand) if isinstance(demand, (list, tuple)) else [demand]
    if not classes or not all(isinstance(vehicles, VehicleClass) for vehicles in classes):
        raise TypeError("give a Network and a Demand or a list of VehicleClass, or names of files")
    if not all(isinstance(vehicles.name, str) and vehicles.name for vehicles in classes):
        raise ValueError("each class needs a `name`, in text")
    for name in _WEIGHTS:
        if options.get(name) is not None and all(k[name] is not None for k in classes):
            raise ValueError(f"`{name}` would have no effect, since every class has its own")
    return classes


@contextmanager
def _naming(vehicles: VehicleClass) -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError) as error:
        if vehicles.name:
            error.args = (f"class {vehicles.name}: {error}",)
        raise


def tables_of(network: Network, demand: Any,
              options: Mapping[str, Any]) -> tuple[Table, list[Table]]:
    """That of the links, and one for each class."""
    classes = _classes(demand, options)
    ends = []
    for vehicles in classes:
        with _naming(vehicles):
            ends.append(_ends(vehicles.demand))
    links, zones = _link_table(network, [ids for pair in ends for ids in pair], options)
    wanted = "a node of some link" if network.zones is None else "one of the network's `zones`"
    tables = []
    for vehicles, pair in zip(classes, ends):
        with _naming(vehicles):
            tables.append({"name": _ids.encoded([vehicles.name])[0],
                           **_pair_table(vehicles.demand, pair, zones, wanted),
                           **_terms(vehicles, len(links["tail"]))})
    return links, tables


def contents(*tables: Table) -> Iterator[bytes]:
    """By which ranks can compare them."""
    for table in tables:
        for part in table.values():
            yield part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode()
