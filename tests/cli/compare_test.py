"""`minty compare`, and the built-in problems that it is most used on."""

import re
import unittest

from support import MintyTest

MARKET = ["market", "--size", "40", "--seed", "2"]
ARRAY = "%%MatrixMarket matrix array real general\n"


def table_row(text, method):
    return next(line.split() for line in text.splitlines() if line.startswith(method + " "))


class CompareTest(MintyTest):
    def compare(self, *words, **options):
        run = self.minty("compare", *words, "--json", "out.json", **options)
        report = self.read_json()
        return run.stdout, report, {entry["method"]: entry for entry in report["runs"]}

    def test_the_table_and_the_json_agree_with_single_runs(self):
        common = [*MARKET, "--tol", "1e-4"]
        text, report, runs = self.compare(*common, "--methods", "newton-proximal,newton")
        self.assertEqual(list(runs), ["newton-proximal", "newton"])
        self.assertEqual(report["best"], min(runs, key=lambda name: runs[name]["residual"]))
        answers = {}
        for method in runs:
            self.minty("run", *common, "--method", method, "--json", "one.json", "--x", "x.mtx")
            answers[method] = self.read_vector("x.mtx")
            alone = self.read_json("one.json")
            counts = [alone["iterations"], *(alone["work"][key] for key in
                      ("evaluations", "jacobians", "newton_steps", "projections"))]
            row = table_row(text, method)
            self.assertEqual(row[1:8], ["solved", f"{alone['residual']:.2e}", *map(str, counts)])
            self.assertEqual(runs[method]["total_sales"], alone["total_sales"])
        for method, entry in runs.items():
            largest = max(abs(a - b) for a, b in zip(answers[method], answers[report["best"]]))
            self.assertEqual(entry["difference"], largest)
            self.assertEqual(table_row(text, method)[9], f"{largest:.2e}")

    def test_every_method_runs_by_default_and_none_solving_is_a_failure(self):
        listed = self.minty("list").stdout.split("Built-in problems")[0]
        text, _, runs = self.compare(*MARKET, "--max-iter", "0", ranks=3, expect=1)
        self.assertEqual(list(runs), re.findall(r"^  (\S+)$", listed, re.MULTILINE))
        self.assertEqual(runs["newton"]["status"], "iteration_limit")
        self.assertEqual(text.count("newton: the iteration limit of 0"), 1)

    def test_a_method_that_cannot_work_does_not_stop_the_others(self):
        text, _, runs = self.compare("planted", "--param", "set=polyhedron", "--size", "20",
                                     "--methods", "block-descent,auto", ranks=2)
        self.assertEqual(table_row(text, "block-descent"), ["block-descent", "refused"])
        self.assertIn("block-descent: " + runs["block-descent"]["message"], text)
        self.assertEqual(runs["block-descent"]["status"], "refused")
        self.assertIsNone(runs["block-descent"]["difference"])
        self.assertLess(runs["auto"]["distance"], 1e-6)

    def test_a_setting_reaches_only_its_own_method(self):
        key = re.search(r"\n  newton\n.*?--set (\S+?)=", self.minty("list").stdout, re.DOTALL)[1]
        _, _, runs = self.compare(*MARKET, "--methods", "newton,auto", "--set", f"newton.{key}=bad")
        self.assertIn("'bad'", runs["newton"]["message"])
        self.assertEqual(runs["auto"]["status"], "solved")

    def test_a_folder_with_a_start(self):
        self.write("lcp/M.mtx", "%%MatrixMarket matrix coordinate real general\n1 1 1\n1 1 2\n")
        self.write("lcp/q.mtx", ARRAY + "1 1\n-6\n")
        self.write("start.mtx", ARRAY + "1 1\n4\n")
        _, _, runs = self.compare("lcp", "--start", "start.mtx", "--methods", "auto,newton")
        for entry in runs.values():
            self.assertEqual(entry["history"][0]["residual"], 2)
            self.assertLess(entry["difference"], 1e-8)
        self.refused(["compare", "lcp", "--json", "lcp/q.mtx"], "would overwrite")
        self.refused(["compare", "lcp", "--size", "3"], "--size", "built-in")

    def test_traffic_starts_each_method_afresh_and_compares_link_flows(self):
        self.minty("city", "town", "--size", "6")
        _, _, runs = self.compare("town/net.tntp", "town/trips.tntp",
                                  "--methods", "auto,block-descent", ranks=2)
        first, second = runs.values()
        self.assertEqual(first["tolerance"], 1e-12)
        self.assertEqual(first["history"][0]["residual"], second["history"][0]["residual"])
        self.assertLess(max(first["difference"], second["difference"]), 1e-3)

    def test_bad_requests_are_refused_before_any_work(self):
        for words, *causes in [
            (["absent"], "'absent'", "market", "trip table"),
            (["market", "--methods", "auto,nwton"], "'nwton'", "newton"),
            (["market", "--methods", "auto,"], "''"),
            (["market", "--methods", "auto,auto"], "twice"),
            (["market", "--set", "step=1"], "METHOD.KEY=VALUE"),
            (["market", "--set", "newton.absent=1"], "newton", "'absent'"),
            (["market", "--period", "2"], "--period", "trip table"),
            (["market", "--param", "spill=2"], "spill", "from 0 to 1"),
            (["market", "--param", "demand=much"], "demand", "'much'"),
            (["market", "--size", "0"], "size"),
            (["planted", "--param", "set=cone"], "'cone'", "ball"),
            (["planted", "--param", "modulus=nan"], "modulus"),
            (["josephy", "--size", "9"], "fixed size"),
        ]:
            with self.subTest(words=words):
                self.assertEqual(self.refused(["compare", *words], *causes).stdout, "")


if __name__ == "__main__":
    unittest.main()
