"""The help, the version, the list, and command lines that are refused before any work."""

import unittest

from support import MintyTest

TRAFFIC = ["traffic", "net.tntp", "trips.tntp"]
OBSTACLE = ["run", "obstacle", "--size", "5"]


class UsageTest(MintyTest):
    def test_version(self):
        self.assertRegex(self.minty("-v").stdout, r"\Aminty \d+\.\d+\.\d+\n\Z")

    def test_help_names_the_commands_and_their_options(self):
        text = self.minty("--help").stdout
        for command in ("traffic", "solve", "run", "check", "list", "city"):
            self.assertRegex(text, rf"\n +{command} ")
        text = self.minty("traffic", "--help").stdout
        for word in ("NET", "--minor-capacity", "--inner", "1e-12"):
            self.assertIn(word, text)

    def test_list_shows_methods_and_problems(self):
        text = self.minty("list").stdout
        for name in ("auto", "newton", "newton-proximal", "block-descent", "obstacle"):
            self.assertIn(f"\n  {name}\n", text)
        self.assertIn("--param coarse=on", text)

    def test_only_one_rank_speaks(self):
        for words in (["--help"], ["list"]):
            self.assertEqual(self.minty(*words, ranks=3).stdout, self.minty(*words).stdout)
        self.refused([*OBSTACLE, "--tol", "nan"], "--tol", ranks=3)

    def test_bad_command_lines_name_their_cause(self):
        for words, *causes in [
            ([], "no command"),
            (["trafic"], "'trafic'", "traffic"),
            (["traffic", "net.tntp"], "TRIPS"),
            ([*TRAFFIC, "--frobnicate"], "--frobnicate"),
            ([*TRAFFIC, "--tol"], "--tol"),
            ([*TRAFFIC, "--tol", "1", "--tol", "2"], "--tol"),
            ([*TRAFFIC, "--tol", "nan"], "--tol", "'nan'"),
            ([*TRAFFIC, "--tol", "-1e-3"], "--tol", "'-1e-3'"),
            ([*TRAFFIC, "--tol", "1e-3x"], "--tol", "'1e-3x'"),
            ([*TRAFFIC, "--period", "0"], "--period", "above 0"),
            ([*TRAFFIC, "--demand-scale", "inf"], "--demand-scale", "finite"),
            ([*TRAFFIC, "--max-iter", "2.5"], "--max-iter", "whole"),
            ([*TRAFFIC, "--max-iter", "3000000000"], "--max-iter", "at most"),
            ([*TRAFFIC, "--flows", ""], "--flows", "empty"),
            ([*TRAFFIC, "--cost", "priority"], "--minor-capacity"),
            ([*TRAFFIC, "--minor-capacity", "400"], "--cost priority"),
            ([*TRAFFIC, "--method", "nweton"], "'nweton'", "newton-proximal"),
            ([*TRAFFIC, "--inner", "simplex"], "'simplex'", "semismooth"),
            (["run", "obstacel"], "'obstacel'", "obstacle"),
            (["run", "obstacle", "--size", "2"], "size", "not 2"),
            (["run", "obstacle", "--size", "4294967299"], "size", "not 4294967299"),
            ([*OBSTACLE, "--param", "fine=on"], "'fine'", "coarse"),
            ([*OBSTACLE, "--param", "coarse=maybe"], "'maybe'"),
            ([*OBSTACLE, "--param", "coarse"], "KEY=VALUE"),
            ([*OBSTACLE, "--set", "a=1", "--set", "a=2"], "'a' twice"),
            ([*OBSTACLE, "--set", "nonesuch=1"], "nonesuch"),
            (["city", "town", "--size", "1"], "size", "not 1"),
        ]:
            with self.subTest(words=words):
                self.refused(words, *causes)
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_an_unwritable_output_is_found_before_the_solve(self):
        words = [*OBSTACLE, "--x", "x.mtx", "--json", "absent/out.json"]
        for ranks in (1, 2):
            self.assertEqual(self.refused(words, "absent/out.json", ranks=ranks).stdout, "")
        self.assertEqual(self.files(), [])

    def test_an_output_never_replaces_an_input_or_another_output(self):
        self.write("net.tntp", "precious")
        (self.folder / "alias").symlink_to("net.tntp")
        self.refused([*TRAFFIC, "--flows", "./net.tntp"], "--flows", "the network")
        self.refused([*TRAFFIC, "--json", "alias"], "--json", "the network")
        self.refused([*TRAFFIC, "--flows", "out", "--paths", "./out"], "--flows", "--paths")
        self.refused(["solve", ".", "--x", "lower.mtx"], "--x", "the problem")
        self.assertEqual(self.read("net.tntp"), "precious")
        self.assertEqual(self.files(), ["alias", "net.tntp"])


if __name__ == "__main__":
    unittest.main()
