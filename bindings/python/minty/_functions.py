"""Fits the user's functions and operators to the core, which passes x as bytes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _arrays, _petsc
from ._arrays import Array, Entries
from ._space import Space

Map = Callable[[bytearray], Array]


@dataclass
class Products:
    """A matrix-free Jacobian. Each product takes and gives this rank's slice."""

    apply: Map
    apply_transpose: Map | None
    diagonal: Array | None


def _linear_operator_products(space: Space, operator: Any, name: str) -> Products:
    def fitted(multiply: Callable[[Array], Any]) -> Map:
        return lambda v: _arrays.vector(multiply(_arrays.view(v)), f"a product of {name}",
                                        space.length)

    products = Products(fitted(operator.matvec), None, None)
    try:
        operator.rmatvec(np.zeros(space.length))
        products.apply_transpose = fitted(operator.rmatvec)
    except (AttributeError, NotImplementedError):
        pass
    if hasattr(operator, "diagonal"):
        products.diagonal = _arrays.vector(operator.diagonal(), f"the diagonal of {name}",
                                           space.length)
    return products


def _mat_products(mat: Any, refill: Callable[[], None]) -> Products:
    given, found = mat.createVecs()

    def fitted(multiply: Callable[[Any, Any], None]) -> Map:
        def product(v: bytearray) -> Array:
            refill()
            given.setArray(_arrays.view(v))
            multiply(given, found)
            return _arrays.vector(found, "a product")
        return product

    def offers(operation: Callable[[], Any]) -> bool:
        try:
            operation()
        except _petsc.module().Error:
            return False
        return True

    given.set(0)
    transposes = offers(lambda: mat.multTranspose(given, found))
    has_diagonal = offers(lambda: mat.getDiagonal(found))
    return Products(fitted(mat.mult), fitted(mat.multTranspose) if transposes else None,
                    _arrays.vector(found, "the diagonal").copy() if has_diagonal else None)


def products_of(space: Space, operator: Any, name: str,
                refill: Callable[[], None] = lambda: None) -> Products:
    """Collective."""
    space.require_square(operator, name)
    if _petsc.is_petsc(operator, "Mat"):
        return _mat_products(operator, refill)
    return _linear_operator_products(space, operator, name)


class Functions:
    """F and its Jacobian, as the user wrote them."""

    def __init__(self, space: Space, f: Any, jacobian: Any, args: Any, whole: bool) -> None:
        if not callable(f):
            raise TypeError(f"`f` must be a function, not {type(f).__name__}")
        if jacobian is not None and (not callable(jacobian) or _arrays.is_operator(jacobian)
                                     or _petsc.is_petsc(jacobian, "Mat")):
            raise TypeError(f"`jacobian` must be a function, not {type(jacobian).__name__}: give a "
                            "pattern as `pattern`, and a constant matrix to `solve_affine`")
        self._space = space
        self._f = f
        self._jacobian = jacobian
        self._args = args if isinstance(args, tuple) else (args,)
        self._whole = whole
        self._latest: bytearray | None = None

    def _argument(self, x: bytearray) -> Any:
        return _arrays.view(x) if self._whole else self._space.argument(x)

    def force(self, x: bytearray) -> Array:
        return self._space.vector(self._f(self._argument(x), *self._args), "f(x)",
                                  self._space.length)

    def jacobian(self, x: bytearray) -> Entries | Products:
        # A user's one shell may serve every Jacobian, so an older one must fill it again.
        point = self._latest = bytearray(x)
        found = self._jacobian(self._argument(x), *self._args)

        def refill() -> None:
            if self._latest is not point:
                self._latest = point
                self._jacobian(self._argument(bytearray(point)), *self._args)

        if _arrays.is_operator(found):
            return products_of(self._space, found, "jacobian(x)", refill)
        return self._space.matrix(found, "jacobian(x)", self._space.length, any_values=True)[0]
