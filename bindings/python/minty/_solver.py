"""`solve`, `solve_affine`, and the `Solver` that does both again and again."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Optional

from . import _core
from ._ranks import Keeper, Ranks, chosen, joined
from ._result import Callback, Certificate, Summary, Watch, account
from ._sensitivity import Sensitivity
from ._statement import KEYWORDS, Arguments, state

Function = Optional[Callable[..., Any]]


@dataclass(repr=False, eq=False)
class Result(Summary):
    """The best point found, solved or not, and the account of a `Summary`.

    `x` is this rank's slice. `y` has the multipliers of its rows: positive at a lower bound, and
    negative at an upper one. Both are Vecs if `x0`, or the `q` of an affine problem, is one.
    """

    x: Any
    y: Any
    certificate: Certificate | None

    def sensitivity(self) -> Sensitivity:
        """The derivatives of this solution. Its problem must not have changed since. Collective."""
        if not self.success:
            raise ValueError(f"there is no solution to differentiate: {self.message}")
        if "_differentiate" not in vars(self):
            raise ValueError("a copied or pickled result no longer knows its problem")
        found: Sensitivity = vars(self)["_differentiate"](self.x, self.y, self.residual)
        return found

    def __getstate__(self) -> dict[str, Any]:
        return dict(self)


def _run(ranks: Ranks, core: _core.Solver, given: Arguments, comm: Any, options: dict[str, Any],
         kept: bool = False, near: bool = False) -> Result:
    """With `near`, x0 is taken to be near the answer, and displaces the last one."""
    given = replace(given, **{name: options[name] for name in KEYWORDS if name in options})
    watch = Watch(ranks, options, KEYWORDS)
    space, stated = state(ranks, given)
    if given.y0 is not None and given.x0 is None:
        raise ValueError("`y0` needs an `x0`")
    if near or given.y0 is not None:
        stated.x0 = stated.start
    with ranks.together():
        answer = core.solve(stated, watch.words, watch, kept)
    proof = answer.get("certificate")
    result = Result(**account(answer), x=space.variables(answer["x"]), y=space.rows(answer["y"]),
                    certificate=proof and Certificate(space.variables(proof[0]),
                                                      space.rows(proof[1])))
    vars(result)["_differentiate"] = partial(Sensitivity, given, comm, watch.words)
    return result


def _run_once(given: Arguments, comm: Any, options: dict[str, Any], near: bool) -> Result:
    comm = chosen(comm, given.values())
    with joined(comm) as ranks, closing(_core.Solver(ranks.core)) as core:
        return _run(ranks, core, given, comm, options, near=near)


def solve(f: Callable[..., Any], x0: Any, jacobian: Function = None, lower: Any = None,
          upper: Any = None, rows: Any = None, row_lower: Any = None, row_upper: Any = None, *,
          pattern: Any = None, args: Any = (), affine: bool = False, whole: bool = False,
          callback: Callback | None = None, comm: Any = None, **options: Any) -> Result:
    """Finds x in X such that f(x) @ (z - x) >= 0 for all z in X.

    X = {lower <= x <= upper, row_lower <= rows @ x <= row_upper}. A solve that fails returns its
    best point and the reason. Bad input raises ValueError or TypeError, and an exception from one
    of your functions comes back as itself.

    Parameters
    ----------
    f
        `f(x, *args)` returns a vector like x. Where F is undefined, return a NaN.
    x0
        The start, which need not lie in X.
    jacobian
        `jacobian(x, *args)` returns an array, a sparse matrix, a LinearOperator or a Mat. With
        neither this nor `pattern`, Minty has only products from differences, and may be slow.
    lower, upper, row_lower, row_upper
        Vectors or numbers. None, infinity and 1e20 or more in size stand for no bound.
    rows
        An array, a sparse matrix or a Mat.
    pattern
        A matrix with an entry wherever f(x)[i] may depend on x[j], for finite differences.
    affine
        Whether f is affine, so that one Jacobian serves.
    whole
        On several ranks, your functions get x at its full length, and still return their own rows.
    callback
        Gets a `Progress` after each iteration. It stops the solve if it raises StopIteration or
        returns True.
    comm
        "world", or a communicator of mpi4py or petsc4py. Each rank then gives its own slice of each
        vector and its own rows of each matrix. By default it is that of a Vec or a Mat among the
        arguments, and without one, each process solves alone.
    **options
        tol, rtol, max_iter, time_limit, method, set, inner, linear, modulus
            As the flags of the `minty` command. `set` is a dict.
        quiet
            False prints a line for each iteration.
        bounds, constraints
            SciPy's Bounds and LinearConstraint, in place of `lower` and `rows` and the like.
        y0
            With `x0`, a guess at the multipliers.
        block_size, nodes, modes
            Hints for multigrid: the variables of a node, and near null vectors as columns.
    """
    given = Arguments(lower, upper, rows, row_lower, row_upper, x0, None, f, jacobian, pattern,
                      args, whole, affine)
    return _run_once(given, comm, dict(options, callback=callback), near=False)


def solve_affine(M: Any, q: Any, lower: Any = None, upper: Any = None, rows: Any = None,
                 row_lower: Any = None, row_upper: Any = None, *, x0: Any = None,
                 callback: Callback | None = None, comm: Any = None, **options: Any) -> Result:
    """As `solve`, for F(x) = M @ x + q.

    M is an array, a sparse matrix, a LinearOperator or a Mat, and need not be symmetric. Give `x0`,
    which the command calls `start`, only if it is near the answer.
    """
    x0 = options.pop("start", None) if x0 is None else x0
    given = Arguments(lower, upper, rows, row_lower, row_upper, x0, (M, q))
    return _run_once(given, comm, dict(options, callback=callback), near=x0 is not None)


class Solver:
    """Solves one problem after another, as when a model's data change.

    While the variables and rows keep their number and split, it reuses symbolic factorizations and
    multigrid interpolations, and a solve without `x0` starts from the last solution.

    `comm` and `options` are those of `solve`. The options may be changed between solves, and those
    of one call go before them. All calls are collective.
    """

    def __init__(self, *, comm: Any = None, **options: Any) -> None:
        self.options: dict[str, Any] = options
        self._keeper = Keeper(_core.Solver, comm)
        self._last: Any = None

    def solve(self, f: Callable[..., Any], x0: Any = None, jacobian: Function = None,
              lower: Any = None, upper: Any = None, rows: Any = None, row_lower: Any = None,
              row_upper: Any = None, *, pattern: Any = None, args: Any = (), affine: bool = False,
              whole: bool = False, **options: Any) -> Result:
        """As `minty.solve`. `x0` may be left out once a problem has been solved."""
        given = Arguments(lower, upper, rows, row_lower, row_upper,
                          self._last if x0 is None else x0, None, f, jacobian, pattern, args, whole,
                          affine)
        return self._run(given, options, near=x0 is not None and self._last is not None)

    def solve_affine(self, M: Any, q: Any, lower: Any = None, upper: Any = None, rows: Any = None,
                     row_lower: Any = None, row_upper: Any = None, *, x0: Any = None,
                     **options: Any) -> Result:
        """As `minty.solve_affine`."""
        x0 = options.pop("start", None) if x0 is None else x0
        given = Arguments(lower, upper, rows, row_lower, row_upper, x0, (M, q))
        return self._run(given, options, near=x0 is not None)

    def _run(self, given: Arguments, options: dict[str, Any], near: bool) -> Result:
        with self._keeper.use(given.values()) as (ranks, core):
            with ranks.together():
                if given.terms is None and given.x0 is None:
                    raise ValueError("`x0` is needed until a problem has been solved")
            ranks.require_same("whether `x0` is given", [bytes([near])])
            result = _run(ranks, core, given, self._keeper.comm, {**self.options, **options},
                          kept=True, near=near)
            if result.success:
                self._last = result.x.copy()
            return result

    def reset(self) -> None:
        """Forgets the last solution, and frees all that was set up. `with` does so at its end."""
        self._keeper.release()
        self._last = None

    def __enter__(self) -> Solver:
        return self

    def __exit__(self, error: object, *details: object) -> None:
        self._keeper.release(by_all=error is None)
        self._last = None
