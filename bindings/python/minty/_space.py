"""Where a problem's vectors live, and the form in which its user sees them."""

from __future__ import annotations

from typing import Any

from . import _arrays, _core, _petsc
from ._arrays import Array, Entries
from ._ranks import Ranks


class Space:
    """Takes the split of x, and the choice of arrays or Vecs, from one vector of the user's."""

    def __init__(self, ranks: Ranks, model: Any, name: str) -> None:
        """Collective."""
        self.ranks = ranks
        self._model = model if _petsc.is_petsc(model, "Vec") else None
        self._argument: Any = None
        with ranks.together():
            self.length = len(self.vector(model, name, None))
        lengths = ranks.numbers(self.length)
        self.first, self.total = sum(lengths[:ranks.rank]), sum(lengths)
        if not 0 < self.total <= _core.largest_index:
            raise ValueError(f"{name} must have from 1 to {_core.largest_index} entries, "
                             f"not {self.total}")

    @property
    def uses_vecs(self) -> bool:
        return self._model is not None

    def vector(self, value: Any, name: str, length: int | None, fills: bool = False) -> Array:
        if _petsc.is_petsc(value, "Vec"):
            self.ranks.require_own(value, name)
        return _arrays.vector(value, name, length, fills)

    def _require_fit(self, mat: Any, name: str) -> None:
        self.ranks.require_own(mat, name)
        if mat.getLocalSize()[1] != self.length and mat.getSize()[1] == self.total:
            raise ValueError(f"the columns of {name} are not split over the ranks as x is")

    def require_square(self, operator: Any, name: str) -> None:
        """Of a matrix that is known by its products."""
        if _petsc.is_petsc(operator, "Mat"):
            self._require_fit(operator, name)
        elif self.ranks.size > 1:
            raise TypeError(f"on several ranks, {name} must have entries or be a Mat")
        _arrays.require_shape(operator, name, self.length, self.total)

    def matrix(self, value: Any, name: str, rows: int | None,
               any_values: bool = False) -> tuple[Entries, int]:
        if _petsc.is_petsc(value, "Mat"):
            self._require_fit(value, name)
        return _arrays.matrix(value, name, rows, self.total, any_values)

    def argument(self, data: bytearray) -> Any:
        """The x of a user's function. A new Vec would cost communication, so one serves all."""
        if self._model is None:
            return _arrays.view(data)
        if not self._argument:
            self._argument = self._model.duplicate()
        self._argument.setArray(_arrays.view(data))
        return self._argument

    def variables(self, data: bytearray) -> Any:
        """Collective, as is `rows`."""
        if self._model is None:
            return _arrays.view(data)
        vec = self._model.duplicate()
        vec.setArray(_arrays.view(data))
        return vec

    def rows(self, data: bytearray) -> Any:
        values = _arrays.view(data)
        if self._model is None:
            return values
        return _petsc.module().Vec().createWithArray(values, (len(values), None),
                                                     comm=self._model.getComm())
