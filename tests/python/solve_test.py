"""Solves on one rank, within this process."""

import pickle
import sys
import threading
import unittest
from fractions import Fraction

from planted import Chain, PythonTest, minty, np, sp
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse.linalg import LinearOperator, aslinearoperator

CHAIN, AFFINE = Chain(), Chain(cubic=0)
ZERO = np.zeros(CHAIN.n)


def solve_chain(f=CHAIN.f, jacobian=CHAIN.jacobian, **options):
    return minty.solve(f, ZERO, jacobian, lower=0, **options)


def untidy(matrix, index):
    """Each entry twice at half its value, with the columns in falling order."""
    rows = [slice(a, b) for a, b in zip(matrix.indptr, matrix.indptr[1:])]
    twice = [np.concatenate([np.tile(part[row][::-1], 2) for row in rows])
             for part in (matrix.data / 2, matrix.indices)]
    result = sp.csr_matrix((*twice, 2 * matrix.indptr), matrix.shape)
    result.indices, result.indptr = result.indices.astype(index), result.indptr.astype(index)
    return result


FORMS = {
    **{name: (lambda m, name=name: m.asformat(name))
       for name in ("csr", "csc", "coo", "lil", "dok", "dia", "bsr")},
    "array": lambda m: m.toarray(), "fortran": lambda m: m.toarray("F"),
    "matrix": lambda m: m.todense(), "list": lambda m: m.toarray().tolist(),
    "sparse array": sp.csr_array, "untidy": lambda m: untidy(m, np.int32),
    "untidy 64": lambda m: untidy(m, np.int64), "repeats": lambda m: untidy(m, np.int32).tocoo(),
    "operator": aslinearoperator,
}


class AnswerTest(PythonTest):
    def test_every_form_of_matrix(self):
        steps = solve_chain().iterations
        for name, form in FORMS.items():
            with self.subTest(name):
                result = solve_chain(jacobian=lambda x: form(CHAIN.jacobian(x)))
                self.solved(result, CHAIN.x)
                if name != "operator":
                    self.assertEqual(result.iterations, steps)
                self.solved(minty.solve_affine(form(AFFINE.M), AFFINE.q, 0), AFFINE.x)

    def test_the_users_matrix_is_left_as_it_was(self):
        matrix = untidy(AFFINE.M, np.int32)
        before = matrix.indices.copy()
        minty.solve_affine(matrix, AFFINE.q, 0)
        self.close(matrix.indices, before, 0)

    def test_repeats_of_a_narrow_type_do_not_overflow(self):
        matrix = sp.coo_matrix((np.int8([100, 100]), ([0, 0], [0, 0])))
        self.solved(minty.solve_affine(matrix, [-400]), [2])

    def test_a_pattern_that_changes(self):
        def jacobian(x):
            matrix = CHAIN.jacobian(x) + sp.diags(np.maximum(x[5:] - 1, 0) * 2, 5)
            counts.add(matrix.nnz)
            return matrix

        def bend(x):
            return np.r_[np.maximum(x[5:] - 1, 0)**2, np.zeros(5)]

        counts = set()
        self.solved(solve_chain(lambda x: CHAIN.f(x) + bend(x) - bend(CHAIN.x), jacobian), CHAIN.x)
        self.assertGreater(len(counts), 1)

    def test_a_pattern_alone_takes_few_evaluations(self):
        chain, calls = Chain(3000), []
        result = minty.solve(lambda x: calls.append(1) or chain.f(x), np.zeros(3000), lower=0,
                             pattern=chain.M != 0)
        self.solved(result, chain.x)
        self.assertLess(len(calls), 400)
        with self.assertRaisesRegex(ValueError, r"f\[\d+\] depends on x\[\d+\]"):
            solve_chain(jacobian=None, pattern=sp.eye(CHAIN.n))

    def test_no_jacobian(self):
        self.solved(solve_chain(jacobian=None), CHAIN.x)
        self.solved(minty.solve(lambda x: x[0]**3 - 8, 1), [2])

    def test_every_form_of_vector(self):
        frozen = np.array([-2.0, 4, -6])
        frozen.flags.writeable = False
        for q in ([-2, 4, -6], (Fraction(-2), 4, -6), np.float32(frozen), np.int8(frozen), frozen,
                  np.array([-6.0, 0, 4, 0, -2])[::-2], frozen[:, None], frozen.astype(">f8"),
                  sp.csr_matrix(frozen[:, None])):
            with self.subTest(q=q):
                self.solved(minty.solve_affine(2 * np.eye(3, dtype=int), q, 0, [None, 1e20, 2]),
                            [1, 0, 2])

    def test_rows_and_their_multipliers(self):
        # The point nearest to (3, 1) with x + y ≤ 2, and then also y ≥ 0.5.
        for given in ({"rows": [1, 1], "row_upper": 2},
                      {"constraints": LinearConstraint([[1, 1]], -np.inf, 2)}):
            result = minty.solve_affine(np.eye(2), [-3, -1], **given)
            self.solved(result, [2, 0])
            self.close(result.y, [-1])
        for given in ({"rows": sp.coo_matrix([[1, 1], [0, 1]]), "row_lower": [-np.inf, 0.5],
                       "row_upper": [2, np.inf]},
                      {"constraints": [LinearConstraint([1, 1], ub=2),
                                       LinearConstraint(sp.csr_matrix([[0, 1]]), 0.5)]}):
            result = minty.solve(lambda x: x - [3, 1], [0, 0], **given)
            self.solved(result, [1.5, 0.5])
            self.close(result.y, [-1.5, 1])

    def test_bounds_and_args_as_in_scipy(self):
        for bounds in (Bounds(0, 2), Bounds([0, -np.inf], 2), [(0, None), (None, 2)],
                       zip([0, None], [None, 2])):
            result = minty.solve(lambda x, a, b: x - [a, b], [1, 1], lambda x, a, b: np.eye(2),
                                 bounds=bounds, args=(-1, 5))
            self.solved(result, [0, 2])
            self.close(result.sensitivity().forward(upper=1).x, [0, 1])
        self.solved(minty.solve_affine(np.eye(2), [1, 1], np.array([0, None])), [0, -1])

    def test_nan_refuses_a_point(self):
        with np.errstate(all="ignore"):
            self.solved(minty.solve(np.log, [30], lambda x: np.diag(1 / x)), [1])
        result = minty.solve(lambda x: x * np.nan, [1, 2])
        self.assertEqual((result.success, result.status), (False, "evaluation_error"))
        self.assertIn("x[0]", result.message)

    def test_a_proof_that_there_is_no_solution(self):
        result = minty.solve_affine(np.eye(2), [0, 0], 0, rows=[1, 1], row_upper=-1)
        self.assertEqual((result.success, result.status), (False, "infeasible"))
        self.assertLess(result.certificate.multipliers[0], 0)

    def test_hints_reach_the_solver(self):
        self.solved(solve_chain(block_size=3, modes=np.ones((30, 2)), linear="krylov"), CHAIN.x)
        for hints in ({"block_size": 7}, {"nodes": -np.ones(30)}):
            with self.assertRaisesRegex(ValueError, "hints are wrong"):
                solve_chain(**hints)


