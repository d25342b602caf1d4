"""Takes an exception from one rank to another, and turns the library's into Python's."""

from __future__ import annotations

import contextlib
import pickle
import re
import traceback
from collections.abc import Iterator

from . import _core


def in_python_terms(message: bytes) -> str:
    """With options in place of the command's flags."""
    text = message.decode(errors="replace")
    for flag in _core.flag_names(True):
        text = re.sub(rf"(?<!\S){flag}\b", f"`{flag[2:].replace('-', '_')}`", text)
    return text


def translated(error: _core.Error) -> Exception:
    message, bad_input = error.args
    if bad_input:
        return ValueError(in_python_terms(message))
    text = message.decode(errors="replace")
    return MemoryError(text) if "out of memory" in text else RuntimeError(text)


def _pickled(value: object) -> bytes | None:
    try:
        return pickle.dumps(value)
    except Exception:
        return None


def _name(kind: type) -> tuple[str, str]:
    return kind.__module__, kind.__qualname__


def _kinds(root: type[BaseException]) -> Iterator[type[BaseException]]:
    yield root
    for kind in reversed(root.__subclasses__()):
        yield from _kinds(kind)


def pack(error: BaseException, rank: int) -> bytes:
    note = f"Raised on rank {rank}:\n" + "".join(traceback.format_tb(error.__traceback__))
    parts = {name: _pickled(value) for name, value in {**vars(error), "args": error.args}.items()}
    lineage = [_name(kind) for kind in type(error).__mro__]
    return pickle.dumps((_pickled(error), lineage, parts, str(error), note.rstrip()))


def unpack(packed: bytes) -> BaseException:
    whole, lineage, parts, text, note = pickle.loads(packed)
    error = None
    with contextlib.suppress(Exception):
        error = pickle.loads(whole)
    # Pickling finds no local class, and calls a constructor with what may not be its arguments.
    if error is None or _name(type(error)) != lineage[0] or str(error) != text:
        kind = next(k for name in lineage for k in _kinds(BaseException) if _name(k) == name)
        error = kind.__new__(kind)
        error.args = (text,)
        for name, value in parts.items():
            with contextlib.suppress(Exception):
                setattr(error, name, pickle.loads(value))
    setattr(error, "__notes__", [*getattr(error, "__notes__", []), note])
    return error
