"""`minty solve` on problem folders."""

import unittest

from support import RANKS, MintyTest, error_lines, matrix_market

OUTPUTS = ["--x", "x.mtx", "--y", "y.mtx", "--json", "out.json"]

# M is asymmetric and positive definite. At X the first row is at its lower bound, the second is
# slack and the third variable is at 0, and q = -MX + A'Y + (0, 0, 1).
X, Y = [1, 2, 0], [3, 0]
PLANTED = {"M": [[2, 1, 0], [-1, 2, 1], [0, -1, 2]], "q": [-1, 0, 6],
           "A": [[1, 1, 1], [1, -1, 0]], "row_lower": [3, -5], "row_upper": [1e20, 5],
           "lower": [0, 0, 0]}


class SolveTest(MintyTest):
    def write_problem(self, parts):
        for name, values in parts.items():
            self.write(f"problem/{name}.mtx", matrix_market(values))

    def test_finds_the_planted_solution_and_multipliers(self):
        self.write_problem(PLANTED)
        for ranks in RANKS:
            for inner in ("interior-point", "semismooth"):
                with self.subTest(ranks=ranks, inner=inner):
                    self.minty("solve", "problem", "--inner", inner, *OUTPUTS, ranks=ranks)
                    self.assert_close(self.read_vector("x.mtx"), X, 1e-7)
                    self.assert_close(self.read_vector("y.mtx"), Y, 1e-7)
                    self.assertEqual(self.read_json()["n"], 3)

    def test_a_start_at_the_solution_needs_no_iteration(self):
        self.write_problem({"M": [[2, 1], [-1, 2]], "q": [-2, 4], "lower": [0, 0]})
        self.write("start.mtx", matrix_market([1, 0]))
        self.minty("solve", "problem", "--start", "start.mtx", *OUTPUTS, ranks=2)
        self.assertEqual(self.read_json()["iterations"], 0)
        self.assertEqual(self.read_vector("x.mtx"), [1, 0])
        self.assertEqual(self.read_vector("y.mtx"), [])

    def test_a_bad_start_is_refused(self):
        self.write_problem(PLANTED)
        for values, cause in (([1, 2], "3 unknowns"), ([1, "inf", 2], "finite")):
            self.write("start.mtx", matrix_market(values))
            self.refused(["solve", "problem", "--start", "start.mtx"], "start.mtx", cause)

    def test_an_empty_set_is_infeasible_and_writes_only_the_json(self):
        self.write_problem(PLANTED | {"upper": [5, 5, -1]})
        for ranks in (1, 3):
            run = self.minty("solve", "problem", *OUTPUTS, ranks=ranks, expect=3)
            result = self.read_json()
            self.assertEqual((result["status"], result["residual"], result["ranks"]),
                             ("infeasible", None, ranks))
            self.assertEqual(error_lines(run), ["minty: No solution exists: " + result["message"]])
        self.assertEqual([name for name in self.files() if "/" not in name], ["out.json"])

    def test_a_problem_with_no_solution_is_not_called_solved(self):
        self.write_problem({"M": [[0, 1], [-1, 0]], "q": [-1, -1], "lower": [0, 0]})
        with self.start("solve", "problem", *OUTPUTS) as process:
            process.communicate()
        self.assertIn(process.returncode, (1, 3))
        self.assertNotEqual(self.read_json()["status"], "solved")

    def test_a_certificate_proves_that_the_set_is_empty(self):
        # x1 + x2 >= 3 and 2 x1 + 2 x2 <= 2.
        self.write_problem({"M": [[1, 0], [0, 1]], "q": [0, 0], "A": [[1, 1], [2, 2]],
                            "row_lower": [3, -1e20], "row_upper": [1e20, 2]})
        self.minty("solve", "problem", *OUTPUTS, "--certificate-x", "d.mtx", "--certificate-y",
                   "w.mtx", ranks=2, expect=3)
        first, second = self.read_vector("w.mtx")
        self.assertGreater(first, 0)
        self.assertAlmostEqual(second / first, -0.5, delta=1e-6)
        self.assertEqual(self.read_vector("d.mtx"), [0, 0])
        self.assertNotIn("x.mtx", self.files())

    def test_a_malformed_file_is_named_and_earlier_results_survive(self):
        self.write_problem(PLANTED | {"q": [-1, "zero", 6]})
        self.write("x.mtx", "earlier")
        before = self.files()
        for ranks in (1, 2):
            self.refused(["solve", "problem", *OUTPUTS], "q.mtx:4", "zero", ranks=ranks)
        self.refused(["solve", "absent", *OUTPUTS], "absent")
        self.assertEqual((self.files(), self.read("x.mtx")), (before, "earlier"))

    def test_rows_without_bounds_are_warned_of(self):
        for name, values in {"M": [[1]], "q": [-2], "A": [[1]], "b": [1]}.items():
            self.write(f"free/{name}.mtx", matrix_market(values))
        run = self.minty("solve", "free", "--x", "x.mtx", ranks=2)
        self.assertIn("A.mtx has no effect", error_lines(run)[0])
        self.assert_close(self.read_vector("x.mtx"), [2], 1e-8)


if __name__ == "__main__":
    unittest.main()
