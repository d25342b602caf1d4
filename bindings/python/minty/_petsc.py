"""Recognizes the objects of petsc4py, which is never imported here."""

from __future__ import annotations

import sys
from typing import Any

from . import _core


def is_petsc(value: object, *kinds: str) -> bool:
    module = sys.modules.get("petsc4py.PETSc")
    return module is not None and isinstance(value, tuple(getattr(module, k) for k in kinds))


def module() -> Any:
    return sys.modules["petsc4py.PETSc"]


def comm_handle(value: Any) -> int:
    """Of a Comm, a Vec or a Mat, as Fortran knows it."""
    if not _core.shares_library(module().__file__, "PetscInitialize"):
        raise RuntimeError("petsc4py uses another build of PETSc than Minty does")
    if not value:
        raise ValueError(f"the {type(value).__name__} has not been created, or has been destroyed")
    return int((value if is_petsc(value, "Comm") else value.getComm()).fortran)


def has_entries(mat: Any) -> bool:
    kind = mat.getType()
    return kind == "is" or any(word in kind for word in ("aij", "dense", "sell"))


class Address(int):
    """The address of a Mat, which it keeps alive."""

    mat: Any

    def __new__(cls, mat: Any) -> Address:
        address = super().__new__(cls, mat.handle)
        address.mat = mat
        return address