class InterfaceTest(PythonTest):
    def test_options_are_the_commands(self):
        result = solve_chain(method="newton", tol=np.float32(1e-12), set={"beta": 0.7}, rtol=None)
        self.assertEqual(result.method, "newton")
        self.assertLess(np.abs(np.minimum(result.x, CHAIN.f(result.x))).max(), 1e-12)
        self.assertIn("beta", minty.methods()["newton"].parameters)
        result = solve_chain(max_iter=1)
        self.assertEqual((result.status, result.nit), ("iteration_limit", 1))
        self.assertEqual(solve_chain(time_limit=0).status, "time_limit")

    def test_the_result(self):
        result = solve_chain()
        self.assertIs(result["x"], result.x)
        self.assertEqual((result["nit"], result.y.shape), (len(result.history) - 1, (0,)))
        self.assertNotIn("sensitivity", result)
        self.close(result.residual, np.abs(np.minimum(result.x, CHAIN.f(result.x))).max(), 1e-13)
        self.assertRegex(repr(result), r"success: True\n +status: solved\n(.|\n)* x: \[0\. ")
        self.close(pickle.loads(pickle.dumps(result)).x, result.x, 0)

    def test_bad_input_is_named(self):
        broken = sp.eye(2, format="csr")
        broken.indices[1] = 2
        for kind, text, given in [
            (TypeError, "`x0` must be real", {"x0": [1j, 0]}),
            (TypeError, "`x0` must hold real numbers, not NoneType", {"x0": None}),
            (TypeError, "real numbers, not complex", {"x0": np.array([np.cdouble(1j), 0], object)}),
            (TypeError, "`lower` must hold real numbers, not str", {"lower": "0"}),
            (ValueError, "`x0` must be finite, but entry 1 is nan", {"x0": [0, np.nan]}),
            (ValueError, "`x0` must have from 1", {"x0": []}),
            (ValueError, r"`x0` must be a vector, but has shape \(2, 2\)", {"x0": np.eye(2)}),
            (ValueError, "masked", {"x0": np.ma.array([1, 2], mask=[0, 1])}),
            (ValueError, r"`upper` has shape \(3,\), where \(2,\)", {"upper": [1, 2, 3]}),
            (ValueError, "`upper` must be a number.*entry 0 is nan", {"upper": np.nan}),
            (ValueError, "at most `upper`, but entry 1 is 3", {"lower": [0, 3], "upper": 2}),
            (ValueError, "`rows` together with", {"rows": [1, 1]}),
            (ValueError, "`rows` together with", {"row_lower": 1}),
            (ValueError, "2 columns are needed", {"rows": [1, 1, 1], "row_lower": 0}),
            (ValueError, r"entry \(0, 1\) is inf", {"rows": [1, np.inf], "row_lower": 0}),
            (ValueError, "outside its 2 columns", {"rows": broken, "row_lower": 0}),
            (ValueError, "not both", {"bounds": Bounds(0, 1), "lower": 0}),
            (TypeError, "LinearConstraint", {"constraints": {"type": "eq"}}),
            (TypeError, "`f` must be a function", {"f": 3}),
            (TypeError, r"f\(x\) must be real", {"f": lambda x: x + 1j}),
            (TypeError, r"f\(x\) must hold real numbers", {"f": lambda x: None}),
            (ValueError, r"f\(x\) has shape \(1,\)", {"f": lambda x: x[:1]}),
            (TypeError, "`jacobian` must be a function", {"jacobian": np.eye(2)}),
            (ValueError, r"jacobian\(x\) has shape \(3, 3\)", {"jacobian": lambda x: sp.eye(3)}),
            (TypeError, r"jacobian\(x\) must be real", {"jacobian": lambda x: 1j * sp.eye(2)}),
            (ValueError, "not both", {"jacobian": np.diag, "pattern": np.eye(2)}),
            (TypeError, "`maxiter`: is it `max_iter`", {"maxiter": 3}),
            (ValueError, "`max_iter` must be a whole number", {"max_iter": 1.5}),
            (ValueError, "`tol` must be a finite number above 0", {"tol": -1}),
            (TypeError, "`tol` must be a number", {"tol": [1]}),
            (ValueError, "`method` must be auto", {"method": "BFGS"}),
            (ValueError, "gamma_ray", {"set": {"gamma_ray": 1}}),
            (TypeError, "`callback`", {"callback": 1}),
            (TypeError, "`comm`", {"comm": 0}),
        ]:
            with self.subTest(text), self.assertRaisesRegex(kind, text):
                minty.solve(**{"f": lambda x: x - 1, "x0": [0, 0], **given})

    def test_functions_may_keep_and_spoil_x(self):
        def spoiling(function):
            def spoil(x):
                answer = function(x)
                kept.append((x, len(kept)))
                x[:] = kept[-1][1]
                return answer
            return spoil

        kept = []
        for given in ({"jacobian": spoiling(CHAIN.jacobian)}, {"pattern": CHAIN.M}, {}):
            result = minty.solve(spoiling(CHAIN.f), ZERO, lower=0, **given,
                                 callback=lambda at: at.x.fill(-1))
            self.solved(result, CHAIN.x)
        self.assertTrue(all((x == mark).all() for x, mark in kept))
        self.assertFalse(ZERO.any())

    def test_the_callback(self):
        seen = []
        result = solve_chain(callback=seen.append)
        self.assertEqual([at.nit for at in seen], list(range(result.nit + 1)))
        for at in seen:
            self.close(at.residual, np.abs(np.minimum(at.x, CHAIN.f(at.x))).max(), 1e-9)
        for stop in (lambda at: at.nit == 2, lambda at: at.nit == 2 and next(iter([]))):
            result = solve_chain(callback=stop)
            self.assertEqual((result.status, result.nit), ("interrupted", 2))

    def test_an_exception_comes_back_as_itself_and_ends_the_calls(self):
        def failing(function):
            def call(x):
                calls.append(1)
                if len(calls) >= last:
                    raise error
                return function(x)
            return call

        for error in (KeyError("mine"), KeyboardInterrupt(), StopIteration()):
            for last in (1, 2, 3):
                cases = [{"f": failing(CHAIN.f)}, {"jacobian": failing(CHAIN.jacobian)},
                         {"f": failing(CHAIN.f), "jacobian": None},
                         {"f": failing(CHAIN.f), "jacobian": None, "pattern": CHAIN.M},
                         {"jacobian": lambda x: LinearOperator((30, 30), failing(CHAIN.M.dot),
                                                               dtype=float)}]
                if not isinstance(error, StopIteration):
                    cases.append({"callback": failing(lambda at: None)})
                for given in cases:
                    calls = []
                    with self.assertRaises(type(error)) as caught:
                        solve_chain(**given)
                    self.assertIs(caught.exception, error)
                    self.assertEqual(len(calls), last)

    def test_nothing_holds_on_to_the_functions(self):
        def f(x):
            return CHAIN.f(x)

        before = sys.getrefcount(f)
        solve_chain(f)
        solve_chain(f, None, pattern=CHAIN.M)
        solver = minty.Solver()
        solver.solve(f, ZERO, lower=0)
        self.assertEqual(sys.getrefcount(f), before)

    def test_threads_and_a_solve_within_a_solve(self):
        def root(x):
            return minty.solve(lambda z: z**3 + z - x, 0, tol=1e-13).x - 2

        results = []
        threads = [threading.Thread(target=lambda: results.append(solve_chain())) for _ in range(4)]
        for thread in threads:
            thread.start()
        self.solved(minty.solve(root, 1, lambda x: [[1 / 13]], tol=1e-9), [10], 1e-6)
        for thread in threads:
            thread.join()
        self.close([result.x for result in results], [CHAIN.x] * 4)


