"""Checks what users give as a vector or a matrix. It is copied only to change its type or form."""

from __future__ import annotations

import sys
from decimal import Decimal
from numbers import Real
from typing import Any, Optional, Union

import numpy as np
from numpy.typing import NDArray

from . import _core, _petsc

Array = NDArray[np.float64]
Integers = NDArray[np.int64]
# The three arrays of a CSR matrix, or a Mat.
Entries = Union[tuple[NDArray[Any], NDArray[Any], Optional[Array]], _petsc.Address]


def view(data: bytearray, kind: type = np.float64) -> NDArray[Any]:
    """Of numbers that the core has handed over."""
    return np.frombuffer(data, kind)


def _numbers(value: Any, name: str) -> NDArray[Any]:
    if _petsc.is_petsc(value, "Vec"):
        _petsc.comm_handle(value)
        return np.asarray(value.getArray(readonly=True))
    if isinstance(value, np.ma.MaskedArray) and value.mask.any():
        raise ValueError(f"{name} has masked entries")
    try:
        array = np.asarray(value.toarray() if _is_sparse(value) else value)
    except ValueError as error:
        raise ValueError(f"{name} is no array: {error}") from None
    if array.dtype.kind == "c":
        raise TypeError(f"{name} must be real, not complex")
    if array.dtype.kind in "biuf":
        return array
    for entry in array.flat:
        if not isinstance(entry, (Real, Decimal)):
            raise TypeError(f"{name} must hold real numbers, not {type(entry).__name__}")
    return array.astype(np.float64)


def shaped(array: NDArray[Any], name: str, length: int | None, fills: bool) -> NDArray[Any]:
    if array.ndim == 0 and fills:
        return np.broadcast_to(array, (1 if length is None else length,))
    shape = array.shape
    if array.ndim == 0 or (array.ndim == 2 and 1 in shape):
        array = array.reshape(-1)
    if array.ndim != 1:
        raise ValueError(f"{name} must be a vector, but has shape {shape}")
    if length is not None and len(array) != length:
        raise ValueError(f"{name} has shape {shape}, where ({length},) is needed")
    return array


def vector(value: Any, name: str, length: int | None = None, fills: bool = False) -> Array:
    """A row or a column counts as a vector. With `fills`, a number stands for all entries."""
    return shaped(_numbers(value, name).astype(np.float64, copy=False), name, length, fills)


def require(good: NDArray[np.bool_], values: NDArray[Any], name: str, wanted: str) -> None:
    if not good.all():
        i = int(good.argmin())
        raise ValueError(f"{name} must be {wanted}, but entry {i} is {values[i]}")


def finite(value: Any, name: str, length: int | None = None, fills: bool = False) -> Array:
    values = vector(value, name, length, fills)
    require(np.isfinite(values), values, name, "finite")
    return values


def integers(value: Any, name: str, length: int | None = None, fills: bool = False,
             largest: int = 2**63 - 1) -> Integers:
    values = shaped(_numbers(value, name), name, length, fills)
    if values.dtype.kind == "f":
        require((values == np.rint(values)) & (abs(values) <= 2**53), values, name, "whole")
    require((-largest <= values) & (values <= largest), values, name, f"at most {largest} in size")
    return values.astype(np.int64, copy=False)


def columns(value: Any, name: str, length: int) -> list[Array]:
    """Of a matrix, or the entries of a list of Vecs."""
    if not (isinstance(value, (list, tuple)) and all(_petsc.is_petsc(v, "Vec") for v in value)):
        array = _numbers(value, name)
        value = array.T if array.ndim == 2 else [array]
    return [finite(column, f"a column of {name}", length) for column in value]


def _is_sparse(value: Any) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(value))


def is_operator(value: Any) -> bool:
    """Whether it is a matrix that is known only by its products."""
    if _petsc.is_petsc(value, "Mat"):
        return bool(value) and value.getType() is not None and not _petsc.has_entries(value)
    return hasattr(value, "matvec")


def shape_of(value: Any) -> tuple[int, ...]:
    """Of this rank's rows."""
    if _petsc.is_petsc(value, "Mat"):
        return value.getLocalSize()[0], value.getSize()[1]
    return tuple(value.shape)


def require_shape(value: Any, name: str, rows: int | None, width: int) -> None:
    shape = shape_of(value)
    if len(shape) != 2 or shape[1] != width or rows not in (None, shape[0]):
        needed = f"{width} columns are" if rows is None else f"({rows}, {width}) is"
        split = "" if rows in (None, width) else (
            ": each rank gives its own slice of x, and its own rows with all their columns")
        raise ValueError(f"{name} has shape {shape}, where {needed} needed{split}")


def _sparse_entries(value: Any, name: str) -> tuple[NDArray[Any], NDArray[Any], Array]:
    if value.format == "coo" and value.dtype != np.float64:
        # Repeated entries are about to be summed, which a narrow type would spoil.
        value = type(value)((vector(value.data, name), (value.row, value.col)), shape=value.shape)
    csr = value.tocsr()
    start = csr.indptr
    if (len(start) != csr.shape[0] + 1 or start[0] != 0 or (np.diff(start) < 0).any()
            or start[-1] > min(len(csr.indices), len(csr.data))):
        raise ValueError(f"the `indptr` of {name} does not describe its entries")
    column = csr.indices[:start[-1]]
    if len(column) > 0 and not 0 <= column.min() <= column.max() < csr.shape[1]:
        raise ValueError(f"{name} has an entry outside its {csr.shape[1]} columns")
    return start, column, vector(csr.data[:start[-1]], name)


def matrix(value: Any, name: str, rows: int | None, width: int,
           any_values: bool = False) -> tuple[Entries, int]:
    """With its number of rows. The values must be finite, unless `any_values` will do."""
    if is_operator(value):
        raise TypeError(f"{name} must have entries, and not only products")
    if _petsc.is_petsc(value, "Mat"):
        if not value.isAssembled():
            raise ValueError(f"{name} is not assembled")
        require_shape(value, name, rows, width)
        return _petsc.Address(value), shape_of(value)[0]
    if not _is_sparse(value):
        value = _numbers(value, name)
        if value.ndim < 2:
            value = value.reshape(0, width) if value.size == 0 else np.atleast_2d(value)
    require_shape(value, name, rows, width)
    if _is_sparse(value):
        start, column, data = _sparse_entries(value, name)
    else:
        row, column = np.nonzero(value)
        start = np.searchsorted(row, np.arange(len(value) + 1))
        data = vector(value[row, column], name)
    if len(data) > _core.largest_index:
        raise ValueError(f"{name} has more entries than the indices of this PETSc can count")
    if not any_values and not np.isfinite(data).all():
        k = int(np.isfinite(data).argmin())
        i = np.searchsorted(start, k, side="right") - 1
        raise ValueError(f"{name} must be finite, but entry ({i}, {column[k]}) is {data[k]}")
    return (start, column, data), len(start) - 1
