#!/usr/bin/env python3
"""Times `minty traffic` beside tap-b (github.com/spartalab/tap-b, its serial build).

Each runs as a whole process on one core, reads the TNTP files and writes its link flows. The two
take turns, and the table gives medians. Exits 1 if a run misses the gap. Needs Linux and GNU time.
"""

from __future__ import annotations

import argparse
import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from public_data import NETWORKS, Network, existing

ROW = "{:<16} {:>9} {:>9} {:>9} {:>9} {:>9} {:>9} {:>10} {:>10}  {}"


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    gap: float
    objective: float


def measure(command: list[str | Path], folder: Path) -> tuple[float, float, str]:
    """Returns the seconds, the peak memory in MB and the standard output."""
    # A child of Python would inherit Python's own peak memory; a child of GNU time does not.
    start = time.perf_counter()
    run = subprocess.run(["time", "-f", "%M", "-o", "memory", *command], cwd=folder, text=True,
                         capture_output=True)
    seconds = time.perf_counter() - start
    if run.returncode > 1:
        sys.exit(f"{command[0]} failed:\n{run.stdout}{run.stderr}")
    return seconds, int((folder / "memory").read_text().split()[-1]) / 1024, run.stdout


def run_minty(network: Network, folder: Path, args: argparse.Namespace) -> Run:
    seconds, megabytes, _ = measure(
        [args.minty, "traffic", *network.files(args.data), *network.cost_flags(),
         f"--tol={args.gap}", f"--time-limit={args.time_limit}", "--flows=flows.tntp",
         "--json=result.json"], folder)
    result = json.loads((folder / "result.json").read_text())
    return Run(seconds, megabytes, result["residual"], result["objective"])


def prepare_tap_b(network: Network, folder: Path, args: argparse.Namespace) -> None:
    """tap-b takes its settings from a file, and the cost weights from the network's header."""
    net, trips = network.files(args.data)
    weights = f"<TOLL FACTOR> {network.toll_weight}\n<DISTANCE FACTOR> {network.distance_weight}\n"
    end = "<END OF METADATA>"
    (folder / "net.tntp").write_text(net.read_text().replace(end, weights + end, 1))
    shutil.copyfile(trips, folder / "trips.tntp")
    (folder / "settings.txt").write_text(
        "<NETWORK FILE> net.tntp\n<TRIPS FILE> trips.tntp\n<FILE PATH> ./\n<DATA PATH> ./\n"
        f"<CONVERGENCE GAP> {args.gap}\n<MAX ITERATIONS> 100000\n"
        f"<MAX RUN TIME> {args.time_limit}\n")


def run_tap_b(folder: Path, args: argparse.Namespace) -> Run:
    seconds, megabytes, log = measure([args.tap_b, "settings.txt"], folder)
    iterations = re.findall(r"gap (\S+), obj (\S+),", log)
    if not iterations:
        sys.exit(f"tap-b reported no iteration:\n{log}")
    return Run(seconds, megabytes, *map(float, iterations[-1]))


def summarize(runs: list[Run]) -> Run:
    return Run(statistics.median(run.seconds for run in runs),
               statistics.median(run.megabytes for run in runs),
               max(run.gap for run in runs), runs[-1].objective)


def compare(network: Network, args: argparse.Namespace) -> bool:
    """Prints the network's row, and returns whether the comparison is valid."""
    with tempfile.TemporaryDirectory(prefix="minty-") as scratch:
        folder = Path(scratch)
        prepare_tap_b(network, folder, args)
        turns = [(run_minty(network, folder, args), run_tap_b(folder, args))
                 for _ in range(args.repeat)]
    ours, peer = (summarize(list(runs)) for runs in zip(*turns))
    flaws = [f"{name} missed the gap" for name, run in (("minty", ours), ("tap-b", peer))
             if not run.gap <= args.gap]
    if not flaws and abs(ours.objective / peer.objective - 1) > max(10 * args.gap, 1e-11):
        flaws.append(f"the objectives differ: {ours.objective} and {peer.objective}")
    print(ROW.format(network.name, f"{ours.seconds:.2f}", f"{peer.seconds:.2f}",
                     f"{peer.seconds / ours.seconds:.2f}", f"{ours.megabytes:.0f}",
                     f"{peer.megabytes:.0f}", f"{ours.megabytes / peer.megabytes:.2f}",
                     f"{ours.gap:.1e}", f"{peer.gap:.1e}", "; ".join(flaws)).rstrip(), flush=True)
    return not flaws


def main() -> int:
    symmetric = [name for name, network in NETWORKS.items() if network.minor_capacity is None]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("minty", type=existing)
    parser.add_argument("tap_b", type=existing, help="tap-b's binary")
    parser.add_argument("data", type=existing, help="the folder that holds traffic/")
    parser.add_argument("--networks", nargs="+", choices=symmetric,
                        default=["chicago-sketch", "berlin-center"])
    parser.add_argument("--gap", type=float, default=1e-12)
    parser.add_argument("--repeat", type=int, default=3, help="runs of each program (default 3)")
    parser.add_argument("--time-limit", type=int, default=600, help="seconds per run (default 600)")
    parser.add_argument("--core", type=int, default=max(os.sched_getaffinity(0)))
    args = parser.parse_args()
    if args.repeat < 1:
        parser.error("--repeat must be at least 1")
    if shutil.which("time") is None:
        parser.error("GNU time is missing (Debian's package `time`)")

    os.sched_setaffinity(0, {args.core})
    print(ROW.format("network", "minty s", "tap-b s", "speed-up", "minty MB", "tap-b MB",
                     "MB ratio", "minty gap", "tap-b gap", "").rstrip())
    return 0 if all([compare(NETWORKS[name], args) for name in args.networks]) else 1


if __name__ == "__main__":
    sys.exit(main())
