"""Rewrites a problem as an equivalent one: stacked, shuffled and rescaled.

With x = D z and F scaled by the same D, a monotone problem stays monotone. A constraint or an
equation gets a factor of its own. The factors are spread evenly in logarithm from 0.1 to 10.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp

INFINITE = 1e20


@dataclass(frozen=True)
class Change:
    """Entry i of the stacked copies moves to place[i], and has the factor scale[i]."""

    place: np.ndarray
    scale: np.ndarray

    @staticmethod
    def draw(classes: np.ndarray, random: np.random.Generator | None) -> Change:
        """Lower classes come first. With no generator, nothing else changes."""
        size = len(classes)
        ties = np.arange(size) if random is None else random.permutation(size)
        scale = np.ones(size) if random is None else 10 ** random.uniform(-1, 1, size)
        return Change(np.argsort(np.lexsort((ties, classes))), scale)

    def matrix(self) -> sp.csr_matrix:
        size = len(self.place)
        return sp.csr_matrix((self.scale, (self.place, np.arange(size))), shape=(size, size))

    def moved(self, values: np.ndarray) -> np.ndarray:
        return values[np.argsort(self.place)]

    def original(self, z: np.ndarray) -> np.ndarray:
        return z[self.place] * self.scale


def read_vector(path: Path) -> np.ndarray:
    values = scipy.io.mmread(str(path))
    return np.asarray(values.todense() if sp.issparse(values) else values, dtype=float).ravel()


def write_vector(path: Path, values: np.ndarray) -> None:
    lines = ["%%MatrixMarket matrix array real general", f"{len(values)} 1"]
    path.write_text("\n".join([*lines, *map(repr, values.tolist()), ""]))


def write_matrix(path: Path, matrix: sp.spmatrix) -> None:
    m = matrix.tocoo()
    lines = ["%%MatrixMarket matrix coordinate real general", f"{m.shape[0]} {m.shape[1]} {m.nnz}"]
    lines += [f"{i + 1} {j + 1} {value!r}"
              for i, j, value in zip(m.row.tolist(), m.col.tolist(), m.data.tolist())]
    path.write_text("\n".join([*lines, ""]))


def rewrite_folder(source: Path, target: Path, copies: int,
                   random: np.random.Generator | None) -> Change:
    def stacked(name: str) -> sp.csr_matrix:
        return sp.block_diag([sp.csr_matrix(scipy.io.mmread(str(source / name)))] * copies, "csr")

    def rewrite_bounds(prefix: str, change: Change, factors: np.ndarray) -> None:
        for name in (prefix + "lower.mtx", prefix + "upper.mtx"):
            if (source / name).exists():
                bounds = np.tile(read_vector(source / name), copies)
                scaled = np.where(abs(bounds) < INFINITE, bounds * factors, np.sign(bounds) * INFINITE)
                write_vector(target / name, change.moved(scaled))

    target.mkdir()
    m = stacked("M.mtx")
    columns = Change.draw(np.zeros(m.shape[0]), random)
    d = columns.matrix()
    write_matrix(target / "M.mtx", d @ m @ d.T)
    write_vector(target / "q.mtx", d @ np.tile(read_vector(source / "q.mtx"), copies))
    rewrite_bounds("", columns, 1 / columns.scale)
    if (source / "A.mtx").exists():
        a = stacked("A.mtx")
        rows = Change.draw(np.zeros(a.shape[0]), random)
        write_matrix(target / "A.mtx", rows.matrix() @ a @ d.T)
        rewrite_bounds("row_", rows, rows.scale)
    return columns
