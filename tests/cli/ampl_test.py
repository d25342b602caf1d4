"""`.nl` models, through `solve`, `compare` and `check`."""

import unittest
from dataclasses import replace

from nl import INF, Model, Row
from support import RANKS, MintyTest, exit_unless_models_are_read, matrix_market

OUTPUTS = ["--x", "x.mtx", "--json", "out.json"]
FREE, POSITIVE = (-INF, INF), (0, INF)

# a^3 + a + c - 11 against a >= 0, b - a - 5 against 0 <= b <= 3, and 2a - 3c = 1 with c free.
MIXED = Model([POSITIVE, (0, 3), FREE],
              [Row({0: 1, 2: 1}, ("+", ("^", 0, 3.0), -11.0), complements=0),
               Row({0: 2, 2: -3}, bounds=(1, 1)),
               Row({0: -1, 1: 1}, -5.0, complements=1)], nonlinear_columns=1)
MIXED_SOLUTION = [2, 3, 1]

# As Pyomo writes them: 2v = x^2 + x - 6 against x >= 0, and w = x + y + 1 against y >= 0.
CARRIED = Model([POSITIVE, FREE, POSITIVE, FREE],
                [Row({0: -1, 1: 2}, ("-", ("^", 0, 2.0)), bounds=(-6, -6)),
                 Row({3: 1}, complements=2),
                 Row({0: -1, 2: -1, 3: 1}, bounds=(1, 1)),
                 Row({1: 1}, complements=0)], nonlinear_columns=1)


class ModelTest(MintyTest):
    def solve(self, model, *words, ranks=1, expect=0):
        self.write("m.nl", model.text())
        self.last = self.minty("solve", "m.nl", *OUTPUTS, *words, ranks=ranks, expect=expect)
        return self.read_vector("x.mtx") if expect < 2 else None


