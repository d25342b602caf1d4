#!/usr/bin/env python3
"""Solves the public problems, has an independent checker judge each answer, and prints a row each.

A run is named GROUP/PROBLEM/INNER/RANKS, such as traffic/anaheim/auto/3. The groups are
  traffic   every network with default options: the gap, the published objective, the route sums
  proximal  --method newton-proximal to 1e-10, with each inner solver
  obstacle  257 points per side with each inner solver: the known discretization error
  lcp, qp   the monotone LCPs and five QPs, with each inner solver
Exits 1 if any run fails.
"""

from __future__ import annotations

import argparse
import csv
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from public_data import NETWORKS, Network, existing

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests/cli"))
from roads import Roads, numeric_rows, read_routes  # noqa: E402

INNERS = ("interior-point", "semismooth")
QPS = ("HS21", "HS35", "HS118", "QAFIRO", "CVXQP1_S")
OBSTACLE_ERROR = "9.340e-05"
LAUNCHER = "mpirun --allow-run-as-root --oversubscribe --bind-to none --mca mpi_yield_when_idle 1 -n"
ROW = "{:<46} {:<16} {:>9} {:>6} {:>6} {:>8} {:>8} {:>6}  {}"

Result = dict[str, Any]
Words = list[Any]


@dataclass(frozen=True)
class Case:
    label: str
    ranks: int
    words: Words
    # Yields what is wrong with a run that claims to have solved the problem.
    judge: Callable[[Result], Iterator[str]]

    @property
    def name(self) -> str:
        return f"{self.label}/{self.ranks}"


def verify(args: argparse.Namespace, words: Words) -> Iterator[str]:
    run = subprocess.run([args.python, args.verify, *words], capture_output=True, text=True)
    if run.returncode != 0:
        yield "verify.py: " + (run.stdout + run.stderr).strip().rpartition("\n")[2]


def judge_traffic(args: argparse.Namespace, network: Network, tolerance: float,
                  result: Result) -> Iterator[str]:
    files = network.files(args.data)
    yield from verify(args, ["traffic", *files, "flows", *network.cost_flags(),
                             f"--tol={tolerance}"])
    if network.objective is not None:
        off = abs(result["objective"] / network.objective - 1)
        if not off <= 10 * tolerance:
            yield f"the objective is off by {off:.1e}"
    roads = Roads(*(file.read_text() for file in files))
    flows = [row[2] for row in numeric_rows(Path("flows").read_text())]
    mismatches = roads.route_mismatch(read_routes(Path("paths").read_text()), flows)
    for mismatch, what in zip(mismatches, ("link flows", "demand")):
        if not mismatch <= 1e-11 * max(flows):
            yield f"routes miss the {what} by {mismatch:.1e}"


def judge_obstacle(result: Result) -> Iterator[str]:
    if f"{result['error']:.3e}" != OBSTACLE_ERROR:
        yield f"the error is {result['error']:.4e}, not {OBSTACLE_ERROR}"


def judge_affine(args: argparse.Namespace, folder: Path, _: Result) -> Iterator[str]:
    return verify(args, ["affine", folder, "x.mtx", "--y", "y.mtx"])


def traffic_case(args: argparse.Namespace, label: str, ranks: int, network: Network,
                 tolerance: float, flags: Words) -> Case:
    words = ["traffic", *network.files(args.data), *network.cost_flags(), f"--tol={tolerance}",
             "--flows=flows", "--paths=paths", *flags]
    return Case(label, ranks, words, partial(judge_traffic, args, network, tolerance))


def affine_problems(data: Path) -> list[str]:
    with (data / "lcp/index.tsv").open() as index:
        rows = list(csv.DictReader(index, delimiter="\t"))
    return ([f"lcp/{row['name']}" for row in rows if row["monotone"] == "yes"] +
            [f"qp/{name}" for name in QPS])


