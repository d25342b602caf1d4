"""What the module does to its process: signals, output, the environment, and the end."""

import os
import re
import signal
import subprocess
import sys
import textwrap
import unittest
from importlib.util import find_spec
from pathlib import Path

from planted import PythonTest
from support import LAUNCHER, PATIENCE, ROOT, MintyTest

PEERS = not os.environ.get("MINTY_OWN_PETSC") and find_spec("mpi4py") and find_spec("petsc4py")

# Objects with factorizations that live to the end, one of them in a cycle.
LIVE = """
    solver = minty.Solver(comm="world", linear="direct")
    solver.me = solver
    result = solver.solve(lambda x: x**3 - 8, [1, 1], lambda x: np.eye(2, 2 * size, 2 * rank) * 12)
    sensitivity = result.sensitivity()
    assert np.allclose(sensitivity.forward(12).x, -1) and np.allclose(result.x, 2)
"""

# The signal comes once the library has been entered, where no Python function is called.
INTERRUPT = """
    import os, signal, sys, threading
    def interrupt(solve):
        def send(frame, event, function):
            if event == "c_call" and function.__name__ in ("solve", "solve_tables"):
                threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
        sys.setprofile(send)
        try:
            print(solve().message)
        except KeyboardInterrupt:
            print("interrupted")
        sys.setprofile(None)
"""


