#!/usr/bin/env python3
"""Runs every link.csv under some folders through `minty traffic`, and counts the outcomes.

A data set without trips gets one trip along its first link. Where a data set has reference
volumes, or the TNTP files that it was made from, the row gives how far the flows are from those:
the sum of the differences over the sum of the volumes. A refusal is tried again with the default
that it names.
"""

from __future__ import annotations

import argparse
import csv
import json
import re
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

DEFAULTS = {"--default-capacity": "1000", "--default-speed": "30"}
Volumes = dict[tuple[str, str], float]


def rows_of(path: Path, delimiter: str = ",") -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def volumes_of(rows: list[dict[str, str]], tail: str, head: str, volume: str) -> Volumes:
    sums: Volumes = {}
    for row in rows:
        ends = row[tail], row[head]
        sums[ends] = sums.get(ends, 0) + float(row.get(volume) or 0)
    return sums


def distance(found: Volumes, reference: Volumes) -> float:
    return (sum(abs(found.get(ends, 0) - volume) for ends, volume in reference.items())
            / sum(reference.values()))


class Survey:
    def __init__(self, minty: Path, scratch: Path, limit: list[str]) -> None:
        self.minty, self.scratch, self.limit = minty, scratch, limit

    def solve(self, *words: object) -> tuple[Volumes | None, list[str]]:
        """The flows, unless the files are refused, and the messages."""
        flows, result = self.scratch / "flows.tsv", self.scratch / "result.json"
        flows.unlink(missing_ok=True)
        command = [self.minty, "traffic", *words, "--flows", flows, "--json", result, *self.limit]
        run = subprocess.run([str(word) for word in command], capture_output=True, text=True)
        said = [line.removeprefix("minty: ") for line in run.stderr.splitlines()]
        if run.returncode == 2:
            return None, said
        said.insert(0, json.loads(result.read_text())["status"])
        if not flows.exists():
            return {}, said
        return volumes_of(rows_of(flows, "\t"), "From", "To", "Volume"), said

    def trips_for(self, folder: Path, links: list[dict[str, str]]) -> Path:
        if (folder / "demand.csv").exists():
            return folder / "demand.csv"
        if (folder.parent / "demand.csv").exists():
            return folder.parent / "demand.csv"
        nodes = rows_of(folder / "node.csv") if (folder / "node.csv").exists() else []
        ends = [row["zone_id"] for row in nodes if row.get("zone_id")][:2] or next(
            [value for name, value in row.items() if re.match("(from|to)_node", name)]
            for row in links if not re.match("walk|bike", row.get("allowed_uses", ""), re.I))
        made = self.scratch / "trips.csv"
        made.write_text(f"origin,destination,trips\n{ends[0]},{ends[1]},1\n")
        return made

    def references(self, folder: Path, links: list[dict[str, str]]) -> dict[str, Volumes]:
        found = {}
        if "ref_volume" in links[0]:
            found["ref_volume"] = volumes_of(links, "from_node_id", "to_node_id", "ref_volume")
        if (folder / "link_performance.csv").exists():
            found["link_performance.csv"] = volumes_of(
                rows_of(folder / "link_performance.csv"), "from_node_id", "to_node_id", "volume")
        originals = [next(folder.glob(f"TNTP/*{part}*"), None) for part in ("net", "trips")]
        if all(originals):
            found["TNTP"] = self.solve(*originals)[0] or {}
        return {name: volumes for name, volumes in found.items() if sum(volumes.values()) > 0}

    def judge(self, folder: Path) -> str:
        links = rows_of(folder / "link.csv")
        words: list[object] = [folder / "link.csv", self.trips_for(folder, links)]
        flows, said = self.solve(*words)
        outcome = "warned" if any("warning" in line for line in said) else "read"
        while flows is None:
            print(f"    {said[0]}")
            cures = [word for flag, value in DEFAULTS.items() for word in (flag, value)
                     if flag in said[0] and flag not in words]
            if not cures:
                return "refused"
            outcome = "read with a default"
            words += cures
            flows, said = self.solve(*words)
        for line in said:
            print(f"    {line}")
        if words[1] != self.scratch / "trips.csv":
            for name, volumes in self.references(folder, links).items():
                print(f"    {distance(flows, volumes):.1e} from {name}")
        return outcome


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--minty", type=Path, default=Path("build/bin/minty"))
    parser.add_argument("--tol", default="1e-8")
    parser.add_argument("--max-iter", default="40")
    args = parser.parse_args()
    csv.field_size_limit(1 << 26)
    with tempfile.TemporaryDirectory() as scratch:
        survey = Survey(args.minty, Path(scratch), ["--tol", args.tol, "--max-iter", args.max_iter])
        for root in args.folders:
            counts: Counter[str] = Counter()
            for links in sorted(root.rglob("link.csv")):
                print(links.parent, flush=True)
                counts[survey.judge(links.parent)] += 1
            print(f"{root}: {dict(counts)}\n")


if __name__ == "__main__":
    main()
