"""Pinned and kept pairs, as vertices go."""

from collections.abc import Collection

import numpy as np

from app.errors import InvalidRequestError
from app.schemas.common import Id
from app.schemas.pairs import PairList
from app.schemas.requests import ProblemRequest
from app.service.editing.forms import NOUNS, SIDES
from solvers import Solution


def without_vertices(
    pairs: PairList, name: str, axis: int, kept: np.ndarray, gone: Collection[Id]
) -> PairList:
    """Drop the pairs at positions that are not marked in `kept`, or at the ids `gone`."""
    ends = getattr(pairs, SIDES[axis])
    if isinstance(ends, list):
        return pairs.where(np.array([end not in gone for end in ends], bool))
    for at in np.flatnonzero(ends >= len(kept))[:1]:
        raise InvalidRequestError(
            f"{name}.{SIDES[axis]}[{at}] is {ends[at]}, outside the {len(kept)} {NOUNS[axis]} that there are before "
            "`changes` apply"
        )
    return pairs.model_copy(update={SIDES[axis]: (np.cumsum(kept) - 1)[ends]}).where(kept[ends])


def pairs_of_plan(solution: Solution, problem: ProblemRequest) -> PairList:
    """The plan's pairs whose vertices `problem` has: by id where both have ids, and else by position."""
    sides = (
        (solution.rows, solution.row_ids, problem.row_ids),
        (solution.cols, solution.col_ids, problem.col_ids),
    )
    ends = []
    for (positions, old_ids, new_ids), count in zip(sides, problem.shape(), strict=True):
        if old_ids is not None and new_ids is not None:
            place: dict[object, int] = {name: at for at, name in enumerate(new_ids)}
            positions = np.array([place.get(old_ids[at], count) for at in positions.tolist()], np.int64)
        ends.append(np.where(positions < count, positions, -1))
    stays = (ends[0] >= 0) & (ends[1] >= 0)
    return PairList(rows=ends[0][stays], cols=ends[1][stays])
