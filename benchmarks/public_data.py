"""The public road networks, with their cost options and published results.

They are from Transportation Networks for Research (github.com/bstabler/TransportationNetworks),
but for austin, which is from github.com/spartalab/tap-b. Each is a folder traffic/NAME of the data,
with net.tntp and trips.tntp.
"""

from __future__ import annotations

import argparse
from dataclasses import dataclass
from pathlib import Path


def existing(word: str) -> Path:
    """An argument type. The path is made absolute, since runs happen in scratch folders."""
    if not Path(word).exists():
        raise argparse.ArgumentTypeError(f"{word} does not exist")
    return Path(word).resolve()


@dataclass(frozen=True)
class Network:
    name: str
    objective: float | None = None
    toll_weight: float = 0
    distance_weight: float = 0
    period: float = 1
    # Set for the networks with priority junctions.
    minor_capacity: float | None = None
    tolerance: float = 1e-12
    # Where it lies in the data, if not in traffic/NAME, and then gzipped.
    folder: str = ""

    def files(self, data: Path) -> list[Path]:
        if self.folder:
            return [data / self.folder / file for file in ("net.tntp.gz", "trips.tntp.gz")]
        return [data / "traffic" / self.name / file for file in ("net.tntp", "trips.tntp")]

    def cost_flags(self) -> list[str]:
        flags = [f"--toll-weight={self.toll_weight}", f"--distance-weight={self.distance_weight}",
                 f"--period={self.period}"]
        if self.minor_capacity is not None:
            flags += ["--cost=priority", f"--minor-capacity={self.minor_capacity}"]
        return flags


NETWORKS: dict[str, Network] = {network.name: network for network in (
    Network("braess"),
    Network("sioux-falls", objective=4231335.287107440),
    Network("anaheim"),
    Network("barcelona", objective=1265654.92203176),
    Network("winnipeg", objective=827911.494629963),
    Network("chicago-sketch", objective=17313018.7387477, toll_weight=0.02, distance_weight=0.04),
    Network("berlin-center"),
    Network("austin", tolerance=1e-8),
    Network("winnipeg-asym", period=7, minor_capacity=400),
    Network("hessen-asym", period=21.5, minor_capacity=25000),
)}

# TNTP's Chicago Regional, with a synthetic table of 2.4 million pairs.
REGIONAL = Network("chicago-regional", toll_weight=0.1, distance_weight=0.25,
                   folder="regional/chicago")