class ProcessTest(PythonTest, MintyTest):
    def python(self, *scripts, ranks=1, expect=0, environment=None):
        launcher = [*LAUNCHER, str(ranks)] if ranks > 1 else []
        script = "\n".join(map(textwrap.dedent, scripts))
        with subprocess.Popen([*launcher, sys.executable, "-c", script], text=True, cwd=self.folder,
                              env=environment, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                              stderr=subprocess.PIPE,
                              preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as p:
            if expect is None:
                out, err = p.communicate(timeout=PATIENCE)
                return subprocess.CompletedProcess(p.args, p.returncode, out, err)
            run = self.finish(p, expect)
        self.assertEqual(run.stderr, "")
        return run.stdout

    def test_the_readme(self):
        text = (ROOT / "README.md").read_text()
        [block] = re.findall(r"^```python\n(.*?)^```", text, re.S | re.M)
        self.assertLessEqual(len(block.splitlines()), 12)
        printed = self.python(block)
        self.assertEqual(printed, "solved [20. 25. 10.]\n")
        self.assertIn(f"`{printed.strip()}`", text)

    def test_the_manual(self):
        """Its blocks make one program, and a comment after `print` is what that prints."""
        blocks = re.findall(r"^```python\n(.*?)^```", (ROOT / "docs/python.md").read_text(),
                            re.S | re.M)
        *alone, parallel = blocks
        promised = re.findall(r"^ *print\(.*\) +# (.*)$", "".join(alone), re.M)
        self.assertGreater(len(promised), 3)
        self.assertEqual(self.python(*alone).splitlines(), promised)
        if PEERS:
            self.assertIn(f"# {self.python(parallel, ranks=2)}", parallel)

    def test_ctrl_c_stops_solves_that_would_not_end(self):
        printed = self.python(INTERRUPT, f"sys.path.append({str(Path(__file__).parent)!r})", """
            from planted import grid, minty, np, sp
            M = sp.diags([-1, 2, -1], [-1, 0, 1], (2000, 2000))
            solver, roads = minty.Solver(), minty.traffic.Assignment(*grid(20))
            interrupt(lambda: solver.solve_affine(M, -np.ones(2000), 0, method="gap-descent",
                                                  max_iter=10**9))
            interrupt(lambda: roads.solve(method="gap-descent", demand_scale=5, max_iter=10**9))
            assert solver.solve_affine(M, -np.ones(2000), 0).success and roads.solve().success
        """)
        self.assertEqual(printed, "interrupted\n" * 2)

    def test_the_process_is_left_as_it_was(self):
        environment = {name: value for name, value in os.environ.items()
                       if not name.endswith("_NUM_THREADS")}
        printed = self.python("""
            import ctypes, subprocess
            import numpy as np, minty
            def handlers():
                [mask] = [line for line in open("/proc/self/status") if "SigCgt" in line]
                return [int(mask.split()[1], 16) >> (s - 1) & 1 for s in (1, 2, 3, 13, 15)]
            threads = getattr(ctypes.CDLL(minty._core.__file__), "openblas_get_num_threads",
                              lambda: 1)
            def state():
                return handlers(), threads(), sorted(subprocess.check_output("env").splitlines())
            before, during = state(), set()
            minty.solve(lambda x: during.add(threads()) or x - 1, [0])
            assert during == {1}, during
            assert state() == before
            minty.solve_affine([[1]], [-1], quiet=False)
        """, environment=environment)
        self.assertRegex(printed, r"\A +0 +start +residual 1\.000e\+00 .*\n( +\d .*\n)+\Z")

    def test_the_end_with_a_daemon_thread_at_work(self):
        self.python("""
            import threading
            import minty
            started = threading.Event()
            def work():
                while True:
                    minty.solve(lambda x: started.set() or x**3 - 8, [1] * 50)
            threading.Thread(target=work, daemon=True).start()
            started.wait()
        """)

    def test_forked_workers(self):
        printed = self.python("""
            import multiprocessing
            import minty
            def root(a):
                return round(minty.solve(lambda x: x**3 - a, [1]).x[0], 6)
            for a in (8, 27):
                with multiprocessing.get_context("fork").Pool(2) as pool:
                    print(*pool.map(root, [1, 64]), root(a))
        """)
        self.assertEqual(printed, "1.0 4.0 2.0\n1.0 4.0 3.0\n")

    def test_ranks_need_no_other_package(self):
        self.python("""
            import sys
            sys.modules.update(mpi4py=None, petsc4py=None, scipy=None)
            import numpy as np, minty
            result = minty.solve(lambda x: [x.sum() - 4], [0], upper=2, whole=True, comm="world")
            assert result.success and np.allclose(result.x, 2), result
        """, ranks=2)

    @unittest.skipUnless(PEERS, "needs mpi4py and petsc4py")
    def test_the_end_in_any_order_of_imports(self):
        mpi, petsc = "from mpi4py import MPI", "from petsc4py import PETSc"
        early = "import minty; minty.solve_affine([[1]], [1])"
        vec, end = "vec = PETSc.Vec().createMPI(4)", "MPI.Finalize(); del sensitivity"
        for imports, last, ranks in [((mpi, early, petsc), vec, 2), ((petsc, mpi, early), vec, 2),
                                     ((early, petsc, mpi), vec, 2), ((early, mpi, petsc), vec, 1),
                                     ((mpi, early), end, 2), ((early, mpi), end, 1)]:
            with self.subTest(imports=imports, last=last):
                self.python(*imports, "import numpy as np",
                            "rank, size = MPI.COMM_WORLD.rank, MPI.COMM_WORLD.size", LIVE, last,
                            ranks=ranks)

    @unittest.skipUnless(PEERS, "needs mpi4py and petsc4py")
    def test_a_rank_that_dies_does_not_leave_the_others_waiting(self):
        for others in ("minty.solve(lambda x: x, [1], comm=MPI.COMM_WORLD)",
                       "MPI.COMM_WORLD.Barrier()"):
            run = self.python("from mpi4py import MPI; import minty",
                              "assert MPI.COMM_WORLD.rank == 0, 'my mistake'", others, ranks=2,
                              expect=None)
            self.assertNotEqual(run.returncode, 0)
            self.assertIn("on rank 1: AssertionError: my mistake", run.stderr)

    def test_an_exception_that_ends_all_ranks_aborts_nothing(self):
        run = self.python("import minty; minty.solve(lambda x: 1 / 0, [1], comm='world')", ranks=2,
                          expect=None)
        self.assertEqual((run.returncode, run.stderr.count("ZeroDivisionError")), (1, 2))
        self.assertNotIn("minty: ", run.stderr)


if __name__ == "__main__":
    unittest.main()
