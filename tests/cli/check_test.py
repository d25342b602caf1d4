"""`minty check` on problem folders, built-in problems and link flows."""

import unittest

from nl import INF, Model, Row
from solve_test import PLANTED, X, Y
from support import RANKS, MintyTest, error_lines, matrix_market

FOLDER = ["check", "problem", "--x", "x.mtx", "--y", "y.mtx"]
ROADS = ["check", "net.tntp", "trips.tntp", "--flows", "flows.tntp"]

# From zone 1 to zone 2: two roads that cost 10 + v and 20 + v, and a short cut through zone 3.
NETWORK = """<NUMBER OF ZONES> 3
<NUMBER OF NODES> 3
<FIRST THRU NODE> 4
<NUMBER OF LINKS> 4
<END OF METADATA>
1 2 10 0 10 1 1 0 0 1 ;
1 2 20 0 20 1 1 0 0 1 ;
1 3 1 0 15 0 1 0 0 1 ;
3 2 1 0 15 0 1 0 0 1 ;
"""
TRIPS = "<NUMBER OF ZONES> 3\n<END OF METADATA>\nOrigin 1\n2 : 30;\n"


class CheckTest(MintyTest):
    def check(self, *words, ranks=1, expect=0):
        run = self.minty(*words, "--json", "out.json", ranks=ranks, expect=expect)
        result = self.read_json()
        self.assertEqual(result["holds"], expect == 0)
        self.assertEqual(len(error_lines(run)), expect)
        return result

    def write_folder(self, x, y):
        for name, values in PLANTED.items():
            self.write(f"problem/{name}.mtx", matrix_market(values))
        self.write("x.mtx", matrix_market(x))
        self.write("y.mtx", matrix_market(y))

    def write_flows(self, *flows):
        self.write("net.tntp", NETWORK)
        self.write("trips.tntp", TRIPS)
        rows = [f"{link}\t{v}\t0\n" for link, v in zip(["1\t2", "1\t2", "1\t3", "3\t2"], flows)]
        self.write("flows.tntp", "From\tTo\tVolume\tCost\n" + "".join(rows))

    def test_a_folder(self):
        self.write_folder(X, Y)
        self.assertEqual(self.check(*FOLDER)["residual"], 0)
        self.write_folder([1, 2.25, 0], Y)
        for ranks in RANKS:
            result = self.check(*FOLDER, ranks=ranks, expect=1)
            self.assertEqual(result["residual"], 0.5)
            self.assertTrue(result["worst"].startswith("variable 2 "), result["worst"])
        self.check(*FOLDER, "--tol", 0.5, expect=1)
        self.check(*FOLDER, "--tol", 0.5, "--rtol", 0.1)

    def test_bad_input(self):
        self.write_folder(X, [3])
        self.refused([*FOLDER[:2], "--y", "y.mtx"], "--x")
        self.refused([*FOLDER, "--point-a", "a.mtx"], "--point-a", "--derivatives")
        self.refused([*FOLDER[:2], "--jacobian-tol", 2], "between 0 and 1")
        self.refused(FOLDER[:4], "2 rows", "--y", ranks=2)
        self.refused(FOLDER, "y.mtx", "1 value", "2 rows")
        self.refused([*FOLDER, "--json", "x.mtx"], "overwrite the solution")
        self.refused([*FOLDER, "--size", 3], "--size", "built-in")
        self.assertEqual(self.read_vector("x.mtx"), X)

    def test_a_built_in_problem_solved_on_other_ranks(self):
        self.minty("run", "obstacle", "--size", 12, "--x", "x.mtx", ranks=2)
        words = ["check", "obstacle", "--size", 12, "--x", "x.mtx"]
        self.check(*words, ranks=3)
        x = self.read_vector("x.mtx")
        x[70] += 0.001
        self.write("x.mtx", matrix_market(x))
        result = self.check(*words, ranks=3, expect=1)
        self.assertAlmostEqual(result["residual"], 0.004, delta=1e-7)
        self.assertIn("71", result["worst"])

    def test_built_in_jacobians_are_right(self):
        for words, ranks in [(["obstacle", "--size", 20], 2), (["market", "--size", 30], 3),
                             (["planted", "--size", 60], 1)]:
            result = self.check("check", *words, ranks=ranks)
            self.assertEqual(result["jacobian"]["wrong"], [])
            self.assertGreater(result["monotonicity"]["pairs"], 0)
            self.assertFalse(result["monotonicity"]["counterexample"])

    def test_derivatives_beside_a_solution(self):
        self.write_folder(X, Y)
        result = self.check(*FOLDER, "--derivatives", ranks=2)
        self.assertEqual((result["residual"], result["jacobian"]["holds"]), (0, True))
        self.write_folder([1, 2.25, 0], Y)
        self.assertTrue(self.check(*FOLDER, "--derivatives", expect=1)["jacobian"]["holds"])

    def test_a_model_whose_pattern_lacks_an_entry(self):
        rows = [Row({0: 1}, ("*", 0, 1), complements=0), Row({1: 1}, ("*", 1, 1), complements=1)]
        self.write("model.nl", Model([(0, INF)] * 2, rows, {0: 2, 1: 3}, 2).text())
        for ranks in (1, 3):
            result = self.check("check", "model.nl", "--wrong-at", "at.mtx", ranks=ranks, expect=1)
            [entry] = result["jacobian"]["wrong"]
            self.assertEqual((entry["row"], entry["column"], entry["missing"]), (1, 2, True))
            self.assertAlmostEqual(entry["computed"], self.read_vector("at.mtx")[0])

    def test_a_counterexample_to_monotonicity_is_no_failure(self):
        m = [[1, 5, 0], [-2, 2, 0], [0, 0, 3]]
        for name, values in {"M": m, "q": [1, 1, 1], "lower": [0, 0, 0]}.items():
            self.write(f"problem/{name}.mtx", matrix_market(values))
        for ranks in (1, 3):
            result = self.check("check", "problem", "--point-a", "a", "--point-b", "b", ranks=ranks)
            a, b = self.read_vector("a"), self.read_vector("b")
            product = sum((a[i] - b[i]) * m[i][j] * (a[j] - b[j]) for i in range(3) for j in range(3))
            self.assertGreaterEqual(min(a + b), 0)
            self.assertLess(product, 0)
            self.assertAlmostEqual(result["monotonicity"]["inner_product"] / product, 1)

    def test_flows_that_balance_but_swap_destinations(self):
        self.write("net.tntp", "<NUMBER OF ZONES> 4\n<NUMBER OF NODES> 4\n<NUMBER OF LINKS> 4\n"
                   "<END OF METADATA>\n"
                   + "".join(f"{link} 1 1 2 0 1 0 0 1 ;\n" for link in ("1 3", "2 4", "1 4", "2 3")))
        self.write("trips.tntp",
                   "<NUMBER OF ZONES> 4\n<END OF METADATA>\nOrigin 1\n3 : 10;\nOrigin 2\n4 : 10;\n")
        self.write("flows.tntp", "From To Volume Cost\n1 3 0 2\n2 4 0 2\n1 4 10 2\n2 3 10 2\n")
        self.assertIn("no loaded links", self.check(*ROADS, ranks=2, expect=1)["message"])

    def test_the_gap_of_link_flows(self):
        self.write_flows(20, 10, 0, 0)
        self.assertEqual(self.check(*ROADS)["total_cost"], 900)
        self.write_flows(30, 0, 0, 0)
        for ranks in (1, 3):
            result = self.check(*ROADS, ranks=ranks, expect=1)
            self.assertAlmostEqual(result["residual"], 0.5)
            self.assertEqual(result["worst"], "link 1 (1 to 2) by 6.00e+02")

    def test_flows_that_are_not_feasible_fail_whatever_the_gap(self):
        for flows, cause in [((20, 9, 0, 0), "demand at node"),
                             ((31, -1, 0, 0), "negative on link 2"),
                             ((19, 10, 1, 1), "closed zones: node 3")]:
            self.write_flows(*flows)
            self.assertIn(cause, self.check(*ROADS, "--tol", 10, expect=1)["message"])
        self.check(*ROADS, "--tol", 10, "--balance-tol", 0.1)

    def test_a_flow_file_of_another_network(self):
        self.write_flows(20, 10, 0)
        self.refused(ROADS, "flows.tntp:4", "3 of the network's 4 links", ranks=2)
        self.write("flows.tntp", "1 3 0\n")
        self.refused(ROADS, "flows.tntp:1", "link 1 (1 to 2)")
        self.refused(ROADS[:3], "--flows")
        self.refused([*ROADS, "--derivatives"], "network")

    def test_flows_of_a_solve_hold_only_under_its_costs(self):
        self.minty("city", ".", "--size", 8)
        costs = ["--cost", "priority", "--minor-capacity", 400]
        self.minty("traffic", *ROADS[1:], *costs)
        self.check(*ROADS, *costs, ranks=2)
        self.check(*ROADS, expect=1)


if __name__ == "__main__":
    unittest.main()
