#!/usr/bin/env python3
"""Solves every problem below a folder, has each answer judged, and prints the count and mean time.

A problem is a folder with M.mtx, or an .nl file. The mean is the shifted geometric mean of the
solve times, in which a failure counts as the time limit. A model that is refused as not square is
left out. Exits 1 if a run claims a solution that its judge denies. Needs SciPy.
"""

from __future__ import annotations

import argparse
import importlib.util
import json
import math
import os
import re
import shlex
import subprocess
import sys
import tempfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

import numpy as np
import scipy.io

from public_data import existing
from rewrite import Change, read_vector, rewrite_folder
from rewrite_nl import rewrite_nl

SHIFT = 0.01
# For start-up and reading, beyond the time limit.
GRACE = 20
LAUNCHER = "mpirun --allow-run-as-root --oversubscribe --bind-to none --mca mpi_yield_when_idle 1 -n"
ROW = "{:<34} {:>7} {:<16} {:>9} {:>5} {:>8} {:>8}  {}"


@dataclass
class Result:
    # Minty's own, or DENIED, differs, not_square, skipped, error or killed.
    status: str
    seconds: float = math.nan
    residual: float = math.nan
    iterations: int = 0
    note: str = ""
    peer_seconds: float = math.inf


def find_problems(root: Path) -> list[Path]:
    if root.is_file():
        return [root]
    return sorted([*(m.parent for m in root.rglob("M.mtx")), *root.rglob("*.nl")])


def size_of(problem: Path) -> int:
    if problem.is_dir():
        return int(scipy.io.mminfo(str(problem / "M.mtx"))[0])
    with problem.open("rb") as file:
        file.readline()
        return int(file.readline().split()[0])


def run(words: list[object], timeout: float) -> subprocess.CompletedProcess[str] | None:
    """None if the time ran out."""
    with subprocess.Popen(list(map(str, words)), text=True, stdin=subprocess.DEVNULL,
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}) as process:
        try:
            out, err = process.communicate(timeout=timeout)
            return subprocess.CompletedProcess(process.args, process.returncode, out, err)
        except subprocess.TimeoutExpired:
            # A launcher passes SIGTERM on to its ranks, which SIGKILL would orphan.
            process.terminate()
            try:
                process.wait(5)
            except subprocess.TimeoutExpired:
                process.kill()
            return None


