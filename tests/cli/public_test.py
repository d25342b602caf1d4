"""Quick public problems from MINTY_DATA, judged by the tools/verify.py that comes with them."""

import os
import subprocess
import sys
import unittest
from pathlib import Path

from support import COMMAND, LAUNCHER, PATIENCE, ROOT, MintyTest

DATA = Path(os.environ.get("MINTY_DATA", ROOT.parent / "shared/data")).resolve()
VERIFY = DATA.parent / "tools/verify.py"
SKIPPED = 77


def python_with_scipy():
    for python in filter(os.path.exists, (sys.executable, "/usr/bin/python3")):
        if subprocess.run([python, "-c", "import scipy"], capture_output=True).returncode == 0:
            return python
    return None


PYTHON = python_with_scipy()


class PublicTest(MintyTest):
    def verify(self, *words):
        run = subprocess.run([PYTHON, VERIFY, *map(str, words)], cwd=self.folder, text=True,
                             capture_output=True, timeout=PATIENCE)
        self.assertEqual(run.returncode, 0, run.stdout + run.stderr)

    def traffic(self, name, shared=(), own=(), ranks=1):
        files = [DATA / "traffic" / name / "net.tntp", DATA / "traffic" / name / "trips.tntp"]
        self.minty("traffic", *files, *shared, *own, "--flows", "flows", "--json", "out.json",
                   ranks=ranks)
        self.verify("traffic", *files, "flows", *shared)
        return self.read_json()

    def test_objectives_match_the_published_ones(self):
        for name, ranks, objective in [("sioux-falls", 1, 4231335.287107440),
                                       ("barcelona", 2, 1265654.92203176)]:
            with self.subTest(name):
                result = self.traffic(name, ranks=ranks)
                self.assertAlmostEqual(result["objective"] / objective, 1, delta=1e-11)

    def test_an_asymmetric_network(self):
        self.traffic("winnipeg-asym", ["--cost", "priority", "--period", 7, "--minor-capacity", 400])

    def test_vehicle_classes(self):
        priority = ["--cost", "priority", "--period", 7, "--minor-capacity", 400]
        for name, network, flags in [("chicago-sketch", "net-carpool.tntp", []),
                                     ("winnipeg-asym", "net.tntp", priority)]:
            links, classes = (DATA / "traffic" / name / file for file in (network, "classes.csv"))
            for ranks in 1, 3:
                with self.subTest(name, ranks=ranks):
                    self.minty("traffic", links, "--classes", classes, *flags, "--flows", "flows",
                               ranks=ranks)
                    self.verify("classes", links, classes, "flows", *flags)

    def test_the_system_optimum_of_braess(self):
        files = [DATA / "traffic/braess" / file for file in ("net.tntp", "trips.tntp")]
        self.minty("traffic", *files, "--objective", "system", "--json", "out.json")
        self.assertAlmostEqual(self.read_json()["total_cost"], 498, delta=1e-6)

    def test_proximal_newton_with_each_inner_solver(self):
        for inner in ("interior-point", "semismooth"):
            with self.subTest(inner):
                result = self.traffic("sioux-falls", ["--tol", 1e-10],
                                      ["--method", "newton-proximal", "--inner", inner])
                self.assertGreater(result["newton_steps"], 0)

    def test_affine_problems_with_each_inner_solver(self):
        for name, ranks in [("lcp/lcp_mmc", 1), ("qp/HS118", 2), ("qp/QAFIRO", 1)]:
            for inner in ("interior-point", "semismooth"):
                with self.subTest(name, inner=inner):
                    self.minty("solve", DATA / name, "--inner", inner, "--x", "x.mtx",
                               "--y", "y.mtx", ranks=ranks)
                    self.verify("affine", DATA / name, "x.mtx", "--y", "y.mtx")

    def benchmark(self, *words):
        run = subprocess.run([PYTHON, ROOT / "benchmarks/folder.py", "--minty", COMMAND,
                              *map(str, words)], text=True, capture_output=True, timeout=PATIENCE)
        if "AMPL Solver Library" in run.stdout:
            self.skipTest("this build has no AMPL Solver Library")
        return run

    def test_models_match_their_references_however_they_are_written(self):
        for change in ([], ["--shuffle", 1, "--stack", 2, "--ranks", 2, "--launcher", " ".join(LAUNCHER)]):
            run = self.benchmark(DATA / "nl", "--only", r"/(econ|nash10|ehl_kost30)\.|nonsquare/o", *change)
            self.assertIn("Solved 6 of 6", run.stdout, run.stderr)
            self.assertEqual(run.stdout.count("from the reference"), 6)
            self.assertIn("not_square: nonsquare/obstacle10_rows_dropped.nl", run.stdout)

    def test_the_benchmark_flags_an_answer_that_its_judge_denies(self):
        words = [DATA / "qp", "--only", "^HS118$", "--shuffle", 1, "--stack", 2, "--verify"]
        self.assertIn("Solved 1 of 1", self.benchmark(*words, VERIFY).stdout)
        self.write("strict.py", "def affine(args):\n    return {'residual': 1.0}, False\n")
        run = self.benchmark(*words, self.folder / "strict.py", "--time-limit", 7)
        self.assertEqual(run.returncode, 1)
        for text in ("Solved 0 of 1", "DENIED: HS118", "mean: 7.0000 s"):
            self.assertIn(text, run.stdout)

    def test_check_accepts_published_flows(self):
        folder = DATA / "traffic/anaheim"
        self.minty("check", folder / "net.tntp", folder / "trips.tntp", "--flows",
                   folder / "flow.tntp", "--json", "out.json", ranks=2)
        self.assertAlmostEqual(self.read_json()["total_cost"], 1419913.8511, places=3)


if __name__ == "__main__":
    if not (DATA.is_dir() and VERIFY.exists() and PYTHON):
        print("skipped: this needs MINTY_DATA, tools/verify.py beside it, and SciPy")
        sys.exit(SKIPPED)
    unittest.main()
