"""How a solution answers small changes of its problem."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from . import _arrays, _core
from ._options import Words
from ._ranks import Keeper
from ._result import Record
from ._statement import Arguments, state


@dataclass(repr=False, eq=False)
class SolutionDerivative(Record):
    """The derivatives of x and y by a parameter."""

    x: Any
    y: Any


@dataclass(repr=False, eq=False)
class DataDerivative(Record):
    """The derivative of an objective by each entry of F, and by each bound."""

    force: Any
    lower: Any
    upper: Any
    row_lower: Any
    row_upper: Any


class Sensitivity:
    """Derivatives of a solution, while the bounds that hold go on holding.

    `Result.sensitivity` makes one. Each kind of question factors one matrix, once. All calls are
    collective. `warning` is empty unless a bound holds with no force, so that the derivatives may
    be right for one sign of the change only.
    """

    def __init__(self, given: Arguments, comm: Any, words: Words, x: Any, y: Any,
                 residual: float) -> None:
        self._keeper = Keeper(_core.Sensitivity, comm)
        with self._keeper.use(given.values()) as (ranks, core):
            self._space, stated = state(ranks, given)
            self._rows = len(stated.row_lower)
            self._has_jacobian = any((stated.matrix, stated.jacobian, stated.pattern))
            with ranks.together():
                x = _arrays.finite(x, "the result's x", self._space.length)
                y = _arrays.finite(y, "the result's y", self._rows)
            with ranks.together():
                self.warning: str = core.examine(stated, words, x, y, residual)

    def forward(self, force: Any = None, lower: Any = None, upper: Any = None,
                row_lower: Any = None, row_upper: Any = None) -> SolutionDerivative:
        """The derivatives of x and y by one parameter.

        The arguments are the derivatives by it of F, with x held fixed, and of the bounds. Each is
        a vector or a number, and zero by default.
        """
        n, m = self._space.length, self._rows
        parts = [(force, "`force`", n), (lower, "`lower`", n), (upper, "`upper`", n),
                 (row_lower, "`row_lower`", m), (row_upper, "`row_upper`", m)]
        with self._keeper.use() as (ranks, core):
            with ranks.together():
                change = tuple(_arrays.finite(0 if part is None else part, name, length, fills=True)
                               for part, name, length in parts)
            with ranks.together():
                x, y = core.forward(change)
            return SolutionDerivative(self._space.variables(x), self._space.rows(y))

    def adjoint(self, gradient: Any) -> DataDerivative:
        """The derivative of one objective by all the data, given its `gradient` in x."""
        with self._keeper.use() as (ranks, core):
            with ranks.together():
                gradient = _arrays.finite(gradient, "`gradient`", self._space.length)
            with ranks.together():
                if not self._has_jacobian:
                    raise ValueError("an adjoint needs the solve to have had a `jacobian` or a "
                                     "`pattern`")
                parts = core.adjoint(gradient)
            return DataDerivative(*map(self._space.variables, parts[:3]),
                                  *map(self._space.rows, parts[3:]))

    def close(self) -> None:
        """Frees the factorizations now. No more questions can be asked."""
        self._keeper.release()

    def __enter__(self) -> Sensitivity:
        return self

    def __exit__(self, error: object, *details: object) -> None:
        self._keeper.release(by_all=error is None)