def load_module(path: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(path.stem, path)
    if spec is None or spec.loader is None:
        sys.exit(f"{path} is not a Python module")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def reference_error(model: Path, columns: np.ndarray) -> float | None:
    """The relative distance from the nearest listed solution, of the copy that is furthest from one.

    None unless a folder above the model has ref/NAME.json, and the listed solutions are the only ones.
    """
    name = re.sub(r"_s\d+$", "", model.stem) + ".json"
    found = [path for folder in model.parents if (path := folder / "ref" / name).exists()]
    if not found or not model.with_suffix(".col").exists():
        return None
    reference = json.loads(found[0].read_text())
    names = {name: j for j, name in enumerate(model.with_suffix(".col").read_text().splitlines())}
    solutions = np.array(reference["solutions"])
    wanted = [names.get(f"x[{i + 1}]") for i in range(solutions.shape[1])]
    if None in wanted or re.search(r"no[tn][ -]unique", reference["note"], re.IGNORECASE):
        return None
    return max(float((abs(copy[wanted] - solutions) / (1 + abs(solutions))).max(axis=1).min())
               for copy in columns.reshape(-1, len(names)))


class Bench:
    def __init__(self, args: argparse.Namespace) -> None:
        self.args = args
        self.verify = load_module(args.verify) if args.verify else None

    def measure(self, original: Path, scratch: Path) -> Result:
        try:
            problem, change = self.rewritten(original, scratch)
        except ValueError as error:
            return Result("skipped", note=str(error))
        x, y = scratch / "x.mtx", scratch / "y.mtx"
        result = self.solve(problem, x, y, scratch / "out.json")
        if result.status == "solved":
            self.judge(problem, x, y, result)
        if result.status == "solved" and problem.is_file():
            self.compare_with_reference(original, change, read_vector(x), result)
        if result.status == "solved" and result.seconds > self.args.time_limit:
            result.status = "time_limit"
        if self.args.peer and problem.is_dir():
            result.peer_seconds = self.time_peer(problem)
        return result

    def rewritten(self, problem: Path, scratch: Path) -> tuple[Path, Change | None]:
        seed, copies = self.args.shuffle, self.args.stack
        if seed is None and copies == 1:
            return problem, None
        # A problem gets the same change whichever others run.
        random = None if seed is None else np.random.default_rng([seed, zlib.crc32(problem.name.encode())])
        rewrite = rewrite_folder if problem.is_dir() else rewrite_nl
        return scratch / problem.name, rewrite(problem, scratch / problem.name, copies, random)

    def solve(self, problem: Path, x: Path, y: Path, out: Path) -> Result:
        args = self.args
        launcher = [*shlex.split(args.launcher), args.ranks] if args.ranks > 1 else []
        done = run([*launcher, args.minty, "solve", problem, "--tol", args.tol, "--time-limit",
                    args.time_limit, "--x", x, "--y", y, "--json", out, "--quiet",
                    *shlex.split(args.flags)], args.time_limit + GRACE)
        if done is None:
            return Result("killed", note="it ran far past the time limit")
        if not out.exists():
            note = next(iter(done.stderr.splitlines()), f"exit code {done.returncode}")
            note = note.replace(f"minty: {problem}: ", "")
            return Result("not_square" if re.search("not (a )?square", note) else "error", note=note)
        account = json.loads(out.read_text())
        residual = math.nan if account["residual"] is None else account["residual"]
        return Result(account["status"], account["seconds"], residual, account["iterations"],
                      "" if account["status"] == "solved" else account["message"])

    def judge(self, problem: Path, x: Path, y: Path, result: Result) -> None:
        if self.verify and problem.is_dir():
            report, holds = self.verify.affine(
                argparse.Namespace(folder=problem, x=x, y=y, tol=self.args.tol))
            note = f"{self.args.verify.name} finds {report['residual']:.2e}"
        else:
            # Twice the tolerance leaves room for another order of summation.
            done = run([self.args.minty, "check", problem, "--x", x, "--y", y, "--tol",
                        2 * self.args.tol], self.args.time_limit + GRACE)
            holds = done is not None and done.returncode == 0
            note = done.stderr.strip() if done else "the check did not end"
        if not holds:
            result.status, result.note = "DENIED", note

    def compare_with_reference(self, model: Path, change: Change | None, z: np.ndarray,
                               result: Result) -> None:
        error = reference_error(model, change.original(z) if change else z)
        if error is not None:
            result.note = f"{error:.1e} from the reference"
            # At a degenerate solution the error may be the root of the residual.
            if not error <= math.sqrt(self.args.tol):
                result.status = "differs"

    def time_peer(self, problem: Path) -> float:
        done = run([self.args.peer, problem], self.args.time_limit + GRACE)
        words = done.stdout.split() if done else []
        solved = len(words) == 2 and words[0] == "solved" and float(words[1]) <= self.args.time_limit
        return float(words[1]) if solved else math.inf


def shifted_mean(seconds: list[float], limit: float) -> float:
    return math.exp(sum(math.log(min(s, limit) + SHIFT) for s in seconds) / len(seconds)) - SHIFT


def summarize(results: dict[str, Result], args: argparse.Namespace) -> None:
    counted = [r for r in results.values() if r.status not in ("not_square", "skipped")]
    print(f"\nSolved {sum(r.status == 'solved' for r in counted)} of {len(counted)} at {args.tol:g}")
    for status in sorted({r.status for r in results.values()} - {"solved"}):
        print(f"  {status}: {' '.join(name for name, r in results.items() if r.status == status)}")
    if not counted:
        return
    mean = shifted_mean([r.seconds if r.status == "solved" else math.inf for r in counted],
                        args.time_limit)
    print(f"Shifted geometric mean: {mean:.4f} s")
    if args.peer:
        times = [r.peer_seconds for r in counted]
        peer_mean = shifted_mean(times, args.time_limit)
        print(f"Peer: solved {sum(map(math.isfinite, times))} by its own account, "
              f"mean {peer_mean:.4f} s\nRatio of the means: {mean / peer_mean:.2f}")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=existing)
    parser.add_argument("--minty", type=existing, default="build/bin/minty")
    parser.add_argument("--verify", type=existing, help="the verify.py that judges problem folders; "
                        "without it, `minty check` does")
    parser.add_argument("--peer", type=existing, help="a program that takes a problem folder and "
                        "prints STATUS SECONDS, with the status `solved` on success")
    parser.add_argument("--tol", type=float, default=1e-8)
    parser.add_argument("--time-limit", type=float, default=60, metavar="SECONDS")
    parser.add_argument("--ranks", type=int, default=1)
    parser.add_argument("--launcher", default=LAUNCHER, help="the words before the number of ranks")
    parser.add_argument("--flags", default="", help="more for minty, as --flags='--inner semismooth'")
    parser.add_argument("--only", default="", metavar="REGEX", help="names that contain a match")
    parser.add_argument("--max-n", type=int, default=sys.maxsize, metavar="N",
                        help="problems of at most N variables, before stacking")
    parser.add_argument("--shuffle", type=int, metavar="SEED", help="shuffle and rescale each problem")
    parser.add_argument("--stack", type=int, default=1, metavar="N", help="N independent copies of each")
    args = parser.parse_args()
    if min(args.stack, args.ranks) < 1 or min(args.tol, args.time_limit) <= 0 or (args.shuffle or 0) < 0:
        parser.error("--stack, --ranks, --tol and --time-limit must be positive, and the seed not negative")
    return args


def main() -> int:
    args = parse_arguments()
    named = {path.name if path == args.folder else str(path.relative_to(args.folder)): path
             for path in find_problems(args.folder)}
    chosen = {name: path for name, path in named.items()
              if re.search(args.only, name) and size_of(path) <= args.max_n}
    if not chosen:
        sys.exit(f"no problem below {args.folder} is chosen")
    if args.peer and not all(path.is_dir() for path in chosen.values()):
        sys.exit("a peer takes only problem folders, so leave out the .nl files")
    bench, results = Bench(args), {}
    print(ROW.format("problem", "n", "status", "residual", "iter", "seconds", "peer", ""))
    for name, path in chosen.items():
        with tempfile.TemporaryDirectory(prefix="minty-") as scratch:
            r = results[name] = bench.measure(path, Path(scratch))
        print(ROW.format(name, size_of(path) * args.stack, r.status, f"{r.residual:.2e}", r.iterations,
                         f"{r.seconds:.4f}", f"{r.peer_seconds:.4f}" if args.peer else "-", r.note),
              flush=True)
    summarize(results, args)
    return int(any(r.status == "DENIED" for r in results.values()))


if __name__ == "__main__":
    sys.exit(main())
