"""The `changes` and fields that make a stored problem into the next one, vertex for vertex and in the same order."""

from typing import Any, NamedTuple

import numpy as np

from solvers.constraints import pair_keys
from warmmatch.client.bodies import Fields

_FORMS = ("costs", "edges", "points")
_SIDES = ("rows", "cols")
_IDS, _MASSES, _MINIMUMS = ("row_ids", "col_ids"), ("supply", "demand"), ("min_supply", "min_demand")


class _Side(NamedTuple):
    """What becomes of one side: the old vertices at `kept` come first, and `added` new ones follow."""

    before: int
    kept: np.ndarray
    added: int

    @property
    def moves(self) -> bool:
        return bool(self.added) or len(self.kept) < self.before


def difference(old: Fields, new: Fields) -> Fields | None:
    """The fields to send with `old` as the base. None if the change cannot be stated in that way."""
    form = _form_of(new)
    if form != _form_of(old) or old["maximize"] != new["maximize"] or 0 in (*_shape(old), *_shape(new)):
        return None
    rows, cols = sides = [
        _match(old[_IDS[axis]], new[_IDS[axis]], _shape(old)[axis], _shape(new)[axis]) for axis in (0, 1)
    ]
    moves = rows.moves or cols.moves
    if not (len(rows.kept) and len(cols.kept)) or (
        moves and (new["pinned"] or isinstance(new["keep"], dict))
    ):
        return None
    request: Fields = {name: new[name] for name in ("cost_limit", "total", "keep_bonus")}
    request |= {name: new[name] for name in ("pinned", "keep") if not _same(old[name], new[name])}
    # The base holds the pairs that "previous" stood for then.
    request |= {"keep": new["keep"]} if isinstance(new["keep"], str) else {}
    changes: Fields = {f"add_{name}": {} for name, side in zip(_SIDES, sides, strict=True) if side.added}
    for axis, side in enumerate(sides):
        _vertices(old, new, axis, side, request, changes)
    if not _capacities(old, new, moves, request, changes):
        return None
    forbidden = -np.inf if new["maximize"] else np.inf
    if form == "costs":
        _matrix(old[form], new[form], rows, cols, changes)
    elif form == "edges":
        _edges(old[form], new[form], rows, cols, forbidden, changes)
    elif not _points(old[form], new[form], sides, changes):
        return None
    return request | ({"changes": changes} if changes else {})


def _form_of(fields: Fields) -> str:
    return next(form for form in _FORMS if form in fields)


def _shape(fields: Fields) -> tuple[int, ...]:
    if "points" in fields:
        return tuple(len(fields["points"][side]) for side in _SIDES)
    return tuple(fields["edges"]["shape"]) if "edges" in fields else fields["costs"].shape


def _same(old: Any, new: Any) -> bool:
    if isinstance(old, dict) and isinstance(new, dict):
        return all(_same(old[name], new[name]) for name in old)
    if isinstance(old, np.ndarray) and isinstance(new, np.ndarray):
        return np.array_equal(old, new)
    return type(old) is type(new) and old == new


def _match(old_ids: list[Any] | None, new_ids: list[Any] | None, before: int, after: int) -> _Side:
    """Keep the longest start of the new ids that the old ones have in that order. The rest come anew."""
    if old_ids is None or new_ids is None:
        count = min(before, after) if old_ids is new_ids or before == after else 0
        return _Side(before, np.arange(count), after - count)
    place = dict(zip(old_ids, range(before), strict=True))
    places = np.array([place.get(name, -1) for name in new_ids])
    count = int(np.argmin(np.append(np.diff(places, prepend=-1) > 0, False)))
    if before == after and np.count_nonzero(places == np.arange(after)) > count:
        return _Side(before, np.arange(before), 0)  # some vertices took the places of others
    return _Side(before, places[:count], after - count)


