#!/usr/bin/env python3
"""Reruns Minty's comparisons of speed, memory and scaling, and prints them as a Markdown table.

Each side is a whole process on one core, unless its row names ranks, and the sides take turns.
The peers are tap-b (github.com/spartalab/tap-b, its serial build) and PETSc's SNESVI, in its
tutorial ex9 and in the CMake target heston_steps. Exits 1 if a target is missed, a run fails, or
two answers differ.
"""

from __future__ import annotations

import argparse
import os
import shutil
import statistics
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from contenders import Bench, Failure, Run
from public_data import NETWORKS, REGIONAL, existing

Words = list["str | Path"]
OBSTACLE_TOLERANCE = 1e-10
# The natural residual at which ex9 stops with grid sequencing, at 1025 points a side.
EX9_RESIDUAL = 5e-12


@dataclass(frozen=True)
class Row:
    """Judges the ratio a / b against a target."""

    name: str
    a: float
    b: float
    unit: str
    relation: str
    target: float
    # Why the comparison does not count.
    flaw: str = ""
    # A was cut off, so the true ratio is larger.
    lower_bound: bool = False

    def verdict(self) -> str:
        if self.flaw:
            return f"INVALID: {self.flaw}"
        ratio = self.a / self.b
        met = {"≥": ratio >= self.target, ">": ratio > self.target, "≤": ratio <= self.target}
        return "met" if met[self.relation] else "MISSED"

    def __str__(self) -> str:
        more = "> " if self.lower_bound else ""
        a, b = (f"{value:{'.0f' if value >= 100 else '.3g'}} {self.unit}".rstrip()
                for value in (self.a, self.b))
        ratio = f"{more}{self.a / self.b:.2f}" if self.b else ""
        return (f"| {self.name} | {more}{a} | {b} | {ratio} | {self.relation} {self.target:g} "
                f"| {self.verdict()} |")


def unsolved(*runs: Run) -> str:
    return "; ".join(f"a run ended as {run.result['status']} at {run.result['residual']}"
                     for run in runs if not run.solved)


def disagreement(a: Run, b: Run, key: str, allowed: float) -> str:
    x, y = a.result[key], b.result[key]
    return "" if abs(x - y) <= allowed else f"{key} differs: {x} and {y}"


def traffic_flaw(a: Run, b: Run) -> str:
    """By convexity, the objective is within gap × total cost of its least value."""
    gaps = abs(a.result["residual"]) + abs(b.result["residual"])
    return disagreement(a, b, "objective", (2 * gaps + 1e-11) * b.result["total_cost"])


def obstacle_flaw(a: Run, b: Run, size: int) -> str:
    """The stencil's inverse has a max norm below size² / 8, which turns residuals into distances."""
    residuals = a.result["residual"] + b.result["residual"]
    return disagreement(a, b, "error", residuals * (1 + size**2 / 8) + 1e-12)


def market_flaw(a: Run, b: Run) -> str:
    return disagreement(a, b, "total_sales", 1e-7 * b.result["total_sales"])


@dataclass(frozen=True)
class Problem:
    name: str
    words: Words
    # Says how two solved runs differ, if they do.
    differ: Callable[[Run, Run], str]

    def flaw(self, a: Run, b: Run) -> str:
        return unsolved(a, b) or self.differ(a, b)


