"""From a user's arguments to the checked problem that the core takes."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _arrays, _core, _petsc
from ._arrays import Array, Entries, Integers
from ._functions import Functions, Map, Products, products_of
from ._ranks import Ranks
from ._space import Space


@dataclass
class Arguments:
    """A problem, as the user gave it. `solve` and `solve_affine` describe the fields."""

    lower: Any
    upper: Any
    rows: Any
    row_lower: Any
    row_upper: Any
    x0: Any
    # Either M and q, or f and what goes with it.
    terms: tuple[Any, Any] | None = None
    f: Any = None
    jacobian: Any = None
    pattern: Any = None
    args: Any = ()
    whole: bool = False
    affine: bool = False
    # These may be given to either, among the options.
    bounds: Any = None
    constraints: Any = None
    y0: Any = None
    nodes: Any = None
    modes: Any = None
    block_size: Any = None

    def values(self) -> list[Any]:
        return [*(self.terms or ()), *vars(self).values()]


KEYWORDS = ("bounds", "constraints", "y0", "nodes", "modes", "block_size")


@dataclass
class Statement:
    """This rank's part of a problem, as core/model.cpp reads it."""

    start: Array
    lower: Array
    upper: Array
    rows: Entries
    row_lower: Array
    row_upper: Array
    matrix: Entries | None = None
    constant: Array | None = None
    force: Map | None = None
    jacobian: Callable[[bytearray], Entries | Products] | None = None
    pattern: Entries | None = None
    affine: bool = False
    whole: bool = False
    nodes: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    modes: list[Array] = field(default_factory=list)
    block_size: int = 1
    # A start that is taken to be near the answer, in place of `start`.
    x0: Array | None = None
    y0: Array | None = None


def _variable_bounds(given: Arguments) -> tuple[Any, Any]:
    if given.bounds is None:
        return given.lower, given.upper
    if given.lower is not None or given.upper is not None:
        raise ValueError("give `bounds`, or `lower` and `upper`, but not both")
    if hasattr(given.bounds, "lb"):
        return np.squeeze(given.bounds.lb), np.squeeze(given.bounds.ub)
    try:
        # An iterator can be read just once, and a sensitivity reads the bounds again.
        pairs = given.bounds = [(low, high) for low, high in given.bounds]
    except (TypeError, ValueError):
        raise TypeError("`bounds` must be a Bounds, or hold a (lower, upper) for each "
                        "variable") from None
    return [low for low, _ in pairs], [high for _, high in pairs]


def _rows(given: Arguments) -> tuple[Any, Any, Any]:
    parts = given.rows, given.row_lower, given.row_upper
    if given.constraints is None:
        if (given.rows is None) != (given.row_lower is None and given.row_upper is None):
            raise ValueError("give `rows` together with `row_lower`, `row_upper` or both")
        return parts
    if any(part is not None for part in parts):
        raise ValueError("give `constraints`, or `rows` and their bounds, but not both")
    each = given.constraints
    each = each if isinstance(each, (list, tuple)) else [each]
    if not all(hasattr(one, "A") and hasattr(one, "lb") for one in each):
        raise TypeError("`constraints` must be a LinearConstraint, or a list of them")
    if not each:
        return None, None, None
    sparse = sys.modules["scipy.sparse"]
    blocks = [sparse.csr_matrix(one.A) for one in each]
    lower, upper = (np.concatenate([np.broadcast_to(getattr(one, side), block.shape[:1])
                                    for one, block in zip(each, blocks)]) for side in ("lb", "ub"))
    return sparse.vstack(blocks), lower, upper


def _bound(space: Space, value: Any, absent: float, name: str, length: int) -> Array:
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = np.where(np.equal(value, np.array(None)), absent, value)
    if isinstance(value, (list, tuple)):
        value = [absent if entry is None else entry for entry in value]
    return space.vector(absent if value is None else value, name, length, fills=True)