class SolveModelTest(ModelTest):
    def test_text_and_binary_on_any_number_of_ranks(self):
        (self.folder / "b.nl").write_bytes(MIXED.binary())
        for ranks in RANKS:
            self.assert_close(self.solve(MIXED, ranks=ranks), MIXED_SOLUTION, 1e-7)
            self.minty("solve", "b.nl", "--x", "b.mtx", ranks=ranks)
            self.assertEqual(self.read("b.mtx"), self.read("x.mtx"))

    def test_auxiliary_variables_are_eliminated_and_restored(self):
        for ranks in (1, 3):
            self.assert_close(self.solve(CARRIED, ranks=ranks), [2, 0, 0, 3], 1e-7)
            result = self.read_json()
            self.assertEqual((result["n"], result["history"][0]["unknowns"]), (4, 2))

    def test_a_start_is_in_column_order(self):
        self.write("start.mtx", matrix_market([2, 99, 0, 99]))
        self.assertEqual(self.solve(CARRIED, "--start", "start.mtx", ranks=2), [2, 0, 0, 3])
        self.assertEqual(self.read_json()["iterations"], 0)

    def test_equations_are_paired_and_signed_so_that_the_map_stays_monotone(self):
        # Projection converges only then. The first equation must yield its largest entry.
        model = Model([FREE, FREE], [Row({0: -1.1, 1: -1}, bounds=(-3.1, -3.1)),
                                     Row({0: 1}, bounds=(1, 1))])
        self.assert_close(self.solve(model, "--method", "projection"), [1, 2], 1e-6)

    def test_a_stall_names_the_variable_and_its_row(self):
        self.write("m.col", "price\n")
        self.write("m.row", "market\n")
        self.solve(Model([FREE], [Row({0: 0}, ("^", 0, 2.0), bounds=(-1, -1))], nonlinear_columns=1),
                   expect=1)
        self.assertIn("price (row market)", self.read_json()["message"])

    def test_another_pairing_gets_a_third_of_the_iterations_if_there_is_one(self):
        # Neither x1^2 = -1 nor x0^2 = -1 has a root.
        rows = [Row({j: 0}, ("^", j, 2.0), bounds=(-1, -1)) for j in (1, 0)]
        for pairs, starts in (({0: 1, 1: 2}, [0, 101, 201]), ({0: 2, 1: 1}, [0])):
            self.solve(Model([FREE, FREE], rows, {0: 3, 1: 3}, nonlinear_columns=2,
                             column_pairs={0: 1, 1: 2}, row_pairs=pairs),
                       "--max-iter", 300, expect=1, ranks=2)
            history = self.read_json()["history"]
            self.assertEqual([h["iteration"] for h in history if h["step"] == "start"], starts)
            self.assertIn("iteration limit of 300 ", self.read_json()["message"])

    def test_a_row_sees_a_variable_that_its_pattern_omits(self):
        self.write("m.nl", Model([FREE, FREE], [Row({0: 1}, ("^", 1, 2.0), bounds=(5, 5)),
                                                Row({1: 1}, bounds=(2, 2))],
                                 nonlinear_columns=2).text())
        for ranks in (1, 2):
            self.minty("solve", "m.nl", "--x", "x.mtx", ranks=ranks)
            self.assert_close(self.read_vector("x.mtx"), [1, 2], 1e-7)

    def test_a_fixed_variable_is_a_constant(self):
        model = Model([(4, 4), POSITIVE], [Row({0: -1, 1: 2}, complements=1)])
        self.assert_close(self.solve(model, ranks=2), [4, 2], 1e-7)

    def test_a_bound_does_not_excuse_an_equation(self):
        self.write("m.row", "balance\n")
        self.assert_close(self.solve(Model([POSITIVE], [Row({0: 1}, bounds=(2, 2))])), [2], 1e-7)
        self.solve(Model([POSITIVE], [Row({0: 1}, bounds=(-2, -2))]), expect=3, ranks=2)
        self.assertIn("row balance", self.read_json()["message"])
        # x^2 - x = 2 and x^2 + x = -2 both hold as pairs at 0. Only the first has a root.
        rising = Model([POSITIVE], [Row({0: -1}, ("^", 0, 2.0), bounds=(2, 2))], nonlinear_columns=1)
        self.assert_close(self.solve(rising), [2], 1e-7)
        rootless = replace(rising, rows=[Row({0: 1}, ("^", 0, 2.0), bounds=(-2, -2))])
        self.assertEqual(self.solve(rootless, "--time-limit", "20", expect=1), [0])
        self.assertIn("balance", self.read_json()["message"])
        self.assertAlmostEqual(self.read_json()["residual"], 2)

    def test_bounds_are_released_when_they_trap_an_equation(self):
        # At the start each error is 1, which would do for a pair whose variable is at 0.
        model = Model([POSITIVE] * 3, [Row({i: 3, (i + 1) % 3: -2, (i + 2) % 3: -2}, bounds=(-1, -1))
                                       for i in range(3)])
        self.assert_close(self.solve(model, ranks=2), [1, 1, 1], 1e-7)

    def test_a_rank_evaluates_shared_variables_that_its_rows_do_not_use(self):
        # Two rows share log(x0). The last rank's row has no x0, and log(0) is undefined.
        rows = [Row({0: 0}, 3), Row({0: 0, 1: 1}, 3, bounds=(2, 2)), Row({2: 1}, bounds=(5, 5))]
        text = Model([FREE] * 3, rows, {0: 2}, nonlinear_columns=1).text()
        self.write("m.nl", text.replace(" 0 0 0 0 0\nC0", " 0 1 0 0 0\nV3 0 0\no43\nv0\nC0"))
        self.minty("solve", "m.nl", *OUTPUTS, ranks=3)
        self.assert_close(self.read_vector("x.mtx"), [1, 2, 5], 1e-7)

    def test_undefined_values_and_derivatives(self):
        logarithm = Model([FREE], [Row({0: 0}, ("log", 0))], {0: 10}, nonlinear_columns=1)
        self.assert_close(self.solve(logarithm), [1], 1e-7)
        self.assertEqual(self.last.stderr, "")
        root = Model([POSITIVE], [Row({0: 0}, ("+", ("sqrt", 0), -2.0), complements=0)],
                     nonlinear_columns=1)
        self.assert_close(self.solve(root), [4], 1e-6)
        self.solve(replace(logarithm, start={0: -1}), expect=1, ranks=2)
        self.assertEqual(self.read_json()["status"], "evaluation_error")

    def test_an_undefined_start_names_its_row_and_operation(self):
        model = Model([FREE, FREE], [Row({0: 1}, ("^", 0, 3.0)), Row({1: 0}, ("log", 1))],
                      {1: -7}, nonlinear_columns=2)
        self.write("m.nl", model.text())
        self.minty("solve", "m.nl", *OUTPUTS, expect=1)
        self.assertIn("row _scon[2] cannot evaluate log(-7)", self.read_json()["message"])
        self.write("m.row", "cube\nutility\n")
        self.minty("solve", "m.nl", *OUTPUTS, expect=1, ranks=3)
        self.assertIn("row utility cannot evaluate log(-7)", self.read_json()["message"])
        checked = self.minty("check", "m.nl", expect=1, ranks=2)
        self.assertIn("row utility cannot evaluate log(-", checked.stderr)

    def test_an_undefined_derivative_names_its_row(self):
        self.write("m.row", "root\n")
        # The fixed variable cannot move to where the root has a slope.
        model = Model([(0, 0), FREE], [Row({0: 0, 1: 1}, ("sqrt", 0), bounds=(1, 1))],
                      nonlinear_columns=1)
        self.solve(model, expect=1, ranks=2)
        self.assertIn("row root cannot evaluate sqrt'(0)", self.read_json()["message"])

    def test_a_derivative_is_taken_nearby_in_the_variables_own_units(self):
        # sqrt(x) has no slope at 0, and the slope of (1 + y / unit)^2 must not suffer for that.
        for unit in (1e-9, 1e-6, 1.0, 1e6):
            square = ("^", ("+", ("*", 1 / unit, 1), 1.0), 2.0)
            model = Model([POSITIVE, FREE],
                          [Row({0: 0}, ("+", ("sqrt", 0), 1.0), complements=0),
                           Row({1: 0}, square, bounds=(1.2, 1.2))], nonlinear_columns=2)
            self.solve(model, "--method", "newton", "--max-iter", "1", expect=1)
            self.assertAlmostEqual(self.read_vector("x.mtx")[1] / unit, 0.1, delta=5e-3)

    def test_compare(self):
        self.write("m.nl", CARRIED.text())
        self.minty("compare", "m.nl", "--methods", "auto,newton", "--json", "out.json", ranks=2)
        for run in self.read_json()["runs"]:
            self.assertEqual(run["status"], "solved")
            self.assertLess(run["difference"], 1e-7)

    def test_check_judges_the_whole_model(self):
        self.write("m.row", "define_v\ny_pair\ndefine_w\nx_pair\n")
        self.solve(CARRIED)
        self.minty("check", "m.nl", "--x", "x.mtx", ranks=2)
        self.write("x.mtx", matrix_market([2, 0, 0, 3.5]))
        self.minty("check", "m.nl", "--x", "x.mtx", "--json", "out.json", expect=1)
        result = self.read_json()
        self.assertEqual((result["residual"], result["worst"]), (0.5, "define_w by 5.00e-01"))


