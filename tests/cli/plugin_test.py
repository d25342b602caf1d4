"""Plug-ins under every command, and the files that are not plug-ins."""

import re
import shutil
import subprocess
import unittest

from support import BUILD, COMMAND, LAUNCHER, MintyTest, error_lines
from support import SAMPLE_PLUGIN as SAMPLE

PLUGINS = SAMPLE.parent


class PluginTest(MintyTest):
    def test_run_takes_size_seed_and_parameters_and_check_agrees(self):
        for ranks in (1, 3):
            model = [SAMPLE, "--size", 5, "--seed", 9, "--param", "target=3.5"]
            run = self.minty("run", *model, "--x", "x.mtx", "--json", "out.json", ranks=ranks)
            self.assertIn("Largest entry", run.stdout)
            self.assert_close(self.read_vector("x.mtx"), [3.5] * 5, 1e-8)
            result = self.read_json()
            self.assertAlmostEqual(result["largest"], 3.5, delta=1e-8)
            self.assertEqual((result["status"], result["figure_status"]), ("solved", 9))
            self.assertEqual(result["figure_history"], 0.5)
            self.assertEqual(result["figure_resumed_after"], 1.5)
            self.assertNotIn("resumed_after", result)
        self.minty("check", *model, "--x", "x.mtx", ranks=2)
        self.minty("check", SAMPLE, "--size", 5, "--x", "x.mtx", expect=1)
        self.minty("check", SAMPLE)

    def test_a_bare_name_is_a_file_and_figures_are_optional(self):
        shutil.copy(SAMPLE, self.folder / "model")
        self.minty("run", "model", "--param", "fault=plain", "--x", "x.mtx")
        self.assert_close(self.read_vector("x.mtx"), [2] * 7, 1e-8)

    def test_a_name_that_fails_costs_no_output(self):
        run = self.minty("run", SAMPLE, "--max-iter", 0, "--x", "x.mtx", ranks=2, expect=1)
        self.assertIn("variable 1 ", error_lines(run)[0])
        self.assertEqual(self.read_vector("x.mtx"), [0] * 7)

    def test_list_compare_and_scale(self):
        listed = self.minty("list", SAMPLE).stdout
        for text in ("Pulls every entry", "--size 7", "--param target=2"):
            self.assertIn(text, listed)
        compared = self.minty("compare", SAMPLE, "--methods", "newton,projection").stdout
        self.assertRegex(compared, r"projection +solved")
        self.minty("scale", "run", "--param", "target=1", SAMPLE, "--study", "weak",
                   "--ranks", "1,2", "--repeat", 1, "--out", "study",
                   "--launcher", " ".join(LAUNCHER) + " {ranks}")
        accounts = sorted((self.folder / "study/runs").glob("*.json"))
        self.assertEqual([self.read_json(path)["n"] for path in accounts], [7, 14])

    def test_a_sweep_updates_in_place_or_builds_again(self):
        sweep = ["sweep", SAMPLE, "--vary", "target=1,3,4", "--json", "out.json"]
        for fault, updates in (("none", [0, 1, 2]), ("rebuild", [0, 0, 0])):
            self.minty(*sweep, "--param", f"fault={fault}", ranks=2)
            runs = self.read_json()["runs"]
            self.assert_close([run["largest"] for run in runs], [1, 3, 4], 1e-8)
            self.assertEqual([run["updates"] for run in runs], updates)
        self.refused([*sweep, "--param", "fault=update"], "the target is stuck", ranks=3)

    def test_files_that_are_not_plugins(self):
        self.write("text.so", "not a library\n" * 20)
        (self.folder / "short.so").write_bytes(SAMPLE.read_bytes()[:30000])
        for path, cause in (("none.so", "No such file"), ("text.so", "not a shared library"),
                            ("short.so", "cut short"), (self.folder, "folder"),
                            (BUILD / "lib/libminty.so", "not a Minty plug-in"),
                            (PLUGINS / "unresolved.so", "undefined symbol: defined_nowhere()"),
                            (PLUGINS / "wide.so", "-bit PetscInt, but this minty with")):
            self.refused(["run", path], str(path), cause)
        for command in (["list"], ["check"], ["compare"], ["scale", "run"]):
            self.refused([*command, "none.so"], "none.so", "No such file")
        self.refused(["run", PLUGINS / "wide.so"], "PetscInt", ranks=3)

    def test_a_plugin_of_another_build(self):
        for pattern, other in ((rb"Minty interface \d", "Minty interface 0"),
                               (rb"PETSc 3", "PETSc 2"), (rb"Open |MPICH", "Some ")):
            stamp = re.search(rb"Minty plug-in;[^\0]*", SAMPLE.read_bytes())[0]
            changed = SAMPLE.read_bytes().replace(stamp, re.sub(pattern, other.encode(), stamp))
            (self.folder / "other.so").write_bytes(changed)
            self.refused(["run", "other.so"], "built with " + other, "build it again")

    def test_bad_requests_and_bad_problems(self):
        self.refused(["run", SAMPLE, "--param", "aim=1"], "aim", "target, fault")
        self.refused(["run", SAMPLE, "--param", "target=far"], "target", "'far'", ranks=2)
        self.refused(["run", SAMPLE, "--param", "fault=empty"], "no problem")
        self.refused(["run", SAMPLE, "--param", "fault=alone"], "1 of 2 ranks", ranks=2)

    def test_an_exception_on_one_rank_ends_all(self):
        for fault, cause in (("early", "on rank 2: sample: the mesh is torn"),
                             ("late", "unknown type"), ("figures", "no figures today")):
            self.refused(["run", SAMPLE, "--param", "fault=" + fault], cause, ranks=3)

    def test_a_rank_that_cannot_see_the_file(self):
        shutil.copy(SAMPLE, self.folder)
        (self.folder / "elsewhere").mkdir()
        run = [COMMAND, "run", "sample.so"]
        words = [*LAUNCHER, "1", *run, ":", LAUNCHER[-1], "1", "env", "-C", "elsewhere", *run]
        with subprocess.Popen(words, cwd=self.folder, text=True, stdin=subprocess.DEVNULL,
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            [line] = error_lines(self.finish(process, 2))
        self.assertIn("on rank 1: sample.so: cannot open", line)


if __name__ == "__main__":
    unittest.main()
