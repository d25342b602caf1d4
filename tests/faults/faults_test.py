"""Failures on some ranks only, and threads, in a user's program.

MINTY_FAULT_POINTS sets how many allocations of each kind fail, for a longer search.
"""

from __future__ import annotations

import os
import re
import subprocess
import tempfile
import unittest
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

PROGRAM = os.environ["MINTY_FAULTS"]
LAUNCHER = os.environ.get("MINTY_LAUNCHER", "mpiexec -n").split()
# Only a hang takes this long.
PATIENCE = int(os.environ.get("MINTY_PATIENCE", 120))
POINTS = int(os.environ.get("MINTY_FAULT_POINTS", 5))
ABORTED = "the job is aborted"
TORN = "the mesh is torn"


def play(ranks: int, *words: object) -> tuple[int, str]:
    """The program's exit code, and all that it printed."""
    line = [*LAUNCHER, str(ranks), PROGRAM, *map(str, words)]
    with tempfile.TemporaryDirectory(prefix="minty-") as folder:
        # Launchers that start at once would race to make one session folder, and Open MPI would
        # pause for seconds as it ends an aborted job.
        environment = {**os.environ, "TMPDIR": folder, "OMPI_MCA_odls_base_sigkill_timeout": "0"}
        with subprocess.Popen(line, cwd=folder, env=environment, text=True,
                              stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT) as process:
            try:
                text = process.communicate(timeout=PATIENCE)[0]
            except subprocess.TimeoutExpired:
                # A launcher passes SIGTERM on to its ranks, which SIGKILL would orphan.
                process.terminate()
                try:
                    process.wait(10)
                finally:
                    process.kill()
                raise
    return process.returncode, f"{text}\n{line}"


def for_each(cases: Iterable[tuple[Any, ...]], test: Callable[..., None]) -> None:
    """Several at a time, since a job that aborts spends most of its time waiting."""
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda case: test(*case), cases))


class FaultsTest(unittest.TestCase):
    def ends(self, ranks: int, *words: object) -> str:
        code, text = play(ranks, *words)
        self.assertEqual(code, 0, text)
        return text

    def assert_aborted(self, code: int, text: str, cause: str) -> None:
        self.assertEqual(code, 2, text)
        self.assertRegex(text, rf"minty: on rank \d: .*{cause}.*{ABORTED}")

    def test_an_allocation_fails_anywhere(self) -> None:
        def sweep(allocator: str, linear: str, ranks: int, points: int) -> None:
            first = 0
            while first < points:
                code, text = play(ranks, "runtime", "allocations", allocator, linear, first,
                                  points, points)
                last = max(map(int, re.findall(r"point (\d+) begins", text)), default=first)
                if code != 0:
                    self.assert_aborted(code, text, "out of memory")
                for point in range(first, last + (code == 0)):
                    caught = re.findall(f"point {point} caught .*out of memory", text)
                    right = re.findall(f"point {point} is right", text)
                    self.assertIn(ranks, (len(caught), len(right)), f"point {point}\n{text}")
                first = last + 1

        for_each([("cpp", "direct", 2, 2 * POINTS), ("petsc", "direct", 2, POINTS),
                  ("cpp", "products", 2, 2 * POINTS), ("petsc", "krylov", 2, POINTS),
                  ("exhausted", "krylov", 3, POINTS)], sweep)

    def test_a_program_catches_and_returns_whoever_started_mpi(self) -> None:
        def case(start: str, allocator: str, point: int) -> None:
            code, text = play(2, start, "bare", allocator, "direct", point, 1000)
            if code != 0:
                self.assert_aborted(code, text, "out of memory")
            elif text.count(": right") != 2:
                self.assertEqual(text.count("main caught"), 2, text)
                self.assertIn("out of memory", text)

        # The first points lie before the solve, and the last after it.
        for_each([("runtime", "cpp", 1), ("outside", "petsc", 1), ("petsc", "cpp", 3),
                  ("mpi", "petsc", 501), ("petsc", "cpp", 500), ("outside", "cpp", 999)], case)

    def test_a_callback_throws_after_its_own_communication(self) -> None:
        text = self.ends(3, "runtime", "callback", "monitor", "nothing")
        self.assertEqual(text.count("first caught " + TORN), 3, text)
        self.assertEqual(text.count("the old one works"), 3, text)

    def test_a_callback_throws_before_a_call_of_minty(self) -> None:
        def case(start: str, where: str) -> None:
            text = self.ends(3, start, "callback", where, "sum")
            for line in ("first caught on rank 2: " + TORN, "a new one works",
                         "main caught on rank 2: " + TORN):
                self.assertEqual(text.count(line), 3, text)

        for_each([("runtime", "force"), ("petsc", "jacobian"), ("mpi", "monitor")], case)

    def test_a_callback_throws_before_a_call_of_mpi_or_petsc(self) -> None:
        def case(start: str, where: str, call: str) -> None:
            cause = "the program ended" if where == "main-then-more" else TORN
            code, text = play(3, start, "callback", where, call)
            self.assert_aborted(code, text, cause)
            self.assertEqual(text.count(ABORTED), 1, text)

        for_each([("runtime", "force", "nothing"), ("petsc", "jacobian", "barrier"),
                  ("outside", "monitor", "barrier"), ("runtime", "main-then-more", "sum")], case)

    def test_a_rank_that_returns_from_main_releases_the_others(self) -> None:
        def case(start: str) -> None:
            text = self.ends(2, start, "callback", "main", "sum")
            self.assertIn("main caught " + TORN, text)
            self.assertRegex(text, "main caught on rank 1: .*ended")

        for_each([("runtime",), ("outside",), ("petsc",)], case)

    def test_ranks_that_are_at_work_are_waited_for(self) -> None:
        def case(scene: str, line: str, count: int) -> None:
            text = self.ends(3, "runtime", scene)
            self.assertEqual(text.count(line), count, text)
            self.assertNotIn("main caught", text)

        for_each([("unbalanced", "caught line 1 is bad", 6), ("early", "done", 3)], case)

    def test_threads(self) -> None:
        def case(ranks: int, how: str, line: str) -> None:
            code, text = play(ranks, "runtime", "threads", how)
            if how == "crossed":
                self.assert_aborted(code, text, line)
            else:
                self.assertEqual((code, text.count(line)), (0, ranks), text)

        for_each([(1, "waiting", "must not wait for a thread"), (1, "pool", "right"),
                  (2, "pool", "right"), (2, "clash", "two threads"),
                  (2, "crossed", "two threads")], case)


if __name__ == "__main__":
    unittest.main()