class Comparisons(Bench):
    def network(self, name: str, gap: float = 1e-12) -> Problem:
        network = {**NETWORKS, REGIONAL.name: REGIONAL}[self.args.stand_in.get(name, name)]
        return Problem(network.name, ["traffic", *network.files(self.args.data),
                                      *network.cost_flags(), f"--tol={gap}"], traffic_flaw)

    def obstacle(self, tolerance: float = OBSTACLE_TOLERANCE) -> Problem:
        size = self.args.obstacle_size
        return Problem(f"obstacle {size}",
                       ["run", "obstacle", f"--size={size}", f"--tol={tolerance}"],
                       partial(obstacle_flaw, size=size))

    def market(self, factor: int = 1) -> Problem:
        size = factor * self.args.market_size
        return Problem(f"market {size:,}", ["run", "market", f"--size={size}"], market_flaw)

    def against_tap_b(self, name: str, peer_gap: float, target: float) -> Iterator[Row]:
        problem = self.network(name)
        # tap-b always writes its flows.
        peer, ours = self.take_turns(partial(self.tap_b, NETWORKS[problem.name], peer_gap),
                                     partial(self.minty, [*problem.words, "--flows=flows.tntp"]))
        cut_off = peer.result["status"] == "time_limit"
        flaw = unsolved(ours, *([] if cut_off else [peer])) or problem.differ(peer, ours)
        sides = f"{problem.name}: tap-b to {peer_gap:g} / Minty to 1e-12"
        yield Row(sides, peer.seconds, ours.seconds, "s", "≥", target, flaw, cut_off)
        if peer_gap > 1e-12:
            yield Row(f"{sides}, memory", peer.megabytes, ours.megabytes, "MB", ">", 1, flaw)

    def against_block_descent(self) -> Iterator[Row]:
        problem = self.network("hessen-asym")
        [auto] = self.take_turns(partial(self.minty, problem.words))
        words = [*self.network("hessen-asym", 1e-9).words, "--method=block-descent",
                 "--max-iter=1000000000"]
        [sweeps] = self.take_turns(partial(self.minty, words, time_limit=5 * auto.seconds))
        cut_off = sweeps.result["status"] == "time_limit"
        # These costs are not monotone, so two answers may differ. Each is judged by its own gap.
        yield Row(f"{problem.name}: `block-descent` to 1e-9 / `auto` to 1e-12", sweeps.seconds,
                  auto.seconds, "s", "≥", 2, unsolved(auto, *([] if cut_off else [sweeps])), cut_off)

    def with_classes(self) -> Iterator[Row]:
        folder = self.args.data / "traffic/chicago-sketch"
        words: Words = ["traffic", folder / "net-carpool.tntp", "--classes", folder / "classes.csv"]
        three, one = self.take_turns(partial(self.minty, words),
                                     partial(self.minty, self.network("chicago-sketch").words))
        yield Row("chicago-sketch: three classes / one, solve alone", three.solve_seconds,
                  one.solve_seconds, "s", "≤", 4, unsolved(three, one))

    def against_ex9(self, sequence: bool) -> Iterator[Row]:
        problem = self.obstacle(EX9_RESIDUAL)
        peer, ours = self.take_turns(
            partial(self.ex9, self.args.obstacle_size, sequence),
            partial(self.minty, problem.words + ([] if sequence else ["--param=coarse=off"])))
        # ex9 prints four digits.
        allowed = 1e-3 * ours.result["error"]
        cut_off = not sequence and peer.result["status"] == "DIVERGED_MAX_IT"
        flaw = unsolved(ours) if cut_off else (
            unsolved(peer, ours) or disagreement(peer, ours, "error", allowed))
        if not sequence:
            yield Row(f"{problem.name}: cold ex9 / Minty with `coarse=off`", peer.seconds,
                      ours.seconds, "s", "≥", 10, flaw, cut_off)
            return
        sides = f"{problem.name}: ex9 with grid sequencing / Minty"
        yield Row(sides, peer.seconds, ours.seconds, "s", "≥", 2, flaw)
        yield Row(f"{sides}, memory", peer.megabytes, ours.megabytes, "MB", ">", 1, flaw)

    def time_steps(self) -> Iterator[Row]:
        runs = [self.heston_steps()]
        if runs[0].seconds < self.args.long:
            runs += [self.heston_steps() for _ in range(self.args.repeat - 1)]
        last = runs[-1].result
        ours, peer = (Run(statistics.median(run.result[side]["seconds"] for run in runs), 0,
                          last[side]) for side in ("minty", "snesvi"))
        # A step hands on the last one's error, and adds about its own residual.
        allowed = 10 * last["steps"] * (ours.result["residual"] + peer.result["residual"])
        flaw = unsolved(ours, peer) or (
            f"the answers differ by {last['difference']}" if last["difference"] > allowed else "")
        yield Row(f"Heston, {last['steps']} time steps: Minty / SNESVI, solves alone", ours.seconds,
                  peer.seconds, "s", "≤", 1.5, flaw)

    def on_two_ranks(self, problem: Problem, target: float,
                     memory_target: float | None = None) -> Iterator[Row]:
        one, two = self.take_turns(*(partial(self.minty, problem.words, ranks) for ranks in (1, 2)))
        flaw = "oversubscribed" if two.result["oversubscribed"] else problem.flaw(one, two)
        sides = f"{problem.name}: 1 rank / 2 ranks"
        yield Row(f"{sides}, whole process", one.seconds, two.seconds, "s", "≥", target, flaw)
        yield Row(f"{sides}, solve alone", one.solve_seconds, two.solve_seconds, "s", "≥", target,
                  flaw)
        if memory_target is not None:
            yield Row(f"{problem.name}: largest of 2 ranks / 1 rank, memory", two.megabytes,
                      one.megabytes, "MB", "≤", memory_target, flaw)

    def large_market(self) -> Iterator[Row]:
        small, large = self.market(), self.market(10)
        first, alone = self.take_turns(partial(self.minty, small.words),
                                       partial(self.minty, large.words))
        yield Row(f"{large.name} / {small.name}", alone.seconds, first.seconds, "s", "≤", 15,
                  unsolved(first, alone))
        yield Row(f"{large.name}: memory / 1,000 bytes per unknown", alone.megabytes,
                  alone.result["n"] * 1000 / 2**20, "MB", "≤", 1, unsolved(alone))
        eight = self.minty(large.words, 8)
        yield Row(f"{large.name}: largest of 8 ranks / 1 rank, memory", eight.megabytes,
                  alone.megabytes, "MB", "≤", 0.25, large.flaw(eight, alone))

    def on_many_ranks(self, problem: Problem) -> Iterator[Row]:
        ranks = self.args.many_ranks
        one, many = self.minty(problem.words), self.minty(problem.words, ranks)
        yield Row(f"{problem.name}: {ranks} ranks / 1 rank, iterations", many.result["iterations"],
                  one.result["iterations"], "", "≤", 1.5, problem.flaw(many, one))

    def warm_start(self, problem: Problem, parameter: str, changed: Words) -> Iterator[Row]:
        """A sweep's second solve, 1% on from its first, beside a run of its own."""
        sweep = ["sweep", *problem.words[1:], f"--vary={parameter}=1,1.01"]
        warm, cold = self.take_turns(partial(self.minty, sweep),
                                     partial(self.minty, problem.words + changed))
        yield Row(f"{problem.name}: warm / cold after 1% more demand, solve alone",
                  warm.solve_seconds, cold.solve_seconds, "s", "≤", 0.5, problem.flaw(warm, cold))


