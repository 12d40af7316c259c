"""Ids that are written many times, and not always in the same way."""

import numpy as np

from app.files.options import Context
from app.files.tables import names
from app.wording import quoted


def number_ids(cells: list[str]) -> tuple[list[str], np.ndarray]:
    """The ids in order of appearance, and each cell's position among them."""
    numbers: dict[str, int] = {}
    of_cell = {cell: numbers.setdefault(names.tidy(cell), len(numbers)) for cell in dict.fromkeys(cells)}
    return list(numbers), np.fromiter(map(of_cell.__getitem__, cells), np.int64, len(cells))


def merge_spellings(ids: list[str], positions: np.ndarray) -> tuple[list[str], np.ndarray]:
    """Join ids that differ only in how they were typed, under the commonest spelling."""
    keys, groups = number_ids([names.key_of(name) for name in ids])
    spellings = [""] * len(keys)
    for index in np.argsort(-np.bincount(positions), kind="stable")[::-1].tolist():
        spellings[groups[index]] = ids[index]
    return spellings, groups[positions]


def warn_of_spellings(ids: list[str], merged_ids: list[str], context: Context) -> None:
    if dropped := sorted(set(ids) - set(merged_ids)):
        context.warn(f"{quoted(*dropped)}: read as another spelling of a name in the same column")