def _vertices(old: Fields, new: Fields, axis: int, side: _Side, request: Fields, changes: Fields) -> None:
    """A field that is given must have the length that its side has before the changes."""
    ids, count, added = _IDS[axis], len(side.kept), changes.get(f"add_{_SIDES[axis]}", {})
    if not side.moves and old[ids] != new[ids]:
        request[ids] = new[ids]
    if gone := np.delete(np.arange(side.before), side.kept).tolist():
        changes[f"remove_{_SIDES[axis]}"] = gone if old[ids] is None else [old[ids][at] for at in gone]
    if new[ids] is not None:
        added["ids"] = new[ids][count:]
    for name, part in ((_MASSES[axis], "masses"), (_MINIMUMS[axis], "minimums")):
        values = new[name]
        if values is not None:
            added[part] = values[count:]
            values = np.zeros(side.before) if old[name] is None else old[name].copy()
            values[side.kept] = new[name][:count]
        if not _same(old[name], values):
            request[name] = values


def _capacities(old: Fields, new: Fields, moves: bool, request: Fields, changes: Fields) -> bool:
    """An array of capacities can be amended only while the problem has the same pairs."""
    before, after = old["pair_capacity"], new["pair_capacity"]
    if not isinstance(after, np.ndarray):
        request["pair_capacity"] = after
        return True
    if moves or not isinstance(before, np.ndarray):
        return False
    edges = new.get("edges")
    if edges and not all(_same(old["edges"][side], edges[side]) for side in _SIDES):
        return False
    at = np.nonzero(before != after)
    if len(at[0]):
        rows, cols = (edges[side][at] for side in _SIDES) if edges else at
        changes["pair_capacity"] = {"rows": rows, "cols": cols, "amounts": after[at]}
    return True


def _matrix(old: np.ndarray, new: np.ndarray, rows: _Side, cols: _Side, changes: Fields) -> None:
    height, width = len(rows.kept), len(cols.kept)
    shared = old if old.shape == (height, width) else old[np.ix_(rows.kept, cols.kept)]
    differs = shared != new[:height, :width]
    if differs.any():
        down, across = np.divmod(np.flatnonzero(differs), width)
        changes["costs"] = {"rows": rows.kept[down], "cols": cols.kept[across], "costs": new[down, across]}
    if rows.added:
        changes["add_rows"]["costs"] = new[height:, :width]
    if cols.added:
        changes["add_cols"]["costs"] = new[:, width:].T


def _edges(old: Fields, new: Fields, rows: _Side, cols: _Side, forbidden: float, changes: Fields) -> None:
    """An edge that is gone gets a cost that forbids its pair."""
    height, width = len(rows.kept), len(cols.kept)
    stays = np.isin(old["rows"], rows.kept) & np.isin(old["cols"], cols.kept)
    shared = (new["rows"] < height) & (new["cols"] < width)
    old_keys = pair_keys(old["rows"][stays], old["cols"][stays])
    new_keys = pair_keys(rows.kept[new["rows"][shared]], cols.kept[new["cols"][shared]])
    keys = old_keys if np.array_equal(old_keys, new_keys) else np.union1d(old_keys, new_keys)
    before, after = np.full((2, len(keys)), forbidden)
    before[keys.searchsorted(old_keys)] = old["costs"][stays]
    after[keys.searchsorted(new_keys)] = new["costs"][shared]
    if (differs := before != after).any():
        down, across = np.divmod(keys[differs], 2**32)
        changes["costs"] = {"rows": down, "cols": across, "costs": after[differs]}
    blocks = (
        ((new["rows"] >= height) & (new["cols"] < width), [height + rows.added, width]),
        (new["cols"] >= width, [height + rows.added, width + cols.added]),
    )
    for axis, (own, shape) in enumerate(blocks):
        if (added := changes.get(f"add_{_SIDES[axis]}")) is not None:
            edges = {part: new[part][own] for part in (*_SIDES, "costs")}
            # The server takes positions from 0 or from the last old vertex on. This choice is never mistaken.
            if added.keys() & {"ids", "masses"} or not own.any():
                edges[_SIDES[axis]] -= (height, width)[axis]
                shape[axis] -= (height, width)[axis]
            added["edges"] = edges | {"shape": shape}


def _points(old: Fields, new: Fields, sides: list[_Side], changes: Fields) -> bool:
    """Points that stay cannot move: then both sets go whole."""
    for name, side in zip(_SIDES, sides, strict=True):
        if not _same(old[name][side.kept], new[name][: len(side.kept)]):
            return False
        if side.added:
            changes[f"add_{name}"]["points"] = new[name][len(side.kept) :]
    return old["metric"] == new["metric"]
