"""Linear solvers that cannot work, a memory cap, and a standard output that cannot be written."""

from __future__ import annotations

import os
import subprocess
import unittest
from unittest import mock

from support import COMMAND, LAUNCHER, PATIENCE, SAMPLE_PLUGIN, MintyTest, command_line, error_lines

OBSTACLE = ["run", "obstacle", "--size", "17"]


class FailureTest(MintyTest):
    def test_a_solver_that_cannot_be_set_up_is_an_error(self) -> None:
        self.refused([*OBSTACLE, "--", "-minty_pc_type", "ilu"], "-minty_pc_type ilu",
                     "cannot be set up", "ILU", ranks=2)
        self.refused([*OBSTACLE, "--", "-minty_pc_type", "fieldsplit"], "cannot be set up")
        self.refused([*OBSTACLE, "--", "-minty_ksp_type", "magic"], "magic", ranks=2)

    def test_a_multigrid_without_grids_is_refused(self) -> None:
        levels = ["-minty_pc_type", "mg", "-minty_pc_mg_levels", "3"]
        for ranks in (1, 2):
            self.refused([*OBSTACLE, "--", *levels], "no grids", ranks=ranks)
        nested = ["-minty_pc_type", "bjacobi", "-minty_sub_pc_type", "mg",
                  "-minty_sub_pc_mg_levels", "2"]
        self.refused([*OBSTACLE, "--", *nested], "no grids", ranks=2)

    def test_a_solver_that_fails_midway_is_not_touched_again(self) -> None:
        # In parallel, this one fails between swapping its matrices and swapping them back.
        # It is never destroyed, which LeakSanitizer would report.
        leaky = {"ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":detect_leaks=0"}
        with mock.patch.dict(os.environ, leaky):
            self.refused([*OBSTACLE, "--", "-minty_pc_type", "eisenstat"], "cannot solve", ranks=2)

    @unittest.skipIf("ASAN_OPTIONS" in os.environ, "the sanitizer cannot start under a cap")
    def test_a_memory_cap_on_one_rank_ends_the_job(self) -> None:
        run = [COMMAND, "run", "market", "--size", "600000"]
        for kilobytes in (230_000, 400_000):
            capped = ["sh", "-c", f'ulimit -v {kilobytes}; exec "$@"', "sh", *run]
            words = [*LAUNCHER, "1", *run, ":", LAUNCHER[-1], "1", *capped]
            with subprocess.Popen(words, cwd=self.folder, text=True, stdin=subprocess.DEVNULL,
                                  stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
                [line] = error_lines(self.finish(process, 2))
            self.assertIn("out of memory", line)

    def lose_output(self, words: list[str], output: int | None, cause: str) -> None:
        """With no `output`, the command starts with its standard output closed."""
        run = subprocess.run(command_line(words), cwd=self.folder, text=True, timeout=PATIENCE,
                             stdout=output, stderr=subprocess.PIPE, check=False,
                             preexec_fn=(lambda: os.close(1)) if output is None else None)
        self.assertEqual(run.returncode, 2, f"{words}\n{run.stderr}")
        self.assertEqual(error_lines(run), ["minty: standard output cannot be written: " + cause])

    def test_a_full_output_fails_every_command(self) -> None:
        with open("/dev/full", "wb") as full:
            for words in (["--help"], ["-v"], ["list"], ["check", *OBSTACLE[1:]],
                          ["compare", *OBSTACLE[1:], "--methods", "newton"],
                          ["sweep", str(SAMPLE_PLUGIN), "--vary", "target=1,2"]):
                self.lose_output(words, full.fileno(), "No space left on device")
            self.lose_output([*OBSTACLE, "--quiet", "--", "-minty_ksp_view"], full.fileno(),
                             "a write failed")

    def test_a_lost_output_costs_no_file(self) -> None:
        reading, writing = os.pipe()
        os.close(reading)
        self.addCleanup(os.close, writing)
        self.lose_output(["list"], writing, "Broken pipe")
        for name, output, cause in (("pipe", writing, "Broken pipe"),
                                    ("closed", None, "Bad file descriptor")):
            self.lose_output([*OBSTACLE, "--x", f"{name}.mtx", "--json", f"{name}.json"], output,
                             cause)
            result = self.read_json(f"{name}.json")
            self.assertEqual(result["status"], "solved")
            self.assertEqual(len(self.read_vector(f"{name}.mtx")), result["n"])


if __name__ == "__main__":
    unittest.main()
