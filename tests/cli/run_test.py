"""`minty run`, and what all solving commands share: the table, the JSON, limits and signals."""

import math
import re
import signal
import unittest

from support import RANKS, MintyTest, error_lines

OUTPUTS = ["--x", "x.mtx", "--json", "out.json"]
# Each sweep gains little on so fine a grid, so this runs until it is stopped.
ENDLESS = ["run", "obstacle", "--size", "257", "--method", "block-descent"]


def psi(r):
    return math.sqrt(1 - r * r) if r <= 0.9 else (1 - 0.9 * r) / math.sqrt(0.19)


def exact(r):
    return psi(r) if r <= 0.697965148223374 else -0.680259411891719 * math.log(r / 2)


def judge_obstacle(size, x):
    """The natural residual of x, and its distance from the exact solution."""
    line = [-2 + 4 * i / (size - 1) for i in range(size)]
    radius = {(i, j): math.hypot(line[i], line[j]) for i in range(size) for j in range(size)}
    inside = [(i, j) for i in range(1, size - 1) for j in range(1, size - 1)]
    u = {point: exact(r) for point, r in radius.items()} | dict(zip(inside, x))
    residual = max(abs(min(4 * u[i, j] - u[i - 1, j] - u[i + 1, j] - u[i, j - 1] - u[i, j + 1],
                           u[i, j] - psi(radius[i, j]))) for i, j in inside)
    return residual, max(abs(u[point] - exact(radius[point])) for point in inside)


def table_rows(text):
    return [int(number) for number in re.findall(r"^ *(\d+)  [a-z]", text, re.MULTILINE)]


class RunTest(MintyTest):
    def test_the_obstacle_is_solved_and_reported_on_any_rank_count(self):
        for ranks, inner in zip(RANKS, ("auto", "interior-point", "semismooth")):
            with self.subTest(ranks=ranks):
                run = self.minty("run", "obstacle", "--size", 21, "--param", "coarse=off",
                                 "--inner", inner, *OUTPUTS, ranks=ranks)
                result = self.read_json()
                residual, error = judge_obstacle(21, self.read_vector("x.mtx"))
                self.assertLessEqual(residual, 1e-8)
                self.assertAlmostEqual(result["residual"], residual, delta=1e-13)
                self.assertAlmostEqual(result["error"], error, delta=1e-13)
                expected = {"format_version": 1, "status": "solved", "method": "auto",
                            "n": 19 * 19, "ranks": ranks, "tolerance": 1e-8}
                self.assertEqual({key: result[key] for key in expected}, expected)
                for key in ("newton_steps", "seconds", "peak_memory_mb"):
                    self.assertGreater(result[key], 0, key)
                self.assertEqual(table_rows(run.stdout), list(range(result["iterations"] + 1)))
                self.assertEqual([row["iteration"] for row in result["history"]],
                                 table_rows(run.stdout))
                self.assertTrue(all(row["step"] for row in result["history"]))
                self.assertEqual(run.stdout.count("Solved: " + result["message"]), 1)
                self.assertIn("x.mtx, out.json", run.stdout)
                shown = re.search(r"exact solution +(\S+)", run.stdout)[1]
                self.assertEqual(float(shown), float(f"{error:.3e}"))
                self.assertEqual(run.stderr, "")

    def test_ranks_that_own_nothing(self):
        self.minty("run", "obstacle", "--size", 3, *OUTPUTS, ranks=3)
        self.assertEqual(len(self.read_vector("x.mtx")), 1)
        self.assertLessEqual(judge_obstacle(3, self.read_vector("x.mtx"))[0], 1e-8)

    def test_quiet_prints_only_the_reason_of_a_failure(self):
        run = self.minty("run", "obstacle", "--size", 9, "--quiet")
        self.assertEqual((run.stdout, run.stderr), ("", ""))
        run = self.minty("run", "obstacle", "--size", 9, "--quiet", "--max-iter", 0, expect=1)
        self.assertEqual(run.stdout, "")
        self.assertRegex(run.stderr, r"\Aminty: Not solved \(iteration_limit\): .+\n\Z")

    def test_a_long_table_thins_out_and_the_best_point_is_written(self):
        run = self.minty("run", "obstacle", "--size", 65, "--method", "block-descent",
                         "--max-iter", 203, *OUTPUTS, expect=1)
        result = self.read_json()
        self.assertEqual((result["status"], len(result["history"])), ("iteration_limit", 204))
        rows = table_rows(run.stdout)
        self.assertLess(len(rows), 100)
        self.assertEqual((rows[0], rows[-1]), (0, 203))
        best = min(row["residual"] for row in result["history"])
        self.assertAlmostEqual(judge_obstacle(65, self.read_vector("x.mtx"))[0], best, delta=1e-13)

    def test_time_limit(self):
        run = self.minty(*ENDLESS, "--time-limit", 0.05, *OUTPUTS, ranks=2, expect=1)
        self.assertEqual(self.read_json()["status"], "time_limit")
        self.assertEqual(len(error_lines(run)), 1)

    def test_a_signal_stops_the_solve_and_keeps_the_best_point(self):
        for number in (signal.SIGINT, signal.SIGTERM):
            with self.subTest(signal=number), self.start(*ENDLESS, *OUTPUTS) as process:
                # The first row can arrive this early only if the table is flushed.
                next(line for line in process.stdout if table_rows(line))
                process.send_signal(number)
                self.finish(process, expect=1)
                result = self.read_json()
                self.assertEqual(result["status"], "interrupted")
                residual, _ = judge_obstacle(257, self.read_vector("x.mtx"))
                self.assertAlmostEqual(result["residual"], residual, delta=1e-13)

    def test_words_after_the_dashes_reach_petsc(self):
        words = ["run", "obstacle", "--size", 9, "--linear", "krylov", "--quiet"]
        self.assertIn("KSP Residual norm", self.minty(*words, "--", "-minty_ksp_monitor").stdout)

    def test_petsc_options_may_replace_a_factorization_on_several_ranks(self):
        words = ["run", "obstacle", "--size", 9, "--linear", "direct", "--x", "x.mtx", "--"]
        for options in (["-minty_pc_type", "jacobi", "-minty_ksp_type", "cg"],
                        ["-minty_redundant_pc_type", "lu"]):
            self.minty(*words, *options, ranks=2)
            self.assertLess(judge_obstacle(9, self.read_vector("x.mtx"))[0], 1e-8)

    def test_petsc_finds_its_memory_in_order_at_the_end(self):
        run = self.minty("run", "obstacle", "--size", 9, "--quiet", "--", "-malloc_debug", "-malloc_dump")
        self.assertEqual(run.stdout + run.stderr, "")


if __name__ == "__main__":
    unittest.main()
