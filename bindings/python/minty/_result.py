"""What every kind of solve reports, while it runs and when it ends."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ._arrays import Array, view
from ._lifetime import must_leave
from ._options import Words, words_of
from ._petsc import is_petsc
from ._ranks import Ranks


@dataclass(repr=False, eq=False)
class Record(Mapping[str, Any]):
    """Fields that can also be read by key, as those of SciPy's results can."""

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __iter__(self) -> Iterator[str]:
        return (field.name for field in fields(self))

    def __len__(self) -> int:
        return len(fields(self))

    def __getitem__(self, key: str) -> Any:
        if key in iter(self) or isinstance(getattr(type(self), str(key), None), property):
            return getattr(self, key)
        raise KeyError(key)

    def __repr__(self) -> str:
        def shown(value: Any) -> str:
            if is_petsc(value, "Vec") and value:
                return "Vec " + shown(value.getArray(readonly=True))
            if isinstance(value, np.ndarray):
                return np.array2string(value, precision=6, threshold=8, max_line_width=1000)
            if isinstance(value, list) and (len(value) > 8 or Iteration in map(type, value)):
                return f"[{len(value)} entries]"
            if isinstance(value, dict) and len(value) > 8:
                return f"{{{len(value)} entries}}"
            if isinstance(value, dict):
                return "{" + ", ".join(f"{k!r}: {shown(v)}" for k, v in value.items()) + "}"
            return f"{value:.6g}" if isinstance(value, float) else str(value)

        width = max(map(len, self))
        return "\n".join(f"{key:>{width}}: {shown(value)}" for key, value in self.items()
                         if value is not None)


@dataclass(repr=False, eq=False)
class Iteration(Record):
    """What one iteration did. Number 0 is the start, and `seconds` count from there."""

    number: int
    step: str
    step_length: float
    residual: float
    merit: float | None
    inner_iterations: int
    linear_iterations: int
    seconds: float

    @property
    def nit(self) -> int:
        return self.number


@dataclass(repr=False, eq=False)
class Progress(Iteration):
    """What a callback gets: an iteration, with copies of this rank's x and y after it. For a road
    network, x holds all links' flows."""

    x: Array
    y: Array


@dataclass(repr=False, eq=False)
class Certificate(Record):
    """A proof that there is no solution: weights for the forces, and for the rows."""

    direction: Any
    multipliers: Any


@dataclass(repr=False, eq=False)
class Summary(Record):
    """The account of a solve.

    `status` is "solved", "iteration_limit", "time_limit", "stalled", "interrupted",
    "evaluation_error" or "infeasible", and `message` gives the reason. The residuals are those of
    the point returned, which is the best one found.
    """

    message: str
    success: bool
    status: str
    residual: float
    relative_residual: float
    distance_bound: float | None
    iterations: int
    method: str
    linear_solver: str
    seconds: float
    work: dict[str, int]
    history: list[Iteration]

    @property
    def nit(self) -> int:
        return self.iterations

    @property
    def nfev(self) -> int:
        return self.work["evaluations"]

    @property
    def njev(self) -> int:
        return self.work["jacobians"]


def account(answer: dict[str, Any]) -> dict[str, Any]:
    """The fields of a Summary, from the core's answer."""
    derived = {"success": answer["status"] == "solved",
               "history": [Iteration(**entry) for entry in answer["history"]]}
    return {field.name: {**answer, **derived}[field.name] for field in fields(Summary)}


Callback = Callable[[Progress], Any]


class Watch:
    """The options of one solve: the `words` of its flags, and what the core calls meanwhile."""

    def __init__(self, ranks: Ranks, options: Mapping[str, Any], others: tuple[str, ...],
                 traffic: bool = False) -> None:
        """Collective. The caller reads the `others` among the options."""
        self._callback: Callback | None = options.get("callback")
        self._prints = ranks.rank == 0 and options.get("quiet") not in (None, True)
        with ranks.together():
            self.words: Words = words_of(options, ("callback", "quiet", *others), traffic)
            if self._callback is not None and not callable(self._callback):
                raise TypeError(f"`callback` must be a function, not {self._callback!r}")
        ranks.require_same("the options", [repr(self.words).encode()])
        watched = any(ranks.numbers(self._callback is not None or self._prints))
        self.monitor = self._monitor if watched else None
        self.should_stop = must_leave

    def _monitor(self, iteration: dict[str, Any], x: bytearray, y: bytearray) -> bool:
        """Returns whether to go on."""
        if self._prints:
            print("{number:6}  {step:14} residual {residual:.3e} {seconds:8.2f} s"
                  .format(**iteration), flush=True)
        if self._callback is None:
            return True
        try:
            wish = self._callback(Progress(**iteration, x=view(x), y=view(y)))
        except StopIteration:
            return False
        return wish is not True and wish is not np.True_
