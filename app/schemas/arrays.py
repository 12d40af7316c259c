"""Request fields that are lists of numbers in JSON and in OpenAPI, and NumPy arrays once validated.

Each takes a ready array as it is, which is how large bodies avoid a Python object per cell. Lists take the
plain path, whose errors name the cell. `null` is what a null stands for, or "" where there may be none.
"""

import math
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, WithJsonSchema
from pydantic_core import PydanticCustomError

from solvers.tolerances import LARGEST_EXACT_INTEGER

_FORBIDDEN, _UNLIMITED = "a forbidden pair", "no limit"


def fault(reason: str, *position: int) -> PydanticCustomError:
    """A validator's error, whose `reason` reads on from the name of the field or cell."""
    return PydanticCustomError("cell", "{reason}", {"reason": reason, "position": position})


def _check_cell(cell: object, null: str, *position: int) -> None:
    if cell is None and null:
        return
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        raise fault(f"must be a number, or null for {null}" if null else "must be a number", *position)
    if isinstance(cell, int):
        if abs(cell) > LARGEST_EXACT_INTEGER:
            raise fault("is an integer past 2**53, which cannot be handled exactly; scale it down", *position)
    elif not math.isfinite(cell):
        cure = f"; write null for {null}" if null else ""
        raise fault(f"is {'NaN' if math.isnan(cell) else 'infinite'}, but must be finite{cure}", *position)


def _numbers_of(cells: Sequence[Any], null: str, *position: int) -> np.ndarray:
    """Turn one list into float64, with NaN for null."""
    kinds = set(map(type, cells))
    if kinds <= ({int, float, type(None)} if null else {int, float}):
        try:
            numbers = np.array(cells, np.float64)
        except OverflowError:
            pass
        else:
            nulls = cells.count(None) if type(None) in kinds else 0
            if np.count_nonzero(np.abs(numbers) < LARGEST_EXACT_INTEGER) + nulls == len(cells):
                return numbers
    for index, cell in enumerate(cells):
        _check_cell(cell, null, *position, index)
    return np.array(cells, np.float64)


def mask_nulls(numbers: np.ndarray) -> np.ndarray:
    """Mask the NaNs that stand for null, so that they differ from a NaN in a caller's own array."""
    nulls = np.isnan(numbers)
    return np.ma.MaskedArray(numbers, nulls) if nulls.any() else numbers


def _checked_array(array: np.ndarray, dimensions: int, null: str) -> np.ndarray:
    if array.ndim != dimensions:
        raise fault(f"must have {dimensions} dimension(s), but has {array.ndim}")
    if array.dtype.kind not in "biuf":
        raise fault(f"must hold real numbers, but holds {array.dtype.name}")
    if not null and np.ma.is_masked(array):
        raise fault("must be a number", *np.argwhere(np.ma.getmaskarray(array))[0].tolist())
    return array


def _vector(value: object, null: str = "") -> np.ndarray:
    if isinstance(value, np.ndarray):
        return _checked_array(value, 1, null)
    if not isinstance(value, list):
        raise fault("must be a list of numbers")
    return mask_nulls(_numbers_of(value, null))


def _indices(value: object) -> np.ndarray:
    numbers = _vector(value).astype(np.float64, copy=False)
    valid = (numbers >= 0) & (numbers <= LARGEST_EXACT_INTEGER) & (numbers == np.floor(numbers))
    if not valid.all():
        raise fault("must be a whole number, counted from 0", int(valid.argmin()))
    return numbers.astype(np.int64)


def _matrix(value: object, null: str = "") -> np.ndarray:
    if isinstance(value, np.ndarray):
        return _checked_array(value, 2, null)
    if not isinstance(value, list):
        raise fault("must be a list of rows, each a list of numbers")
    for index, row in enumerate(value):
        if not isinstance(row, list):
            raise fault("must be a list of numbers", index)
        if len(row) != len(value[0]):
            cure = f"; write null for {null}" if null else ""
            raise fault(f"has length {len(row)}, but the first row has length {len(value[0])}{cure}", index)
    if not value:
        return np.empty((0, 0))
    return mask_nulls(np.stack([_numbers_of(row, null, index) for index, row in enumerate(value)]))


def _ends(value: object) -> np.ndarray | list[str]:
    if isinstance(value, np.ndarray) and value.dtype.kind == "U":
        value = value.tolist()
    if isinstance(value, list) and value and isinstance(value[0], str):
        for index, name in enumerate(value):
            if not isinstance(name, str):
                raise fault("must be a string, as the first is: give all ids, or all positions", index)
            if not name.isascii() and name.encode(errors="replace").decode() != name:
                raise fault("must be valid text", index)
        return value
    return _indices(value)


def _number_or_array(value: Any, most_dimensions: int, null: str = "") -> int | float | np.ndarray:
    if not isinstance(value, list | np.ndarray):
        _check_cell(value, "")
        return value
    nested = value.ndim > 1 if isinstance(value, np.ndarray) else bool(value) and isinstance(value[0], list)
    return _matrix(value, null) if nested and most_dimensions > 1 else _vector(value, null)


def _list_of(items: dict[str, Any]) -> dict[str, Any]:
    return {"type": "array", "items": items}


_NUMBERS = _list_of({"type": "number"})
_COSTS = _list_of({"type": ["number", "null"]})

Vector = Annotated[np.ndarray, PlainValidator(lambda value: _vector(value)), WithJsonSchema(_NUMBERS)]
CostVector = Annotated[
    np.ndarray, PlainValidator(lambda value: _vector(value, _FORBIDDEN)), WithJsonSchema(_COSTS)
]
Indices = Annotated[
    np.ndarray, PlainValidator(_indices), WithJsonSchema(_list_of({"type": "integer", "minimum": 0}))
]
Matrix = Annotated[
    np.ndarray, PlainValidator(lambda value: _matrix(value)), WithJsonSchema(_list_of(_NUMBERS))
]
CostMatrix = Annotated[
    np.ndarray, PlainValidator(lambda value: _matrix(value, _FORBIDDEN)), WithJsonSchema(_list_of(_COSTS))
]
Ends = Annotated[
    np.ndarray | list[str],
    PlainValidator(_ends),
    WithJsonSchema({"anyOf": [_list_of({"type": "integer", "minimum": 0}), _list_of({"type": "string"})]}),
]
Amounts = Annotated[
    int | float | np.ndarray,
    PlainValidator(lambda value: _number_or_array(value, 1)),
    WithJsonSchema({"anyOf": [{"type": "number"}, _NUMBERS]}),
]
CapacityVector = Annotated[
    np.ndarray, PlainValidator(lambda value: _vector(value, _UNLIMITED)), WithJsonSchema(_COSTS)
]
Capacities = Annotated[
    int | float | np.ndarray,
    PlainValidator(lambda value: _number_or_array(value, 2, _UNLIMITED)),
    WithJsonSchema({"anyOf": [{"type": "number"}, _COSTS, _list_of(_COSTS)]}),
]
