"""The changes of rewrite.py, for a text .nl file with no objective and no imported function.

The format wants nonlinear variables and rows first, so each kind is shuffled among itself.
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rewrite import Change

HEADER_LINES = 10
COMPLEMENT = "5"

Words = list[str]
Segment = tuple[Words, list[Words]]


class Model:
    """The header's numbers, and each segment's first line and the lines after it, by its letter."""

    def __init__(self, path: Path) -> None:
        text = path.read_bytes().decode("latin-1")
        if not text.startswith("g"):
            raise ValueError("only text .nl files can be rewritten")
        lines = [words for line in text.splitlines() if (words := line.split("#")[0].split())]
        self.first_line = " ".join(lines[0])
        self.header = [[int(word) for word in words] for words in lines[1:HEADER_LINES]]
        self.columns, self.rows = self.header[0][:2]
        self.segments: dict[str, list[Segment]] = {letter: [] for letter in "CVJxrbkdS"}
        body: list[Words] = []
        for words in lines[HEADER_LINES:]:
            letter = words[0][0]
            if letter in "OGFL":
                raise ValueError("a model with an objective, a function or logic cannot be rewritten")
            if letter in self.segments:
                body = []
                self.segments[letter].append(([words[0][1:], *words[1:]], body))
            else:
                body.append(words)

    def lines_of(self, letter: str) -> list[Words]:
        return [words for _, body in self.segments[letter] for words in body]


class Rewriter:
    def __init__(self, model: Model, copies: int, random: np.random.Generator | None) -> None:
        self.model, self.copies = model, copies
        self.defined = len(model.segments["V"])
        nonlinear_rows, nonlinear_columns = model.header[1][0], model.header[3][0]
        self.columns = Change.draw(np.tile(np.arange(model.columns) >= nonlinear_columns, copies), random)
        self.rows = Change.draw(np.tile(np.arange(model.rows) >= nonlinear_rows, copies), random)
        for copy in range(copies):
            for i, words in enumerate(model.lines_of("r")):
                if words[0] == COMPLEMENT:
                    self.rows.scale[copy * model.rows + i] = self.column(copy, int(words[2]) - 1)[1]

    def column(self, copy: int, j: int) -> tuple[int, float]:
        """The new index and the factor of a variable, which may be a defined one."""
        n = self.model.columns
        if j >= n:
            return self.copies * n + copy * self.defined + j - n, 1.0
        return int(self.columns.place[copy * n + j]), float(self.columns.scale[copy * n + j])

    def row(self, copy: int, i: int) -> tuple[int, float]:
        k = copy * self.model.rows + i
        return int(self.rows.place[k]), float(self.rows.scale[k])

    def each(self, letter: str) -> Iterator[tuple[int, Words, list[Words]]]:
        segments = sorted(self.model.segments[letter], key=lambda segment: int(segment[0][0]))
        return ((copy, head, body) for copy in range(self.copies) for head, body in segments)

    def expression(self, copy: int, body: list[Words], factor: float) -> Iterator[str]:
        if len(body) == 1 and body[0][0][0] in "nsl":
            yield f"n{float(body[0][0][1:]) * factor!r}"
            return
        if factor != 1:
            yield f"o2\nn{factor!r}"
        for words in body:
            if words[0].startswith("v"):
                j, scale = self.column(copy, int(words[0][1:]))
                yield f"v{j}" if scale == 1 else f"o2\nn{scale!r}\nv{j}"
            else:
                yield " ".join(words)

    def terms(self, copy: int, body: list[Words], factor: float) -> list[tuple[int, float]]:
        moved = ((*self.column(copy, int(j)), float(value)) for j, value in body)
        return sorted((j, value * scale * factor) for j, scale, value in moved)

    def header(self) -> Iterator[str]:
        header = [[count * self.copies for count in line] for line in self.model.header]
        # These are flags and lengths of names, not counts.
        header[4], header[7] = self.model.header[4], self.model.header[7]
        # Every defined variable becomes one that any row may use, so that rows can move.
        header[8] = [0, self.defined * self.copies, 0, 0, 0]
        yield self.model.first_line
        yield from (" " + " ".join(map(str, line)) for line in header)

    def expressions(self) -> Iterator[str]:
        for copy, head, body in self.each("V"):
            linear = int(head[1])
            yield f"V{self.column(copy, int(head[0]))[0]} {linear} 0"
            yield from (f"{j} {value!r}" for j, value in self.terms(copy, body[:linear], 1))
            yield from self.expression(copy, body[linear:], 1)
        for copy, head, body in sorted(self.each("C"), key=self.new_row):
            i, factor = self.row(copy, int(head[0]))
            yield f"C{i}"
            yield from self.expression(copy, body, factor)

    def new_row(self, item: tuple[int, Words, list[Words]]) -> int:
        return self.row(item[0], int(item[1][0]))[0]

    def start(self) -> Iterator[str]:
        given = [(*self.column(copy, int(j)), float(value))
                 for copy in range(self.copies) for j, value in self.model.lines_of("x")]
        yield f"x{len(given)}"
        yield from (f"{j} {value / scale!r}" for j, scale, value in sorted(given))

    def bounds(self, letter: str, change: Change, factors: np.ndarray) -> Iterator[str]:
        lines = self.model.lines_of(letter)
        yield letter
        for k in np.argsort(change.place).tolist():
            kind, *values = lines[k % len(lines)]
            if kind == COMPLEMENT:
                yield f"{kind} {values[0]} {self.column(k // len(lines), int(values[1]) - 1)[0] + 1}"
            else:
                yield " ".join([kind, *(repr(float(value) * float(factors[k])) for value in values)])

    def jacobian(self) -> Iterator[str]:
        lines, counts = [], np.zeros(self.model.columns * self.copies, dtype=int)
        for copy, head, body in sorted(self.each("J"), key=self.new_row):
            i, factor = self.row(copy, int(head[0]))
            lines.append(f"J{i} {len(body)}")
            for j, value in self.terms(copy, body, factor):
                lines.append(f"{j} {value!r}")
                counts[j] += 1
        yield f"k{len(counts) - 1}"
        yield from map(str, np.cumsum(counts)[:-1])
        yield from lines


def rewrite_nl(source: Path, target: Path, copies: int, random: np.random.Generator | None) -> Change:
    """Raises ValueError for a file of a kind that it cannot rewrite."""
    new = Rewriter(Model(source), copies, random)
    lines = [*new.header(), *new.expressions(), *new.start(),
             *new.bounds("r", new.rows, new.rows.scale),
             *new.bounds("b", new.columns, 1 / new.columns.scale), *new.jacobian()]
    target.write_text("\n".join([*lines, ""]))
    for suffix, change in ((".col", new.columns), (".row", new.rows)):
        if source.with_suffix(suffix).exists():
            names = source.with_suffix(suffix).read_text().splitlines()
            names = [f"{name}@{k + 1}" if copies > 1 else name for k in range(copies) for name in names]
            target.with_suffix(suffix).write_text("\n".join([*change.moved(np.array(names)), ""]))
    return new.columns
