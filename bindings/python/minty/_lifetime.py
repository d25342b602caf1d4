"""Lets the interpreter end while threads are in Minty, or after an exception on some ranks."""

from __future__ import annotations

import atexit
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from . import _core

# For a daemon thread that is stuck in a function of the user's.
_PATIENCE = 30

# These describe the interpreter, so there is one of each.
_changed = threading.Condition()
_inside: list[int] = []
_ending = threading.Event()


def must_leave() -> bool:
    return _ending.is_set() and threading.current_thread() is not threading.main_thread()


@contextmanager
def visit() -> Iterator[None]:
    """Around every use of the library. The interpreter would end a daemon thread in there by force,
    and so abort the process."""
    with _changed:
        if must_leave():
            raise SystemExit
        _inside.append(threading.get_ident())
    try:
        yield
    finally:
        with _changed:
            _inside.remove(threading.get_ident())
            _changed.notify_all()


@atexit.register
def _before_the_end() -> None:
    _ending.set()
    with _changed:
        _changed.wait_for(lambda: not any(t.ident in _inside for t in threading.enumerate()),
                          _PATIENCE)
    error = getattr(sys, "last_value", None)
    if error is not None and not hasattr(sys, "ps1"):
        text = "".join(traceback.format_exception_only(type(error), error))
        _core.note_uncaught(text.partition("\n")[0].encode(errors="replace").decode())
