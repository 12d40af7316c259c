"""A Problem as the fields of a request, and fields as a binary body."""

import io
import json
from collections.abc import Hashable
from typing import Any

import numpy as np

from solvers import CONSTRAINTS, Edges, Pairs, Points, Problem

Fields = dict[str, Any]


def fields_of(problem: Problem) -> Fields:
    """Every field of the problem, with None for those that it lacks. The arrays are the problem's own."""
    costs = problem.costs
    fields: Fields = {"costs": costs}
    if isinstance(costs, Edges):
        fields = {
            "edges": {
                "shape": list(costs.shape),
                "rows": costs.rows,
                "cols": costs.cols,
                "costs": costs.costs,
            }
        }
    elif isinstance(costs, Points):
        fields = {"points": {"rows": costs.rows, "cols": costs.cols, "metric": costs.metric}}
    for name in ("row_ids", "col_ids"):
        ids = getattr(problem, name)
        fields[name] = None if ids is None else list(map(_plain_id, ids))
    for name in ("supply", "demand", "maximize", "cost_limit", *CONSTRAINTS):
        value = getattr(problem, name)
        fields[name] = value._asdict() if isinstance(value, Pairs) else value
    return fields


def _plain_id(name: Hashable) -> str | int:
    """The server takes strings and integers. It knows any other id, such as a date, by its text."""
    if isinstance(name, int | np.integer) and -(2**63) <= int(name) < 2**64:
        return int(name)
    return str(name)


def encode(fields: Fields) -> bytes:
    """An .npz with each array under its path, such as `edges.rows`, and all else in the member `json`."""
    arrays: dict[str, Any] = {}

    def without_arrays(value: Any, path: str) -> Any:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return [without_arrays(item, f"{path}{index}.") for index, item in enumerate(value)]
        if not isinstance(value, dict):
            return value
        own = {name: part for name, part in value.items() if isinstance(part, np.ndarray)}
        arrays.update({path + name: array for name, array in own.items()})
        return {
            name: without_arrays(part, f"{path}{name}.") for name, part in value.items() if name not in own
        }

    outline = json.dumps(without_arrays(fields, ""), default=_plain_number, separators=(",", ":"))
    body = io.BytesIO()
    np.savez(body, json=np.array(outline.encode()), **arrays)
    return body.getvalue()


def _plain_number(value: object) -> Any:
    if not isinstance(value, np.generic):
        raise TypeError(f"{value!r:.60} cannot be sent: give a number or a string")
    return value.item()


def size_of(value: Any) -> int:
    """About how many bytes it adds to a body."""
    if isinstance(value, dict):
        return sum(map(size_of, value.values()))
    return value.nbytes if isinstance(value, np.ndarray) else 8 * len(value) if isinstance(value, list) else 0
