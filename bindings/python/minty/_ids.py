"""The ids of nodes and zones: arrays of whole numbers, or of text."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arrays
from ._arrays import Integers

Ids = NDArray[Any]


def is_text(values: Ids) -> bool:
    return values.dtype.kind == "U"


def checked(value: Any, name: str, length: int | None = None) -> Ids:
    """Where one id is text, all are."""
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is no array: {error}") from None
    if array.dtype.kind == "O" and any(isinstance(entry, str) for entry in array.flat):
        good = np.array([isinstance(entry, (str, int, np.integer)) for entry in array.flat])
        _arrays.require(good, array.ravel(), name, "text or whole")
        array = array.astype(str)
    if is_text(array):
        return _arrays.shaped(array, name, length, False)
    return _arrays.integers(value, name, length)


def alike(*parts: Ids) -> list[Ids]:
    return [part.astype(str) for part in parts] if any(map(is_text, parts)) else list(parts)


def places(known: Ids, wanted: Ids) -> Integers:
    """The position in `known` of each id, or -1."""
    if len(known) == 0:
        return np.full(len(wanted), -1)
    known, wanted = alike(known, wanted)
    order = np.argsort(known)
    place = order[np.searchsorted(known, wanted, sorter=order).clip(max=len(known) - 1)]
    return np.where(known[place] == wanted, place, -1)


def encoded(values: Iterable[Any]) -> list[bytes]:
    return [str(value).encode(errors="surrogateescape") for value in values]


def decoded(name: bytes) -> str:
    """Bytes that are not UTF-8 survive the way back."""
    return name.decode(errors="surrogateescape")


def from_names(names: list[bytes]) -> Ids:
    """Numbers if that keeps every spelling, and otherwise text."""
    try:
        numbers = np.array([int(name) for name in names], np.int64)
        if encoded(numbers.tolist()) == names:
            return numbers
    except (ValueError, OverflowError):
        pass
    return np.array([decoded(name) for name in names])
