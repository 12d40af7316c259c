"""Turning what callers pass into arrays, with errors that name the cell."""

from numbers import Integral
from typing import Any

import numpy as np

from solvers.errors import InvalidProblemError, PrecisionError
from solvers.tolerances import LARGEST_EXACT_INTEGER

_READ_IN_PLACE = frozenset(map(np.dtype, (np.float64, np.float32, np.int64, np.int32)))


def cell_name(name: str, index: Any) -> str:
    """`costs[2][0]`, for a message."""
    return name + "".join(f"[{position}]" for position in np.atleast_1d(index))


def first_cell(mask: np.ndarray) -> tuple[int, ...]:
    """The position of the first true entry."""
    return tuple(int(position) for position in np.unravel_index(np.argmax(mask), mask.shape))


def read_only(array: np.ndarray) -> np.ndarray:
    """A view that cannot be written through. The caller's own array keeps its flags."""
    view = array.view()
    view.setflags(write=False)
    return view


def as_numbers(values: Any, name: str, missing: float | None = None) -> np.ndarray:
    """An array in a dtype that kernels read, copied only if it must be.

    None and masked entries become `missing`, and are errors without it.
    """
    if type(values) is np.ndarray and values.dtype in _READ_IN_PLACE:
        return values
    if isinstance(values, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(values), np.array(None), values.data)
    try:
        array = np.asarray(values)
    except (ValueError, TypeError):
        raise InvalidProblemError(_why_ragged(values, name)) from None
    if isinstance(values, list | tuple) and array.dtype.kind == "f" and _beyond_exact(array).any():
        array = np.asarray(values, dtype=object)  # NumPy may have rounded a large integer to fit
    if array.dtype.kind in "OUS":
        return _from_objects(np.asarray(values, dtype=object), name, missing)
    if array.dtype.kind not in "biuf":
        raise InvalidProblemError(f"{name} holds {array.dtype} values: it needs real numbers")
    if array.dtype in _READ_IN_PLACE:
        return array
    if array.dtype.kind == "f":
        return array.astype(np.float64)
    refuse_inexact_integers(array, name)
    return array.astype(np.int32 if array.dtype.itemsize < 4 else np.int64)


def as_finite(values: Any, name: str) -> np.ndarray:
    """A read-only float64 copy, in which every entry is finite."""
    array = as_numbers(values, name)
    refuse_inexact_integers(array, name)
    finite = np.isfinite(array)
    if not finite.all():
        cell = first_cell(~finite)
        raise InvalidProblemError(f"{cell_name(name, cell)} is {array[cell]}: it must be a finite number")
    copy = array.astype(np.float64, order="C")
    copy.setflags(write=False)
    return copy


def refuse_inexact_integers(array: np.ndarray, name: str) -> None:
    """Raise if an integer array holds a value that a double would round."""
    if array.dtype.kind in "iu" and array.dtype.itemsize == 8:
        beyond = (array > LARGEST_EXACT_INTEGER) | (array < -LARGEST_EXACT_INTEGER)
        if beyond.any():
            raise _too_large(name, first_cell(beyond))


def _beyond_exact(array: np.ndarray) -> np.ndarray:
    return (np.abs(array.astype(np.float64)) >= LARGEST_EXACT_INTEGER) & np.isfinite(array)


def _too_large(name: str, cell: tuple[int, ...]) -> PrecisionError:
    return PrecisionError(
        f"{cell_name(name, cell)} is an integer beyond 2**53, too large to handle exactly: use smaller units or "
        "real numbers, and mark a pair as forbidden instead of giving it a huge cost"
    )


def _from_objects(objects: np.ndarray, name: str, missing: float | None) -> np.ndarray:
    numbers = np.empty(objects.shape)
    for cell, value in np.ndenumerate(objects):
        if isinstance(value, Integral) and abs(int(value)) > LARGEST_EXACT_INTEGER:
            raise _too_large(name, cell)
        if value is None and missing is not None:
            numbers[cell] = missing
        elif hasattr(value, "__float__") and not isinstance(value, str | bytes):
            numbers[cell] = float(value)
        else:
            raise InvalidProblemError(f"{cell_name(name, cell)} is {value!r:.40}: it must be a number")
    return numbers


def _why_ragged(values: Any, name: str) -> str:
    try:
        lengths = [len(row) for row in values]
    except TypeError:
        return f"{name} mixes numbers and lists: give a regular array of numbers"
    for row, length in enumerate(lengths):
        if length != lengths[0]:
            return f"{name}[{row}] has {length} entries, but {name}[0] has {lengths[0]}: make the rows equal"
    return f"{name} is not a regular array of numbers"
