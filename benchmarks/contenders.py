"""Runs Minty and its peers as whole processes, and measures them. Needs Linux and GNU time."""

from __future__ import annotations

import argparse
import json
import math
import os
import re
import shlex
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from public_data import Network

ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
# Open MPI's settings, which other MPIs ignore.
LAUNCHED = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
            "OMPI_MCA_rmaps_base_oversubscribe": "1",
            "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe"}
CROWDED = {"OMPI_MCA_hwloc_base_binding_policy": "none", "OMPI_MCA_mpi_yield_when_idle": "1"}
# What a lone `minty` sets for itself to start faster. A peer on PETSc gets the same.
LONE_START = {"OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self",
              "OMPI_MCA_orte_create_session_dirs": "0", "HWLOC_PLUGINS_PATH": "",
              "HWLOC_COMPONENTS": "-linuxio,-pci,-opencl,-gl,-x86"}


class Failure(Exception):
    """A program gave no result."""


@dataclass(frozen=True)
class Run:
    seconds: float
    # Of the process, or of Minty's largest rank under a launcher.
    megabytes: float
    # At least `status` and `residual`, as in Minty's JSON.
    result: dict[str, Any]
    solve_seconds: float = math.nan

    @property
    def solved(self) -> bool:
        return self.result["status"] == "solved"


Contender = Callable[[], Run]


class Bench:
    def __init__(self, args: argparse.Namespace) -> None:
        self.args = args

    def take_turns(self, *contenders: Contender) -> list[Run]:
        """The medians of each one's runs. A long or unsolved run is not repeated."""
        runs = [[contender()] for contender in contenders]
        for _ in range(self.args.repeat - 1):
            for contender, own in zip(contenders, runs):
                if own[-1].solved and own[0].seconds < self.args.long:
                    own.append(contender())
        return [replace(own[-1], seconds=statistics.median(run.seconds for run in own),
                        megabytes=statistics.median(run.megabytes for run in own),
                        solve_seconds=statistics.median(run.solve_seconds for run in own))
                for own in runs]

    def minty(self, words: Sequence[str | Path], ranks: int | None = None,
              time_limit: float | None = None) -> Run:
        """Alone on one core, or with `ranks` under the launcher."""
        command = [self.args.minty, *words, "--json=result.json", "--quiet",
                   f"--time-limit={time_limit or self.args.time_limit}"]
        variables: dict[str, str] = {}
        if ranks:
            command = [*shlex.split(self.args.launcher.replace("{ranks}", str(ranks))), *command]
            variables = LAUNCHED | (CROWDED if ranks > len(os.sched_getaffinity(0)) else {})
        with tempfile.TemporaryDirectory(prefix="minty-") as scratch:
            seconds, megabytes, log = self.measure(command, Path(scratch), variables, not ranks)
            account = Path(scratch) / "result.json"
            if not account.exists():
                raise Failure(f"minty wrote no result: {log}")
            result = json.loads(account.read_text())
        # Of a sweep, the last solve counts.
        result = result.get("runs", [result])[-1]
        if result["ranks"] != (ranks or 1):
            raise Failure(f"the launcher gave minty {result['ranks']} ranks, not {ranks}")
        return Run(seconds, result["peak_memory_mb"] if ranks else megabytes, result,
                   result["seconds"])

    def tap_b(self, network: Network, gap: float) -> Run:
        """tap-b takes its settings from a file, and the cost weights from the network's header."""
        net, trips = network.files(self.args.data)
        end = "<END OF METADATA>"
        weights = (f"<TOLL FACTOR> {network.toll_weight}\n"
                   f"<DISTANCE FACTOR> {network.distance_weight}\n")
        with tempfile.TemporaryDirectory(prefix="minty-") as scratch:
            folder = Path(scratch)
            (folder / "net.tntp").write_text(net.read_text().replace(end, weights + end, 1))
            shutil.copyfile(trips, folder / "trips.tntp")
            (folder / "settings.txt").write_text(
                "<NETWORK FILE> net.tntp\n<TRIPS FILE> trips.tntp\n<FILE PATH> ./\n<DATA PATH> ./\n"
                f"<CONVERGENCE GAP> {gap}\n<MAX ITERATIONS> 100000\n"
                f"<MAX RUN TIME> {self.args.time_limit}\n")
            seconds, megabytes, log = self.measure([self.args.tap_b, "settings.txt"], folder, {})
        iterations = re.findall(r"gap (\S+), obj (\S+),", log)
        if not iterations:
            raise Failure(f"tap-b reported no iteration: {log}")
        reached, objective = map(float, iterations[-1])
        status = "solved" if reached <= gap else (
            "time_limit" if seconds >= self.args.time_limit else "stalled")
        return Run(seconds, megabytes,
                   {"status": status, "residual": reached, "objective": objective})

    def ex9(self, size: int, sequence: bool) -> Run:
        """PETSc's tutorial, whose grid has 4 · 2^k + 1 points a side after k refinements."""
        refinements = (size - 1).bit_length() - 3
        if refinements < 2 or size != 4 * 2**refinements + 1:
            raise Failure(f"ex9 needs a size of 17, 33, 65 and so on, not {size}")
        options = (f"-da_refine 2 -snes_grid_sequence {refinements - 2} -pc_type mg" if sequence
                   else f"-da_refine {refinements} -ksp_type cg -pc_type hypre")
        command = [self.args.ex9, *options.split(), "-snes_monitor", "-snes_converged_reason"]
        with tempfile.TemporaryDirectory(prefix="minty-") as scratch:
            seconds, megabytes, log = self.measure(command, Path(scratch), LONE_START)
        norms = re.findall(r"SNES Function norm (\S+)", log)
        reasons = re.findall(r"Nonlinear solve .*due to (\w+)", log)
        error = re.search(rf"errors on {size} x {size} grid.*_inf = (\S+)", log)
        if not (norms and reasons and error):
            raise Failure(f"ex9 reported no result: {log}")
        status = "solved" if reasons[-1].startswith("CONVERGED") else reasons[-1]
        return Run(seconds, megabytes,
                   {"status": status, "residual": float(norms[-1]), "error": float(error[1])})

    def heston_steps(self) -> Run:
        """Both sides in one process. The result has each one's own time."""
        with tempfile.TemporaryDirectory(prefix="minty-") as scratch:
            seconds, megabytes, log = self.measure([self.args.heston_steps, self.args.heston],
                                                   Path(scratch), LONE_START)
        line = re.search(r'^\{"minty".*', log, re.MULTILINE)
        if not line:
            raise Failure(f"heston_steps reported no result: {log}")
        return Run(seconds, megabytes, json.loads(line[0]))

    def measure(self, command: Sequence[str | Path], folder: Path, variables: dict[str, str],
                pinned: bool = True) -> tuple[float, float, str]:
        """Returns the seconds, the peak memory in MB and all that was printed."""
        pin = (lambda: os.sched_setaffinity(0, {self.args.core})) if pinned else None
        # A child of Python would inherit Python's own peak memory; a child of GNU time does not.
        start = time.perf_counter()
        run = subprocess.run(["time", "-f", "%M", "-o", "memory", *command], cwd=folder, text=True,
                             env=variables | os.environ | ONE_THREAD, preexec_fn=pin,
                             stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                             stderr=subprocess.STDOUT)
        seconds = time.perf_counter() - start
        if run.returncode > 1:
            raise Failure(f"{command[0]} ended with code {run.returncode}: {run.stdout}")
        return seconds, int((folder / "memory").read_text().split()[-1]) / 1024, run.stdout