class RefusalTest(ModelTest):
    def test_models_that_are_not_square_complementarity_problems(self):
        self.write("m.row", "first\nsecond\nthird\n")
        first, second, third = MIXED.rows
        for changes, *causes in [
            ({"objective": Row({0: 1})}, "objective"),
            ({"integers": 1}, "integer"),
            ({"rows": [first, replace(second, bounds=(1, INF)), third]}, "inequality second"),
            ({"rows": [first, third]}, "not square", "number 3"),
            ({"rows": [first, second, second, third]}, "not square", "equations 2"),
            ({"rows": [first, second, replace(third, complements=0)]}, "both first and third"),
        ]:
            with self.subTest(causes):
                self.write("m.nl", replace(MIXED, **changes).text())
                self.refused(["solve", "m.nl", *OUTPUTS], "m.nl", *causes)
        self.refused(["m", "-AMPL"], "both first and third", ranks=2)
        self.assertEqual(self.files(), ["m.nl", "m.row"])

    def test_a_defined_variable_must_fit_the_header(self):
        # x^3 = 8, by way of a variable that only this row uses.
        text = Model([FREE], [Row({0: 0}, 1, bounds=(8, 8))], {0: 1}, nonlinear_columns=1).text()
        text = text.replace(" 0 0 0 0 0\nC0", " 0 0 0 1 0\nV1 0 1\no5\nv0\nn3\nC0")
        self.write("m.nl", text)
        self.minty("solve", "m.nl", *OUTPUTS)
        self.assert_close(self.read_vector("x.mtx"), [2], 1e-7)
        for damaged in (text.replace("V1 0 1", "V1 -3 1"), text.replace("V1 0 1", "V1 0 0"),
                        text.replace(" 0 0 0 1 0\nV", " 0 1 0 0 0\nV")):
            self.write("m.nl", damaged)
            self.refused(["solve", "m.nl"], "cannot be read as an .nl file")

    def test_damaged_files(self):
        text = MIXED.text()
        cuts = [text[:text.index(mark)] for mark in (" 0 0 0 0 0", "C1", "r\n", "b\n", "J2", "n3.0")]
        for content in [*cuts, "", "hello\n", text.replace("J2 2\n0", "J2 2\n7000000"),
                        text.replace("v0", "v9"), text.replace(" 3 3 0", " 2000000000 3 0"),
                        text.replace(" 3 3 0", " three"), MIXED.binary()[:-5]]:
            with self.subTest(content):
                (self.folder / "m.nl").write_bytes(
                    content if isinstance(content, bytes) else content.encode())
                self.assertEqual(self.refused(["solve", "m.nl"], "m.nl").stdout, "")
        self.refused(["solve", "m.nl"], "m.nl", ranks=3)
        self.refused(["solve", "absent.nl"], "absent.nl", "No such file")


if __name__ == "__main__":
    exit_unless_models_are_read()
    unittest.main()
