#!/usr/bin/env python3
"""Runs PETSc's tutorials with their own solvers and with Minty, and prints a Markdown table.

FOLDER holds the compiled tutorials: ex9 and ex58 of SNES; minsurf1 and blackscholes of TAO's
complementarity; jbearing2 and plate2. Times are CPU seconds of the whole process on one rank.
Minty's answers on 1 and 3 ranks must match the tutorial's own. Exits 1 if they do not, if a solve
fails, or if a target is missed.
"""

from __future__ import annotations

import argparse
import array
import os
import re
import resource
import shlex
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from contenders import CROWDED, LAUNCHED, LONE_START, ONE_THREAD, Failure

# As a share of the largest entry. The tutorials' own tolerances allow about this much.
AGREEMENT = 1e-4


@dataclass(frozen=True)
class Case:
    group: str
    program: str
    problem: str
    peer: str
    # What the peer needs beyond the tutorial's defaults.
    options: str = ""
    target: float = 0

    @property
    def names(self) -> set[str]:
        return {self.group, self.program}

    @property
    def family(self) -> str:
        return "snes" if self.program.startswith("ex") else "tao"


# ex58 names no solver that takes bounds, and PETSc's limit would stop the larger runs.
RSLS = "-snes_type vinewtonrsls -snes_max_it 1000"
CASES = [
    Case("small", "ex9", "", "vinewtonrsls"),
    Case("small", "ex58", "", "vinewtonrsls", RSLS),
    Case("small", "minsurf1", "", "ssils"),
    Case("small", "blackscholes", "", "ssils"),
    Case("small", "jbearing2", "-tao_gatol 1e-7", "blmvm"),
    Case("small", "plate2", "", "blmvm"),
    Case("large", "ex9", "-da_refine 6", "vinewtonrsls", RSLS),
    Case("large", "ex58", "-da_refine 6", "vinewtonrsls", RSLS),
    Case("large", "minsurf1", "-mx 200 -my 200", "ssils"),
    Case("large", "blackscholes", "-ms 3000 -mt 50", "ssils"),
    Case("large", "jbearing2", "-mx 200 -my 200 -tao_gatol 1e-7", "blmvm"),
    Case("large", "jbearing2", "-mx 200 -my 200", "tron", "-tao_type tron -tao_max_it 1000"),
    Case("large", "plate2", "-mx 200 -my 200 -tao_gatol 1e-7", "blmvm"),
    Case("large", "ex9", "-da_refine 8", "vinewtonrsls, grid sequencing, multigrid",
         "-da_refine 2 -snes_grid_sequence 6 -pc_type mg"),
    Case("target", "ex9", "-da_refine 8", "vinewtonrsls, CG, BoomerAMG",
         f"{RSLS} -ksp_type cg -pc_type hypre", target=10),
]


@dataclass(frozen=True)
class Outcome:
    seconds: float
    reasons: set[str]
    x: list[float]

    @property
    def converged(self) -> bool:
        return all(reason.startswith("CONVERGED") for reason in self.reasons)


def read_vector(path: Path, index_bytes: int) -> list[float]:
    """PETSc's binary format: a class and a length, and then big-endian doubles."""
    values = array.array("d", path.read_bytes()[2 * index_bytes:])
    if sys.byteorder == "little":
        values.byteswap()
    return values.tolist()


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(args: argparse.Namespace, case: Case, options: list[str], ranks: int = 1,
        saves: bool = True) -> Outcome:
    command = [str(args.folder.resolve() / case.program), *case.problem.split(), *options,
               f"-{case.family}_converged_reason"]
    if saves:
        command += [f"-{case.family}_view_solution", "binary:x"]
    variables = LONE_START
    if ranks > 1:
        command = [*shlex.split(args.launcher), str(ranks), *command]
        variables = LAUNCHED | CROWDED
    with tempfile.TemporaryDirectory(prefix="minty-") as scratch:
        before = cpu_seconds()
        done = subprocess.run(command, cwd=scratch, env=os.environ | ONE_THREAD | variables,
                              capture_output=True, text=True, timeout=args.time_limit)
        seconds = cpu_seconds() - before
        reasons = set(re.findall(r"solve .*due to (\w+)", done.stdout))
        if done.returncode != 0 or not reasons:
            raise Failure(f"{shlex.join(command)} gave no result: {done.stderr}")
        x = read_vector(Path(scratch) / "x", args.index_bytes) if saves else []
        return Outcome(seconds, reasons, x)


def timed(args: argparse.Namespace, case: Case, options: list[str]) -> Outcome:
    """The median of three runs that save nothing, since TAO may then print every iterate.

    A long run of SNES, which saves once, is not repeated.
    """
    first = run(args, case, options)
    if case.family == "snes" and first.seconds > 15:
        return first
    times = [run(args, case, options, saves=False).seconds for _ in range(3)]
    return replace(first, seconds=statistics.median(times))


def compare(args: argparse.Namespace, case: Case) -> bool:
    minty = ["-dll_append", str(args.library.resolve()), f"-{case.family}_type", "minty"]
    peer, alone = timed(args, case, case.options.split()), timed(args, case, minty)
    spread = run(args, case, minty, ranks=3)
    difference = max(abs(a - b) for ours in (alone, spread)
                     for a, b in zip(ours.x, peer.x, strict=True))
    difference /= max(abs(entry) for entry in peer.x)
    ratio = peer.seconds / alone.seconds
    faults = [text for text, found in [
        ("MINTY DIVERGED", not (alone.converged and spread.converged)),
        ("ANSWERS DIFFER", not difference <= AGREEMENT),
        ("TARGET MISSED", ratio < case.target)] if found]
    remarks = faults + ([] if peer.converged else ["the peer stopped short"])
    print(f"| `{' '.join([case.program, *case.problem.split()])}` | {case.peer} "
          f"| {peer.seconds:.3g} s | {alone.seconds:.3g} s | {ratio:.1f} | {difference:.0e} "
          f"| {', '.join(remarks)} |", flush=True)
    return not faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--library", type=Path, default=Path("build/lib/libminty_petsc.so"))
    parser.add_argument("--only", nargs="+", help="tutorials, or groups of cases",
                        choices=sorted({word for case in CASES for word in case.names}))
    parser.add_argument("--launcher", default="mpirun -n", help="the number of ranks follows it")
    parser.add_argument("--index-bytes", type=int, choices=[4, 8], default=4, help="PETSc's")
    parser.add_argument("--time-limit", type=float, default=1800, help="seconds for each run")
    args = parser.parse_args()
    print("| Tutorial | Peer | Peer's time | Minty's | Speed-up | Difference in x | Remarks |")
    print("|---|---|---|---|---|---|---|")
    try:
        passed = [compare(args, case) for case in CASES
                  if not args.only or case.names & set(args.only)]
    except (Failure, OSError, subprocess.TimeoutExpired) as error:
        print(error, file=sys.stderr)
        return 1
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
