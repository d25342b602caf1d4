"""Quick public problems from MINTY_DATA, judged by the tools/verify.py that comes with them."""

import os
import subprocess
import sys
import unittest
from pathlib import Path

from support import PATIENCE, ROOT, MintyTest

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


if __name__ == "__main__":
    if not (DATA.is_dir() and VERIFY.exists() and PYTHON):
        print("skipped: this needs MINTY_DATA, tools/verify.py beside it, and SciPy")
        sys.exit(SKIPPED)
    unittest.main()
