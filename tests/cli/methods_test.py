"""Every method solves the same market, with the same answer on one rank and on three."""

import math
import re
import unittest

from support import MintyTest

NEWTON = ["auto", "newton", "newton-one-step", "newton-trust-region", "newton-proximal",
          "newton-primal-gap", "proximal-point"]
FIRST_ORDER = ["projection", "gap-descent", "generalized-descent", "successive", "block-descent"]
NONSMOOTH = ["primal-gap-descent", "cutting-plane"]


class MethodsTest(MintyTest):
    def market(self, size, method, tolerance, ranks=1):
        self.minty("run", "market", "--size", size, "--method", method, "--tol", tolerance,
                   "--json", "out.json", "--x", "x.mtx", ranks=ranks)
        report = self.read_json()
        self.assertEqual((report["status"], report["method"], report["ranks"], report["n"]),
                         ("solved", method, ranks, size))
        self.assertLessEqual(report["residual"], tolerance)
        return self.read_vector("x.mtx"), report

    def agree(self, methods, size, tolerance):
        exact, _ = self.market(size, "auto", 1e-12)
        for method in methods:
            for ranks in (1, 3):
                with self.subTest(method=method, ranks=ranks):
                    x, report = self.market(size, method, tolerance, ranks)
                    self.assert_close(x, exact, 3 * tolerance)
                    self.assertLessEqual(math.dist(x, exact), report["distance_bound"])

    def test_no_method_is_left_out(self):
        listed = self.minty("list").stdout.split("Built-in problems")[0]
        self.assertCountEqual(re.findall(r"^  (\S+)$", listed, re.MULTILINE),
                              NEWTON + FIRST_ORDER + NONSMOOTH)

    def test_newton_methods(self):
        self.agree(NEWTON, 200, 1e-8)

    def test_first_order_methods(self):
        self.agree(FIRST_ORDER, 200, 1e-6)

    def test_methods_on_the_primal_and_dual_gaps(self):
        self.agree(NONSMOOTH, 20, 1e-3)


if __name__ == "__main__":
    unittest.main()
