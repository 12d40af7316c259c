"""Request fields that are lists of numbers in JSON and in OpenAPI, and NumPy arrays once validated.

Each takes a ready array as it is, which is how large bodies avoid a Python object per cell. Lists take the
plain path, whose errors name the cell.
"""

import math
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, WithJsonSchema
from pydantic_core import PydanticCustomError

from solvers.tolerances import LARGEST_EXACT_INTEGER


def fault(reason: str, *position: int) -> PydanticCustomError:
    """A validator's error, whose `reason` reads on from the name of the field or cell."""
    return PydanticCustomError("cell", "{reason}", {"reason": reason, "position": position})


def _check_cell(cell: object, nullable: bool, *position: int) -> None:
    if cell is None and nullable:
        return
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        raise fault(
            "must be a number, or null for a forbidden pair" if nullable else "must be a number", *position
        )
    if isinstance(cell, int):
        if abs(cell) > LARGEST_EXACT_INTEGER:
            raise fault("is an integer past 2**53, which cannot be handled exactly; scale it down", *position)
    elif not math.isfinite(cell):
        cure = "; write null for a forbidden pair" if nullable else ""
        raise fault(f"is {'NaN' if math.isnan(cell) else 'infinite'}, but must be finite{cure}", *position)


def _numbers_of(cells: Sequence[Any], nullable: bool, *position: int) -> np.ndarray:
    """Turn one list into float64, with NaN for null."""
    kinds = set(map(type, cells))
    if kinds <= ({int, float, type(None)} if nullable else {int, float}):
        try:
            numbers = np.array(cells, np.float64)
        except OverflowError:
            pass
        else:
            nulls = cells.count(None) if type(None) in kinds else 0
            if np.count_nonzero(np.abs(numbers) < LARGEST_EXACT_INTEGER) + nulls == len(cells):
                return numbers
    for index, cell in enumerate(cells):
        _check_cell(cell, nullable, *position, index)
    return np.array(cells, np.float64)


def mask_nulls(numbers: np.ndarray) -> np.ndarray:
    """Mask the NaNs that stand for null, so that they differ from a NaN in a caller's own array."""
    nulls = np.isnan(numbers)
    return np.ma.MaskedArray(numbers, nulls) if nulls.any() else numbers


def _checked_array(array: np.ndarray, dimensions: int, nullable: bool) -> np.ndarray:
    if array.ndim != dimensions:
        raise fault(f"must have {dimensions} dimension(s), but has {array.ndim}")
    if array.dtype.kind not in "biuf":
        raise fault(f"must hold real numbers, but holds {array.dtype.name}")
    if not nullable and np.ma.is_masked(array):
        raise fault("must be a number", *np.argwhere(np.ma.getmaskarray(array))[0].tolist())
    return array


def _vector(value: object, nullable: bool = False) -> np.ndarray:
    if isinstance(value, np.ndarray):
        return _checked_array(value, 1, nullable)
    if not isinstance(value, list):
        raise fault("must be a list of numbers")
    return mask_nulls(_numbers_of(value, nullable))


def _indices(value: object) -> np.ndarray:
    numbers = _vector(value).astype(np.float64, copy=False)
    valid = (numbers >= 0) & (numbers <= LARGEST_EXACT_INTEGER) & (numbers == np.floor(numbers))
    if not valid.all():
        raise fault("must be a whole number, counted from 0", int(valid.argmin()))
    return numbers.astype(np.int64)


def _matrix(value: object, nullable: bool = False) -> np.ndarray:
    if isinstance(value, np.ndarray):
        return _checked_array(value, 2, nullable)
    if not isinstance(value, list):
        raise fault("must be a list of rows, each a list of numbers")
    for index, row in enumerate(value):
        if not isinstance(row, list):
            raise fault("must be a list of numbers", index)
        if len(row) != len(value[0]):
            cure = "; write null for a forbidden pair" if nullable else ""
            raise fault(f"has length {len(row)}, but the first row has length {len(value[0])}{cure}", index)
    if not value:
        return np.empty((0, 0))
    return mask_nulls(np.stack([_numbers_of(row, nullable, index) for index, row in enumerate(value)]))


def _list_of(items: dict[str, Any]) -> dict[str, Any]:
    return {"type": "array", "items": items}


_NUMBERS = _list_of({"type": "number"})
_COSTS = _list_of({"type": ["number", "null"]})

Vector = Annotated[np.ndarray, PlainValidator(lambda value: _vector(value)), WithJsonSchema(_NUMBERS)]
CostVector = Annotated[np.ndarray, PlainValidator(lambda value: _vector(value, True)), WithJsonSchema(_COSTS)]
Indices = Annotated[
    np.ndarray, PlainValidator(_indices), WithJsonSchema(_list_of({"type": "integer", "minimum": 0}))
]
Matrix = Annotated[
    np.ndarray, PlainValidator(lambda value: _matrix(value)), WithJsonSchema(_list_of(_NUMBERS))
]
CostMatrix = Annotated[
    np.ndarray, PlainValidator(lambda value: _matrix(value, True)), WithJsonSchema(_list_of(_COSTS))
]