class WhatIfTest(PythonTest):
    def test_warm_starts(self):
        with minty.Solver(tol=1e-10) as solver:
            with self.assertRaisesRegex(ValueError, "`x0` is needed"):
                solver.solve(CHAIN.f)
            cold = solver.solve(CHAIN.f, ZERO, CHAIN.jacobian, 0)
            cold.x[:] = 99
            moved = 1.001 * CHAIN.x
            shift = np.where(moved > 0, CHAIN.f(moved), 0)
            warm = solver.solve(lambda x: CHAIN.f(x) - shift, None, CHAIN.jacobian, 0)
            self.solved(warm, moved, 1e-9)
            self.assertLess(2 * warm.work["factorizations"], cold.work["factorizations"])
            again = solver.solve(CHAIN.f, ZERO, CHAIN.jacobian, 0, max_iter=0)
            self.close(again.x, ZERO)

            self.solved(solver.solve_affine(AFFINE.M, AFFINE.q, 0), AFFINE.x)
            self.assertEqual(solver.solve_affine(AFFINE.M, AFFINE.q, 0).iterations, 0)
            solver.reset()
            self.assertGreater(solver.solve_affine(AFFINE.M, AFFINE.q, 0).iterations, 0)
            self.solved(solver.solve_affine([[2]], [-4]), [2])

    def test_a_start_with_multipliers(self):
        result = minty.solve_affine(np.eye(2), [-3, -1], rows=[1, 1], row_upper=2, x0=[2, 0], y0=-1)
        self.assertEqual((result.status, result.iterations), ("solved", 0))
        self.assertEqual(minty.solve_affine(AFFINE.M, AFFINE.q, 0, start=AFFINE.x).iterations, 0)

    def test_a_solver_survives_misuse_by_its_callback(self):
        solver = minty.Solver()
        with self.assertRaisesRegex(RuntimeError, "in use"):
            solver.solve(CHAIN.f, ZERO, lower=0, callback=lambda at: solver.reset())
        self.solved(solver.solve(CHAIN.f, ZERO, lower=0), CHAIN.x)

    def test_sensitivities(self):
        force, gradient = np.cos(np.arange(CHAIN.n)), np.linspace(1, 2, CHAIN.n)
        expected = CHAIN.derivative(force)
        for jacobian in (CHAIN.jacobian, lambda x: aslinearoperator(CHAIN.jacobian(x))):
            with solve_chain(jacobian=jacobian, tol=1e-12).sensitivity() as sensitivity:
                self.assertEqual(sensitivity.warning, "")
                self.close(sensitivity.forward(force).x, expected)
                self.close(sensitivity.adjoint(gradient).force @ force, gradient @ expected)
        with self.assertRaisesRegex(ValueError, "closed"):
            sensitivity.forward(force)

    def test_sensitivities_by_bounds(self):
        q = np.array([-3.0, -1, 5])
        result = minty.solve_affine(np.eye(3), q, [-9, -9, 0], rows=[1, 1, 0], row_upper=2)
        sensitivity = result.sensitivity()
        change = sensitivity.forward(lower=[0, 0, 3], row_upper=1)
        self.close(np.r_[change.x, change.y], [0.5, 0.5, 3, 0.5])
        found = sensitivity.adjoint([1, 0, 2])
        self.close(np.r_[found.lower, found.upper, found.row_lower, found.row_upper],
                   [0, 0, 2, 0, 0, 0, 0, 0.5])
        q[0] = 7
        with self.assertRaisesRegex(ValueError, "no longer"):
            result.sensitivity()
        with self.assertRaisesRegex(ValueError, "no solution to differentiate"):
            solve_chain(max_iter=0).sensitivity()
        with self.assertRaisesRegex(ValueError, "`jacobian` or a `pattern`"):
            solve_chain(jacobian=None).sensitivity().adjoint(ZERO)
        self.assertIn("x[0]", minty.solve_affine([[1]], [0], 0).sensitivity().warning)


if __name__ == "__main__":
    unittest.main()