def all_cases(args: argparse.Namespace) -> Iterator[Case]:
    def rank_counts(*usual: int) -> list[int]:
        return args.ranks or list(usual)

    for name, network in NETWORKS.items():
        for ranks in rank_counts(1, 3):
            yield traffic_case(args, f"traffic/{name}/auto", ranks, network, network.tolerance, [])
    for inner in INNERS:
        for name in ("sioux-falls", "anaheim"):
            for ranks in rank_counts(1):
                yield traffic_case(args, f"proximal/{name}/{inner}", ranks, NETWORKS[name], 1e-10,
                                   ["--method=newton-proximal", f"--inner={inner}"])
    for inner in ("auto", *INNERS):
        for ranks in rank_counts(1, 3):
            yield Case(f"obstacle/257/{inner}", ranks,
                       ["run", "obstacle", "--size=257", f"--inner={inner}"], judge_obstacle)
    for name in affine_problems(args.data):
        for inner in ("auto", *INNERS):
            for ranks in rank_counts(1):
                yield Case(f"{name}/{inner}", ranks,
                           ["solve", args.data / name, f"--inner={inner}", "--x=x.mtx",
                            "--y=y.mtx"], partial(judge_affine, args, args.data / name))


def run_case(case: Case, args: argparse.Namespace) -> bool:
    """Runs in the current folder, prints the row, and returns whether the case holds."""
    for file in Path().iterdir():
        file.unlink()
    launcher = [*shlex.split(args.launcher), str(case.ranks)] if case.ranks > 1 else []
    start = time.perf_counter()
    run = subprocess.run(["timeout", "--kill-after=10", str(args.time_limit + 60), *launcher,
                          args.minty, *case.words, f"--time-limit={args.time_limit}", "--quiet",
                          "--json=result.json"],
                         stdin=subprocess.DEVNULL, capture_output=True, text=True)
    seconds = time.perf_counter() - start
    written = Path("result.json")
    result = json.loads(written.read_text()) if written.exists() else {}
    if run.returncode == 0:
        flaws = list(case.judge(result))
    else:
        flaws = [f"exit {run.returncode}", *run.stderr.splitlines()[:1]]

    def shown(key: str, form: str) -> str:
        return "-" if result.get(key) is None else format(result[key], form)

    print(ROW.format(case.name, shown("status", ""), shown("residual", ".1e"),
                     shown("iterations", ""), shown("newton_steps", ""), shown("seconds", ".2f"),
                     f"{seconds:.2f}", shown("peak_memory_mb", ".0f"),
                     "FAILED: " + "; ".join(flaws) if flaws else "ok"), flush=True)
    return not flaws


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("minty", type=existing)
    parser.add_argument("verify", type=existing, help="the checker, verify.py")
    parser.add_argument("--data", type=existing, help="default: data/ beside the checker's folder")
    parser.add_argument("--only", metavar="REGEX", default="", help="run the names that match")
    parser.add_argument("--skip", metavar="REGEX", help="leave out the names that match")
    parser.add_argument("--ranks", type=int, nargs="+", help="replace each group's rank counts")
    parser.add_argument("--list", action="store_true", help="print the names, and run nothing")
    parser.add_argument("--time-limit", type=int, default=600, help="seconds per run (default 600)")
    parser.add_argument("--launcher", default=LAUNCHER, help="the words before the rank count")
    parser.add_argument("--python", default="/usr/bin/python3", help="one with SciPy, for verify.py")
    args = parser.parse_args()
    args.data = args.data or args.verify.parents[1] / "data"
    return args


def main() -> int:
    args = parse_arguments()
    cases = [case for case in all_cases(args) if re.search(args.only, case.name)
             and not (args.skip and re.search(args.skip, case.name))]
    if not cases:
        sys.exit("no run matches the filters; --list with no filter shows the names")
    if args.list:
        print("\n".join(case.name for case in cases))
        return 0
    print(ROW.format("run", "status", "residual", "iter", "newton", "solve s", "whole s", "MB",
                     "verdict"))
    with tempfile.TemporaryDirectory(prefix="minty-") as scratch:
        os.chdir(scratch)
        passed = sum(run_case(case, args) for case in cases)
    print(f"{passed} passed, {len(cases) - passed} failed")
    return 0 if passed == len(cases) else 1


if __name__ == "__main__":
    sys.exit(main())
