"""What comes of a traffic assignment. Links are in the order of the network's arrays, or in the
rows of the command's flows."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

from ._arrays import Array, Integers, view
from ._exceptions import in_python_terms
from ._ids import Ids, decoded
from ._result import Record, Summary, account


class TrafficWarning(UserWarning):
    """The input holds something that could change the flows, but is not used."""


@dataclass(repr=False, eq=False)
class TrafficResult(Summary):
    """Each link's `flow` and `cost`, on every rank. The `residual` is the relative gap, and
    `objective` is Beckmann's, which priority costs and the system optimum do not have.

    With classes, `flow` is in car equivalents, and `cost` lacks their own weights. The dicts go by
    a class's name: its vehicles on each link, its trips assigned, and what they pay together.
    """

    flow: Array
    cost: Array
    total_cost: float
    objective: float | None
    trips_assigned: float
    trips_within_zones: float
    trips_without_route: float
    class_flow: dict[str, Array]
    class_trips: dict[str, float]
    class_cost: dict[str, float]
    notes: list[str]
    warnings: list[str]


@dataclass(repr=False, eq=False)
class Pairs(Record):
    """The pairs of zones that have trips, by class and in the zones' order, with the `cost` of a
    cheapest route. `vehicle_class` holds names, and is None without classes."""

    origin: Ids
    destination: Ids
    trips: Array
    cost: Array
    vehicle_class: Ids | None


@dataclass(repr=False, eq=False)
class Routes(Record):
    """The routes in use, with zones and classes as in Pairs. Route k takes the links at positions
    links[start[k]:start[k + 1]]."""

    origin: Ids
    destination: Ids
    flow: Array
    cost: Array
    vehicle_class: Ids | None
    start: Integers
    links: Integers


@dataclass(repr=False, eq=False)
class Skims(Record):
    """Entry [i, j] is the sum along a cheapest route from zones[i] to zones[j], or infinite if
    there is none. `time` is `cost` without the terms for toll and distance."""

    zones: Ids
    cost: Array
    time: Array
    distance: Array


@dataclass(repr=False, eq=False)
class TollDerivatives(Record):
    """The derivative of `total_time` by a toll of one unit of cost on each link. `warning` is empty
    unless the equilibrium is degenerate."""

    per_cost: Array
    total_time: float
    warning: str


def remarks_of(table: dict[str, Any]) -> tuple[list[str], list[str]]:
    """The notes and the warnings."""
    return ([in_python_terms(text) for text in table["notes"]],
            [in_python_terms(text) for text in table["warnings"]])


def warn_caller(texts: list[str]) -> None:
    """For a public function to call after its collective work, since a filter may raise."""
    for text in texts:
        warnings.warn(text, TrafficWarning, stacklevel=3)


def result_of(answer: dict[str, Any]) -> TrafficResult:
    summary = account(answer)
    if summary["status"] == "infeasible":
        summary["message"] += '. To assign the other trips, give unreachable="skip"'
    classes = {decoded(name): figures for name, *figures in answer["classes"]}
    notes, texts = remarks_of(answer["remarks"])
    return TrafficResult(
        **summary, flow=view(answer["flow"]), cost=view(answer["cost"]),
        total_cost=answer["total_cost"], objective=answer["objective"],
        trips_assigned=float(view(answer["assigned"]).sum()),
        trips_within_zones=answer["within_zones"], trips_without_route=answer["without_route"],
        class_flow={name: view(flow) for name, (flow, _, _) in classes.items()},
        class_trips={name: trips for name, (_, trips, _) in classes.items()},
        class_cost={name: cost for name, (_, _, cost) in classes.items()},
        notes=notes, warnings=texts)