def _interval(space: Space, lower: Any, upper: Any, prefix: str,
              length: int) -> tuple[Array, Array]:
    names = f"`{prefix}lower`", f"`{prefix}upper`"
    low = _bound(space, lower, -np.inf, names[0], length)
    high = _bound(space, upper, np.inf, names[1], length)
    _arrays.require(low < 1e20, low, names[0], "a number below infinity")
    _arrays.require(high > -1e20, high, names[1], "a number above minus infinity")
    _arrays.require(low <= high, low, names[0], f"at most {names[1]}")
    return low, high


def _finite(space: Space, value: Any, name: str, length: int) -> Array:
    return _arrays.finite(space.vector(value, name, length, fills=True), name)


def _state_set(space: Space, given: Arguments) -> Statement:
    start = _finite(space, 0 if given.x0 is None else given.x0, "`x0`", space.length)
    lower, upper = _interval(space, *_variable_bounds(given), "", space.length)
    rows, row_lower, row_upper = _rows(given)
    entries, count = space.matrix([] if rows is None else rows, "`rows`", None)
    return Statement(start, lower, upper, entries,
                     *_interval(space, row_lower, row_upper, "row_", count))


def _state_terms(space: Space, matrix: Any, constant: Any, stated: Statement) -> None:
    stated.affine = True
    stated.constant = _finite(space, constant, "`q`", space.length)
    if _arrays.is_operator(matrix):
        space.require_square(matrix, "`M`")
    else:
        stated.matrix = space.matrix(matrix, "`M`", space.length)[0]


def _state_products(space: Space, operator: Any, stated: Statement) -> None:
    """Collective."""
    products = products_of(space, operator, "`M`")
    q: Array = np.asarray(stated.constant)
    stated.force = lambda x: products.apply(x) + q
    stated.jacobian = lambda x: products


def _state_functions(space: Space, given: Arguments, stated: Statement) -> None:
    stated.whole, stated.affine = bool(given.whole), bool(given.affine)
    functions = Functions(space, given.f, given.jacobian, given.args, stated.whole)
    stated.force = functions.force
    if given.jacobian is not None:
        stated.jacobian = functions.jacobian
    if given.pattern is None:
        return
    if given.jacobian is not None:
        raise ValueError("give `jacobian` or `pattern`, but not both")
    if space.ranks.size > 1 and not given.whole:
        raise ValueError("on several ranks, `pattern` needs whole=True, and an `f` that does not "
                         "communicate")
    stated.pattern = space.matrix(given.pattern, "`pattern`", space.length, any_values=True)[0]


def _state_hints(space: Space, given: Arguments, stated: Statement) -> None:
    largest = _core.largest_index
    if given.nodes is not None:
        stated.nodes = _arrays.integers(given.nodes, "`nodes`", space.length, largest=largest)
    if given.modes is not None:
        stated.modes = _arrays.columns(given.modes, "`modes`", space.length)
    if given.block_size is not None:
        [size] = _arrays.integers(given.block_size, "`block_size`", 1, largest=largest)
        stated.block_size = int(size)


def state(ranks: Ranks, given: Arguments) -> tuple[Space, Statement]:
    """Collective."""
    space = Space(ranks, given.terms[1], "`q`") if given.terms else Space(ranks, given.x0, "`x0`")
    with ranks.together():
        stated = _state_set(space, given)
        if given.terms:
            _state_terms(space, *given.terms, stated)
        else:
            _state_functions(space, given, stated)
        _state_hints(space, given, stated)
        if given.y0 is not None:
            stated.y0 = _finite(space, given.y0, "`y0`", len(stated.row_lower))
    form = [space.uses_vecs, stated.affine, stated.whole, stated.block_size, len(stated.modes),
            *(part is None for part in (stated.matrix, stated.jacobian, stated.pattern, given.x0,
                                        given.y0)),
            *(isinstance(part, _petsc.Address)
              for part in (stated.matrix, stated.rows, stated.pattern))]
    ranks.require_same("the choice and the kinds of the arguments", [repr(form).encode()])
    if given.terms and stated.matrix is None:
        with ranks.together():
            _state_products(space, given.terms[0], stated)
    return space, stated
