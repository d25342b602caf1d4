#!/usr/bin/env python3
"""Times `minty.solve_affine` against `minty solve`, on an obstacle problem of SIDE² unknowns.

Python's time is that of the whole call, with its checks and copies. The command's is that of its
solve alone, without reading. They take turns, each in a new process on one core, and the medians
count. Exits 1 if Python takes over 1.1 times as long, or the answers differ. Run it with a Python
that has `minty` and SciPy.
"""

from __future__ import annotations

import argparse
import json
import multiprocessing
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp

import minty

TARGET = 1.1


def obstacle(side: int) -> tuple[Any, Any, Any]:
    """M, q and the lower bound of a membrane that sags onto a dome."""
    line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (side, side))
    places = np.linspace(-1, 1, side + 2)[1:-1]
    dome = 0.3 - np.add.outer(places**2, places**2).ravel()
    return sp.kronsum(line, line, "csr"), np.full(side**2, (2 / (side + 1))**2), dome


def write_array(path: Path, values: Any) -> None:
    np.savetxt(path, values, "%.17g", comments="",
               header=f"%%MatrixMarket matrix array real general\n{len(values)} 1")


def in_python(side: int) -> dict[str, Any]:
    matrix, q, lower = obstacle(side)
    wall, cpu = time.perf_counter(), time.process_time()
    result = minty.solve_affine(matrix, q, lower)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    [peak] = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return {"seconds": wall, "cpu": cpu, "within": result.seconds, "status": result.status,
            "x": result.x, "peak_memory_mb": int(peak) / 1024}


def by_command(command: Path, folder: Path) -> dict[str, Any]:
    subprocess.run([command, "solve", folder, "--quiet", "--json", folder / "out.json",
                    "--x", folder / "x.mtx"], check=True)
    return {**json.loads((folder / "out.json").read_text()),
            "x": np.loadtxt(folder / "x.mtx", comments="%", usecols=0)[1:]}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minty", type=Path, default=Path(__file__).parents[1] / "build/bin/minty")
    parser.add_argument("--side", type=int, default=1000)
    parser.add_argument("--repeat", type=int, default=3)
    args = parser.parse_args()
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

    ours, theirs = [], []
    with tempfile.TemporaryDirectory(prefix="minty-") as scratch:
        folder = Path(scratch)
        matrix, q, lower = obstacle(args.side)
        scipy.io.mmwrite(folder / "M.mtx", matrix, symmetry="general")
        write_array(folder / "q.mtx", q)
        write_array(folder / "lower.mtx", lower)
        for _ in range(args.repeat):
            theirs.append(by_command(args.minty, folder))
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                ours.append(pool.apply(in_python, (args.side,)))

    def median(runs: list[dict[str, Any]], key: str) -> float:
        return float(statistics.median(run[key] for run in runs))

    ratio = median(ours, "seconds") / median(theirs, "seconds")
    difference = np.abs(ours[0]["x"] - theirs[0]["x"]).max()
    print(f"{args.side**2} unknowns. The command's solve: {median(theirs, 'seconds'):.2f} s; "
          f"{median(theirs, 'peak_memory_mb'):.0f} MB")
    print(f"Python's call: {median(ours, 'seconds'):.2f} s, of which the solve takes "
          f"{median(ours, 'within'):.2f} s; {median(ours, 'cpu'):.2f} s of processor time; "
          f"{median(ours, 'peak_memory_mb'):.0f} MB")
    print(f"Ratio {ratio:.3f}, with a target of {TARGET}. The answers differ by {difference:.1e}")
    solved = all(run["status"] == "solved" for run in ours + theirs)
    return 0 if solved and difference <= 1e-9 and ratio <= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
