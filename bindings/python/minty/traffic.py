"""The equilibrium of a road network: every route in use is a cheapest one for its trips.

Network, Demand  The data, as arrays; `read` takes them from TNTP, CSV or OMX files
VehicleClass     A demand with its own car equivalents, weights and closed links
assign           One equilibrium
Assignment       One after another, and their routes, skims and derivatives by tolls
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Union

import numpy as np

from . import _core, _ids, _road_tables
from ._arrays import Array, Integers, view
from ._ranks import Keeper
from ._result import Watch
from ._road_files import File, paths_of, read
from ._road_results import (Pairs, Routes, Skims, TollDerivatives, TrafficResult, TrafficWarning,
                            result_of, warn_caller)
from ._roads import Demand, Network, VehicleClass

__all__ = ["Assignment", "Demand", "Network", "Pairs", "Routes", "Skims", "TollDerivatives",
           "TrafficResult", "TrafficWarning", "VehicleClass", "assign", "read"]

Traffic = Union[Demand, VehicleClass, Sequence[VehicleClass], File, None]


def _names(core: _core.Assignment) -> tuple[_ids.Ids, list[str]]:
    zones, classes = core.names()
    return _ids.from_names(zones), [_ids.decoded(name) for name in classes]


def _columns(keys: Integers, amounts: Array, zones: _ids.Ids,
             classes: list[str]) -> tuple[_ids.Ids, _ids.Ids, Array, Array, _ids.Ids | None]:
    """From rows of class, origin and destination, and rows of two amounts."""
    return (zones[keys[:, 1]], zones[keys[:, 2]], amounts[:, 0], amounts[:, 1],
            np.array(classes)[keys[:, 0]] if classes else None)


def _rows(keys: bytearray, amounts: bytearray) -> tuple[Integers, Array]:
    return view(keys, np.int64).reshape(-1, 3), view(amounts).reshape(-1, 2)


class Assignment:
    """Finds one equilibrium after another, each from the routes of the last.

    Between solves, change or replace `network`, `demand` and `options`. Each solve reads any files
    anew. The routes are kept while the open links join the same nodes, and a class starts from
    those of its name. The arguments are those of `assign`, and all calls are collective.
    """

    def __init__(self, network: Network | File, demand: Traffic = None, *, comm: Any = None,
                 **options: Any) -> None:
        self.network: Any = network
        self.demand: Any = demand
        self.options: dict[str, Any] = options
        self._keeper = Keeper(_core.Assignment, comm)

    def solve(self, **options: Any) -> TrafficResult:
        """The `options` go before the object's own, for this solve."""
        result, fresh = self._solve({**self.options, **options})
        warn_caller(fresh)
        return result

    def _solve(self, options: dict[str, Any]) -> tuple[TrafficResult, list[str]]:
        """And the warnings that `read` has not given already."""
        network = self.network
        with self._keeper.use() as (ranks, core):
            has_arrays = isinstance(network, Network)
            ranks.require_same("the kind of `network`", [bytes([has_arrays])])
            with ranks.together():
                if has_arrays:
                    _road_tables.require_options_apply(options)
            watch = Watch(ranks, options, (), traffic=True)
            if has_arrays:
                with ranks.together():
                    links, classes = _road_tables.tables_of(network, self.demand, options)
                ranks.require_same("the network and the demand",
                                   _road_tables.contents(links, *classes))
                with ranks.together():
                    answer = core.solve_tables(links, classes, watch.words, watch)
            else:
                paths = paths_of(ranks, network, self.demand)
                with ranks.together():
                    answer = core.solve_files(*paths, watch.words, watch)
        result = result_of(answer)
        fresh = result.warnings
        if has_arrays:
            result.notes = [*network.notes, *result.notes]
            result.warnings = [*network.warnings, *fresh]
        return result, fresh

    def pairs(self) -> Pairs:
        """Of the last solve, on every rank."""
        with self._keeper.use() as (ranks, core):
            names = _names(core)
            parts = zip(*ranks.lists([core.pairs()]))
        keys, amounts = _rows(*(bytearray().join(part) for part in parts))
        order = np.lexsort(keys.T[::-1])
        return Pairs(*_columns(keys[order], amounts[order], *names))

    def routes(self) -> Routes:
        """Of the last solve. Each rank gets those of its own origins."""
        with self._keeper.use() as (_, core):
            names = _names(core)
            keys, amounts, start, links = core.routes()
        return Routes(*_columns(*_rows(keys, amounts), *names), view(start, np.int64),
                      view(links, np.int64))

    def skims(self, vehicle_class: str | None = None) -> Skims:
        """At the costs of the last solve, whole on every rank. Of several classes, name one."""
        with self._keeper.use() as (ranks, core):
            zones, classes = _names(core)
            with ranks.together():
                if vehicle_class not in classes and (vehicle_class is not None or len(classes) > 1):
                    wanted = f"one of {classes}" if classes else "None without classes"
                    raise ValueError(f"`vehicle_class` must be {wanted}, not {vehicle_class!r}")
            with ranks.together():
                matrices = core.skims(0 if vehicle_class is None else classes.index(vehicle_class))
        return Skims(zones, *view(matrices).reshape(3, len(zones), len(zones)))

    def toll_derivatives(self) -> TollDerivatives:
        """At the last solution, from one adjoint solve. Not for classes or the system optimum."""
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


def assign(network: Network | File, demand: Traffic = None, *, comm: Any = None,
           **options: Any) -> TrafficResult:
    """Finds the equilibrium, by default to a relative gap of 1e-12.

    Parameters
    ----------
    network, demand
        A Network, and a Demand or a list of VehicleClass. Or the names of files, where the option
        `classes` may take the place of the second.
    comm
        As for `minty.solve`, but every rank gives the whole network and demand.
    **options
        cost, period, minor_capacity, objective, unreachable, toll_weight, distance_weight,
        demand_scale, first_thru_node, through_zones
            As the flags of `minty traffic`.
        classes, zones, use, default_capacity, default_lanes, default_speed
            Likewise, but only for files.
        tol, max_iter, time_limit, method, callback, quiet and the like
            As for `minty.solve`.
    """
    with Assignment(network, demand, comm=comm) as assignment:
        result, fresh = assignment._solve(options)
    warn_caller(fresh)
    return result
