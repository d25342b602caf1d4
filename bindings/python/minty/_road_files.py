"""A road model's files, as arrays."""

from __future__ import annotations

import os
from typing import Any, Union

import numpy as np
from numpy.typing import NDArray

from . import _core, _ids
from ._arrays import view
from ._options import words_of
from ._ranks import Ranks, joined
from ._road_results import remarks_of, warn_caller
from ._roads import Demand, Network, VehicleClass

File = Union[str, "os.PathLike[str]"]
_READING = ("classes", "zones", "first_thru_node", "through_zones", "default_capacity",
            "default_lanes", "default_speed", "use", "demand_scale", "toll_weight",
            "distance_weight")


def paths_of(ranks: Ranks, network: Any, trips: Any) -> tuple[bytes, bytes]:
    """Collective."""
    with ranks.together():
        given = [network] if trips is None else [network, trips]
        if not all(isinstance(path, (str, os.PathLike)) for path in given):
            raise TypeError("give a Network and a Demand or a list of VehicleClass, or names of "
                            "files")
        paths = os.fsencode(network), b"" if trips is None else os.fsencode(trips)
    ranks.require_same("the names of the files", [repr(paths).encode()])
    return paths


def _mask(places: bytearray, count: int) -> NDArray[np.bool_]:
    mask = np.zeros(count, bool)
    mask[view(places, np.int64)] = True
    return mask


def _network_of(tables: dict[str, Any], zones: _ids.Ids) -> Network:
    links, members = tables["links"], tables["members"]
    # All at once, so that all are numbers or all are text.
    parts = [links["ends"], tables["centroids"], *members]
    ends, centroids, *nodes = np.split(_ids.from_names([name for part in parts for name in part]),
                                       np.cumsum([len(part) for part in parts[:-1]]))
    closed = _mask(links["closed"], len(ends) // 2)
    amounts: dict[str, Any] = {name: np.where(closed, np.nan, view(data))
                               for name, data in links["amounts"].items()}
    notes, warnings = remarks_of(tables)
    return Network(ends[0::2].copy(), ends[1::2].copy(), **amounts,
                   type=view(links["type"], np.int64), closed=closed, centroids=np.sort(centroids),
                   zones={zone: sorted(own.tolist()) for zone, own in zip(zones.tolist(), nodes)},
                   toll_weight=tables["toll_weight"], distance_weight=tables["distance_weight"],
                   notes=notes, warnings=warnings)


def _class_of(table: dict[str, Any], zones: _ids.Ids, links: int) -> VehicleClass:
    demand = Demand(zones[view(table["origin"], np.int64)],
                    zones[view(table["destination"], np.int64)], view(table["trips"]))
    return VehicleClass(_ids.decoded(table["name"]), demand, table["pce"], table["toll_weight"],
                        table["distance_weight"], _mask(table["closed"], links))


def read(network: File, trips: File | None = None, *, comm: Any = None,
         **options: Any) -> tuple[Network, Any]:
    """Reads files as `minty traffic` does. Returns the Network, with a link for each row of the
    command's flows, and the Demand or, with `classes`, a list of VehicleClass.

    The arrays have the options and the files' tags applied. Links that the files close to all have
    NaN for their values. With `comm`, its ranks read together, and otherwise this process alone.

    Parameters
    ----------
    **options
        classes, zones, first_thru_node, through_zones, default_capacity, default_lanes,
        default_speed, use, demand_scale, toll_weight, distance_weight
    """
    with joined(comm) as ranks:
        paths = paths_of(ranks, network, trips)
        with ranks.together():
            for name in options.keys() - _READING:
                raise TypeError(f"`read` has no option `{name}`. There are: {', '.join(_READING)}")
            words = words_of(options, (), traffic=True)
        ranks.require_same("the options", [repr(words).encode()])
        with ranks.together():
            tables = _core.read_traffic(ranks.core, *paths, words)
    zones = _ids.from_names(tables["zones"])
    roads = _network_of(tables, zones)
    classes = [_class_of(table, zones, len(roads.tail)) for table in tables["classes"]]
    classes[0].demand.within_zones = tables["within_zones"]
    warn_caller(roads.warnings)
    return roads, classes if classes[0].name else classes[0].demand
