"""Options, which become the command's flags and are checked as those are."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from . import _core

Words = list[tuple[str, str]]


@dataclass(frozen=True)
class Method:
    """A value of the option `method`. Its `parameters`, with their defaults, go in `set`."""

    description: str
    parameters: dict[str, str]


def methods() -> dict[str, Method]:
    """Every method, by its name."""
    return {name: Method(text, parameters) for name, text, parameters in _core.methods()}


def _word(name: str, value: Any) -> str:
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, bool) or not isinstance(value, (str, Real)):
        raise TypeError(f"`{name}` must be a number or a string, not {type(value).__name__}")
    if isinstance(value, str):
        return value
    return str(int(value)) if isinstance(value, Integral) else repr(float(value))


def words_of(options: Mapping[str, Any], others: Iterable[str], traffic: bool = False) -> Words:
    """Leaves out the `others`, which the caller reads, and each option that is None."""
    flags = {flag[2:].replace("-", "_"): flag for flag in _core.flag_names(traffic)}
    known = sorted([*flags, *others])
    words: Words = []
    for name, value in sorted(options.items()):
        if name == "comm":
            raise TypeError("give `comm` when you make the object, and not to its `solve`")
        if name not in known:
            near = difflib.get_close_matches(name, known, 1)
            raise TypeError(f"there is no option `{name}`" + (f": is it `{near[0]}`?" if near else
                                                              f". There are: {', '.join(known)}"))
        if value is None or name not in flags:
            continue
        if name != "set":
            words.append((flags[name], _word(name, value)))
        elif isinstance(value, Mapping):
            words += sorted((flags[name], f"{key}={_word(key, value[key])}") for key in value)
        else:
            raise TypeError(f"`set` must be a dict of the method's parameters, not {value!r}")
    return words