@dataclass(frozen=True)
class Comparison:
    # The path options that it needs.
    needs: tuple[str, ...]
    rows: Callable[[Comparisons], Iterator[Row]]


TAP_B, DATA, EX9 = ("data", "tap_b"), ("data",), ("ex9",)
COMPARISONS: dict[str, Comparison] = {
    "tap-b/chicago": Comparison(TAP_B, lambda c: c.against_tap_b("chicago-sketch", 1e-12, 4)),
    "tap-b/berlin": Comparison(TAP_B, lambda c: c.against_tap_b("berlin-center", 1e-12, 15)),
    "tap-b/austin": Comparison(TAP_B, lambda c: c.against_tap_b("austin", 1e-6, 1)),
    "asymmetric": Comparison(DATA, Comparisons.against_block_descent),
    "classes": Comparison(DATA, Comparisons.with_classes),
    "snesvi/cold": Comparison(EX9, lambda c: c.against_ex9(sequence=False)),
    "snesvi/sequence": Comparison(EX9, lambda c: c.against_ex9(sequence=True)),
    "snesvi/heston": Comparison(("heston_steps", "heston"), Comparisons.time_steps),
    "two-ranks/berlin": Comparison(DATA, lambda c: c.on_two_ranks(c.network("berlin-center"), 1.6)),
    "two-ranks/austin": Comparison(DATA, lambda c: c.on_two_ranks(c.network("austin"), 1.6)),
    "two-ranks/regional": Comparison(DATA, lambda c: c.on_two_ranks(
        c.network(REGIONAL.name), 1.7, 0.7)),
    "two-ranks/market": Comparison((), lambda c: c.on_two_ranks(c.market(), 1.6)),
    "two-ranks/obstacle": Comparison((), lambda c: c.on_two_ranks(c.obstacle(), 1.4)),
    "large-market": Comparison((), Comparisons.large_market),
    "many-ranks/chicago": Comparison(DATA, lambda c: c.on_many_ranks(c.network("chicago-sketch"))),
    "many-ranks/obstacle": Comparison((), lambda c: c.on_many_ranks(c.obstacle())),
    "many-ranks/market": Comparison((), lambda c: c.on_many_ranks(c.market())),
    "warm/chicago": Comparison(DATA, lambda c: c.warm_start(
        c.network("chicago-sketch"), "demand-scale", ["--demand-scale=1.01"])),
    "warm/market": Comparison((), lambda c: c.warm_start(
        c.market(), "demand", ["--param=demand=1.01"])),
}


