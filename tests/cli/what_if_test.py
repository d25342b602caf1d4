"""`minty sweep`, derivatives, and starts from saved results."""

import csv
import unittest

from roads import numeric_rows
from support import MintyTest, error_lines
from traffic_test import TWO_ROADS, trip_table

MARKET = ["market", "--size", 200, "--tol", 1e-12]
CITY = ["net.tntp", "trips.tntp"]


class WhatIf(MintyTest):
    def result(self, *words, ranks=1):
        self.minty(*words, "--json", "out.json", ranks=ranks)
        return self.read_json()

    def test_a_sweep_gives_the_answers_of_separate_runs_in_fewer_iterations(self):
        for name, values, ranks in (("demand", "0.98:1:3", 1), ("spill", "0.5,0.51,0.52", 3)):
            runs = self.result("sweep", *MARKET, "--vary", f"{name}={values}", "--csv", "out.csv",
                               ranks=ranks)["runs"]
            rows = list(csv.DictReader(self.read("out.csv").splitlines()))
            self.assertEqual([float(row[name]) for row in rows], [run["value"] for run in runs])
            alone = self.result("run", *MARKET, "--param", f"{name}={runs[2]['value']}")
            self.assertAlmostEqual(float(rows[2]["total_sales"]), alone["total_sales"], delta=1e-9)
            self.assertLess(runs[2]["iterations"], alone["iterations"])

    def test_a_sweep_of_a_network_follows_the_exact_flows(self):
        self.write("net.tntp", TWO_ROADS)
        self.write("trips.tntp", trip_table(1, 2, 30))
        # Both roads cost (30 + demand) / 2, and the first one's toll adds half its weight.
        runs = self.result("sweep", *CITY, "--vary", "demand-scale=1,2", ranks=2)["runs"]
        self.assert_close([run["total_cost"] for run in runs], [900, 2700], 1e-7)
        runs = self.result("sweep", *CITY, "--vary", "toll-weight=0,3", "--cold")["runs"]
        self.assert_close([run["total_cost"] for run in runs], [900, 990], 1e-7)

    def test_a_value_out_of_range_ends_a_sweep_but_keeps_its_results(self):
        self.refused(["sweep", *MARKET, "--vary", "spill=1,2,0", "--json", "out.json"], "spill")
        self.assertEqual([run["value"] for run in self.read_json()["runs"]], [1])
        for words in ("spill", "spill=", "spill=0:1", "spill=0,,1", "spill=0:1:1", "=1", "spill=nan"):
            self.refused(["sweep", "market", "--vary", words], "--vary must be")
        self.refused(["sweep", "market", "--vary", "colour=1"], "no parameter 'colour'")

    def test_the_derivative_matches_resolves(self):
        for problem, name, value, ranks in ((MARKET, "demand", 1, 3), (MARKET, "spill", 1, 1),
                                            (["obstacle", "--size", 33, "--tol", 1e-13], "lift", 0, 2)):
            def solve(at, *more):
                result = self.result("run", *problem, "--param", f"{name}={at}", "--x", "x.mtx",
                                     *more, ranks=ranks if more else 1)
                return result, self.read_vector("x.mtx")
            here, x = solve(value, "--derivative", name, "--dx", "dx.mtx")
            below, earlier = solve(value - 1e-6)
            self.assert_close(self.read_vector("dx.mtx"),
                              [(a - b) / 1e-6 for a, b in zip(x, earlier)],
                              1e-5 * here["largest_derivative"])
            if "total_sales" in here:
                quotient = (here["total_sales"] - below["total_sales"]) / 1e-6
                self.assertAlmostEqual(here["total_sales_derivative"] / quotient, 1, delta=1e-5)
        self.refused(["run", "obstacle", "--derivative", "coarse"], "not a number")
        self.refused(["run", "obstacle", "--dx", "dx.mtx"], "--derivative")

    def test_a_tiny_value_has_the_derivative_of_zero(self):
        zero, tiny = (self.result("run", *MARKET, "--param", f"spill={value}", "--derivative", "spill")
                      for value in (0, 1e-12))
        self.assertAlmostEqual(tiny["total_sales_derivative"] / zero["total_sales_derivative"], 1,
                               delta=1e-5)

    def test_toll_derivatives_of_two_roads(self):
        self.write("net.tntp", TWO_ROADS)
        words = ["traffic", *CITY, "--toll-weight", 2, "--toll-derivatives", "tolls.tsv"]
        self.write("trips.tntp", trip_table(1, 2, 30))
        self.assertAlmostEqual(self.result(*words, ranks=2)["total_time"], 18 * 28 + 12 * 32)
        # A unit of cost moves half a traveller, between marginal times of 46 and 44.
        first, second = numeric_rows(self.read("tolls.tsv"))
        self.assert_close([*first, *second], [1, 2, -1, -2, 1, 2, 1, 2], 1e-8)
        self.write("trips.tntp", trip_table(1, 2, 6))
        self.assertIn("degenerate", error_lines(self.minty(*words))[0])

    def test_saved_routes_start_a_solve_with_other_demand(self):
        self.minty("city", ".", "--size", 10)
        self.minty("traffic", *CITY, "--paths", "paths.tsv")
        words = ["traffic", *CITY, "--demand-scale", 1.01]
        cold = self.result(*words)
        warm = self.result(*words, "--start-paths", "paths.tsv", "--paths", "paths.tsv", ranks=3)
        self.assertAlmostEqual(warm["objective"] / cold["objective"], 1, delta=1e-11)
        self.assertLess(warm["history"][0]["residual"], cold["history"][0]["residual"] / 10)
        self.refused([*words, "--start-paths", "paths.tsv", "--flows", "paths.tsv"], "overwrite")
        self.write("cut.tsv", self.read("paths.tsv")[:-3])
        self.refused([*words, "--start-paths", "cut.tsv"], "cut.tsv:", "cut off")
        self.refused([*words, "--start-paths", "net.tntp"], "net.tntp:1", "not a file of routes")


if __name__ == "__main__":
    unittest.main()
