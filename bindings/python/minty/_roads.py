"""What a user states of a road network and its traffic."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _arrays, _ids
from ._result import Record


@dataclass(repr=False, eq=False)
class Network(Record):
    """One-way links from the nodes `tail` to the nodes `head`, whose ids are whole numbers or text.

    A link's time is free_flow_time * (1 + b * ((flow + preload) / capacity) ** power). Each of its
    fields is a vector, or a number for all links.

    Attributes
    ----------
    type
        Under cost="priority", a link of type 0 yields to the others that enter its head.
    closed
        True for a link that no trip may use. Its other fields are not read, and its flow and cost
        are 0.
    first_thru_node, centroids
        No route passes through a node numbered below the first, or listed in the second.
    zones
        A dict from each zone to its node or nodes, or a list of the nodes that are zones. A trip
        starts and ends at whichever of a zone's nodes costs it least. By default, the zones are
        the nodes that the demand names.
    toll_weight, distance_weight
        The cost of a unit of toll and of length, unless an option or a class gives another.
    notes, warnings
        What `read` had to say of the files. Each result repeats them.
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
    preload: Any = 0.0
    closed: Any = False
    first_thru_node: int | None = None
    centroids: Any = ()
    zones: Any = None
    toll_weight: float = 0.0
    distance_weight: float = 0.0
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(repr=False, eq=False)
class Demand(Record):
    """`trips` from each `origin` zone to its `destination`. Repeated pairs add up.

    Trips within one zone use no link, and are only counted. `within_zones` adds to that count:
    `read` puts there those of the files, and with classes gives them all to the first.
    """

    origin: Any
    destination: Any
    trips: Any
    within_zones: float = 0.0

    @staticmethod
    def from_matrix(trips: Any, zones: Any) -> Demand:
        """From a dense or sparse table, in which trips[i, j] go from zones[i] to zones[j]."""
        ids = _ids.checked(zones, "`zones`")
        entries, _ = _arrays.matrix(trips, "`trips`", len(ids), len(ids))
        if not isinstance(entries, tuple):
            raise TypeError("`trips` must be an array or a sparse matrix")
        start, column, amounts = entries
        return Demand(np.repeat(ids, np.diff(start)), ids[column], np.array(amounts))


@dataclass(repr=False, eq=False)
class VehicleClass(Record):
    """Vehicles that choose their routes alike. Each adds `pce` to a link's flow.

    A weight of None is that of the option, or else of the network. `closed` is True for each link
    that the class may not use, as in `network.type == 7`.
    """

    name: str
    demand: Demand
    pce: float = 1.0
    toll_weight: float | None = None
    distance_weight: float | None = None
    closed: Any = False