def positive(word: str) -> int:
    if int(word) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(word)


def stand_in(word: str) -> tuple[str, str]:
    old, _, new = word.partition("=")
    if old not in NETWORKS or new not in NETWORKS:
        raise argparse.ArgumentTypeError(f"must be OLD=NEW, each one of {', '.join(NETWORKS)}")
    if (NETWORKS[old].minor_capacity is None) != (NETWORKS[new].minor_capacity is None):
        raise argparse.ArgumentTypeError(f"{old} and {new} have different cost models")
    return old, new


def read_arguments() -> argparse.Namespace:
    groups = dict.fromkeys(name.split("/")[0] for name in COMPARISONS)
    cores = os.sched_getaffinity(0)
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("minty", type=existing)
    add("--data", type=existing, help="the folder that holds traffic/")
    add("--tap-b", type=existing, help="tap-b's binary")
    add("--ex9", type=existing, help="the binary of PETSc's SNES tutorial ex9")
    add("--heston-steps", type=existing, help="the binary heston_steps")
    add("--heston", type=existing, help="the problem folder of the first time step")
    add("--only", nargs="+", choices={**groups, **COMPARISONS}, default=list(groups), metavar="NAME",
        help=f"of {', '.join(COMPARISONS)}, or the part before a slash")
    add("--repeat", type=positive, default=3, help="runs of a short program (default 3)")
    add("--long", type=float, default=15, help="seconds from which it runs once (default 15)")
    add("--time-limit", type=positive, default=1200, help="for Minty and tap-b (default 1200 s)")
    add("--core", type=int, choices=cores, default=max(cores), metavar="CORE")
    add("--launcher", default="mpiexec -n {ranks}", help="default: %(default)s")
    add("--obstacle-size", type=positive, default=1025)
    add("--market-size", type=positive, default=10**6, help="the large market is 10 times this")
    add("--many-ranks", type=positive, default=16)
    add("--stand-in", type=stand_in, nargs="+", default=[], metavar="OLD=NEW",
        help="run the network NEW in place of OLD")
    args = parser.parse_args()
    args.stand_in = dict(args.stand_in)
    args.only = [name for name in COMPARISONS if {name, name.split("/")[0]} & set(args.only)]
    for name in args.only:
        for need in COMPARISONS[name].needs:
            if getattr(args, need) is None:
                parser.error(f"{name} needs --{need.replace('_', '-')}; or choose with --only")
    if shutil.which("time") is None:
        parser.error("GNU time is missing (Debian's package `time`)")
    return args


def main() -> int:
    args = read_arguments()
    print("| Comparison, A / B | A | B | Ratio | Target | Verdict |\n" + "|---" * 6 + "|", flush=True)
    all_met = True
    for name in args.only:
        try:
            for row in COMPARISONS[name].rows(Comparisons(args)):
                print(row, flush=True)
                all_met &= row.verdict() == "met"
        except (Failure, OSError) as failure:
            print(f"| {name} | | | | | FAILED |", flush=True)
            print(f"{name}: {failure}", file=sys.stderr)
            all_met = False
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
