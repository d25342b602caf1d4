"""The ranks that take part in a call, and how they stay in step."""

from __future__ import annotations

import hashlib
import os
import pickle
import sys
import threading
import weakref
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, Protocol, TypeVar

from . import _core, _exceptions, _petsc
from ._lifetime import visit


class Closable(Protocol):
    def close(self) -> None: ...


T = TypeVar("T")
Core = TypeVar("Core", bound=Closable)

# What this rank has dropped, and others may still hold: by token, its number of ranks and its
# parts. The garbage collector is process-wide, and so is this.
_dropped: dict[int, tuple[int, list[Closable]]] = {}


class Ranks:
    """Every call is collective, but `require_own`."""

    def __init__(self, core: _core.Ranks) -> None:
        self.core = core
        self.rank, self.size = core.place()

    def numbers(self, own: int) -> list[int]:
        return self.core.all_gather(own) if self.size > 1 else [own]

    def lists(self, own: list[T]) -> list[T]:
        """All ranks' lists, joined in order."""
        if self.size == 1:
            return own
        joined: list[T] = []
        for root, length in enumerate(self.numbers(len(own))):
            if length > 0:
                packed = pickle.dumps(own) if root == self.rank else b""
                joined += pickle.loads(self.core.broadcast(packed, root))
        return joined

    def require_same(self, what: str, parts: Iterable[bytes]) -> None:
        if self.size == 1:
            return
        digest = hashlib.blake2b(digest_size=7)
        for part in parts:
            digest.update(part)
        if len(set(self.numbers(int.from_bytes(digest.digest(), "little")))) > 1:
            raise ValueError(f"{what} must be the same on every rank")

    def require_own(self, value: Any, name: str) -> None:
        """Of a Vec or a Mat."""
        if not self.core.matches(_petsc.comm_handle(value)):
            raise ValueError(f"{name} is on another communicator than the problem")

    @contextmanager
    def together(self) -> Iterator[None]:
        """If the block raises on any rank, it raises on all. A rank that has no exception of its
        own gets a copy of the lowest rank's."""
        if self.size == 1:
            yield
            return
        try:
            yield
        except BaseException as error:
            # The library's Error may only echo an exception that Python raised on another rank.
            echo = isinstance(error, _core.Error)
            try:
                other = self._lowest_failure(error, 1 if echo else 2)
            except _core.Error:
                other = None
            if other is None or not echo:
                raise
            raise other from None
        other = self._lowest_failure(None, 0)
        if other is not None:
            raise other

    def _lowest_failure(self, own: BaseException | None, weight: int) -> BaseException | None:
        weights = self.numbers(weight)
        if max(weights) == 0:
            return None
        root = weights.index(max(weights))
        packed = _exceptions.pack(own, root) if own is not None and root == self.rank else b""
        packed = self.core.broadcast(packed, root)
        return _exceptions.unpack(packed) if weight < max(weights) else None

    def sweep(self) -> None:
        """Destroys what all its ranks have dropped."""
        if self.size == 1:
            return
        for token, count in sorted(Counter(self.lists(list(_dropped))).items()):
            if token in _dropped and _dropped[token][0] == count:
                _close(_dropped.pop(token)[1])


def _close(parts: list[Closable]) -> None:
    for part in parts:
        part.close()


def chosen(comm: Any, data: Iterable[Any]) -> Any:
    """Without `comm`, a Vec or a Mat among `data` stands for its own."""
    if comm is not None:
        return comm
    return next((value for value in data if _petsc.is_petsc(value, "Vec", "Mat")), None)


def _find(comm: Any) -> _core.Ranks:
    mpi = sys.modules.get("mpi4py.MPI")
    if comm is None:
        return _core.Ranks.alone()
    if isinstance(comm, str) and comm == "world":
        return _core.Ranks.world()
    if _petsc.is_petsc(comm, "Comm", "Vec", "Mat"):
        return _core.Ranks.of(_petsc.comm_handle(comm), not _petsc.is_petsc(comm, "Comm"))
    if mpi is None or not isinstance(comm, mpi.Comm):
        raise TypeError(f'`comm` must be "world", or come from mpi4py or petsc4py, not {comm!r}')
    if not _core.shares_library(str(mpi.__file__), "MPI_Init"):
        raise RuntimeError("mpi4py uses another MPI library than Minty does")
    return _core.Ranks.of(comm.py2f(), False)


@contextmanager
def joined(comm: Any) -> Iterator[Ranks]:
    """Around one call of the package."""
    with visit():
        try:
            _core.start()
            core = comm.copy() if isinstance(comm, _core.Ranks) else _find(comm)
            try:
                ranks = Ranks(core)
                ranks.sweep()
                yield ranks
            finally:
                core.close()
        except _core.Error as error:
            raise _exceptions.translated(error) from None


def _drop(token: int, size: int, parts: list[Closable]) -> None:
    if size > 1:
        _dropped[token] = size, parts
        return
    with visit():
        _close(parts)


class Keeper(Generic[Core]):
    """Keeps a part of the library from call to call, on the ranks of the first.

    Ranks collect their garbage at different times, but must destroy a factorization together. So
    what is dropped waits for a later collective call. At the program's end it is left as it is.
    """

    def __init__(self, make: Callable[[_core.Ranks], Core], comm: Any) -> None:
        self._make = make
        self._given = self.comm = comm
        self._held: tuple[Core, _core.Ranks, weakref.finalize] | None = None
        self._busy = threading.Lock()

    @contextmanager
    def _exclusive(self) -> Iterator[None]:
        if not self._busy.acquire(blocking=False):
            raise RuntimeError("the object is in use, by another thread or by the caller of this "
                               "function")
        try:
            yield
        finally:
            self._busy.release()

    @contextmanager
    def use(self, data: Iterable[Any] = ()) -> Iterator[tuple[Ranks, Core]]:
        with self._exclusive():
            if self._held is None:
                self.comm = chosen(self._given, data)
            with joined(self._held[1] if self._held else self.comm) as ranks:
                self._held = self._held or self._hold(ranks)
                yield ranks, self._held[0]

    def _hold(self, ranks: Ranks) -> tuple[Core, _core.Ranks, weakref.finalize]:
        token = ranks.numbers(int.from_bytes(os.urandom(7), "little"))[0]
        core, copy = self._make(ranks.core), ranks.core.copy()
        dropper = weakref.finalize(self, _drop, token, ranks.size, [core, copy])
        dropper.atexit = False
        return core, copy, dropper

    def release(self, by_all: bool = True) -> None:
        """The next use makes the part afresh. It is only dropped, unless `by_all` ranks call."""
        with self._exclusive(), visit():
            if self._held is not None:
                (core, ranks, dropper), self._held = self._held, None
                if by_all:
                    dropper.detach()
                    _close([core, ranks])
                dropper()
