"""Minty solves large sparse variational inequalities.

It finds x in X = {lower <= x <= upper, row_lower <= rows @ x <= row_upper} such that
F(x) @ (z - x) >= 0 for all z in X. With `lower=0` alone, that is a complementarity problem.

solve         F is a function
solve_affine  F(x) = M @ x + q
Solver        One solve after another, with warm starts
Result        What a solve returns, and the way to its `Sensitivity`
traffic       The equilibrium of a road network
"""

from . import _core, traffic
from ._options import Method, methods
from ._result import Certificate, Iteration, Progress, Summary
from ._sensitivity import DataDerivative, Sensitivity, SolutionDerivative
from ._solver import Result, Solver, solve, solve_affine

__all__ = ["Certificate", "DataDerivative", "Iteration", "Method", "Progress", "Result",
           "Sensitivity", "SolutionDerivative", "Solver", "Summary", "methods", "solve",
           "solve_affine", "traffic"]
__version__: str = _core.version

# Starting needs all ranks, and it may be that only some of them will solve.
if _core.started_by_launcher():
    _core.start()
