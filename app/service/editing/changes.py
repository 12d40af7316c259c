"""Applying a request's fields, and then its `changes`, to its base."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from app.errors import InvalidRequestError
from app.limits import check_problem
from app.schemas.changes import FORMS, Changes, NewVertices
from app.schemas.common import Id
from app.schemas.pairs import PairList
from app.schemas.requests import ProblemRequest, SolveRequest
from app.service.editing.capacities import CapacityTable
from app.service.editing.forms import NOUNS, SIDES, check_ends, form_of
from app.service.editing.pairs import pairs_of_plan, without_vertices
from app.settings import Settings
from app.wording import plural
from solvers import Solution

_IDS, _MASSES, _MINIMUMS = ("row_ids", "col_ids"), ("supply", "demand"), ("min_supply", "min_demand")


@dataclass
class Edited:
    """A request that states its whole problem, and what became of the base's vertices.

    Attributes:
        kept: For each axis that lost vertices, which of the old ones remain.
    """

    request: SolveRequest
    kept: dict[int, np.ndarray] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def _update(self, **fields: Any) -> None:
        self.request = self.request.model_copy(update=fields)

    def apply(self, changes: Changes, given: set[str], settings: Settings) -> None:
        """Make each change in turn. `given` are the fields that the request itself has."""
        _check_parts_agree(self.request)
        parts = self.request, changes, changes.add_rows, changes.add_cols
        own, *others = (None if part is None else part.pair_capacity for part in parts)
        by_pair = isinstance(own, np.ndarray) or any(each is not None for each in others)
        capacities = CapacityTable(self.request, settings) if by_pair else None
        if changes.costs is not None:
            name, form = form_of(self.request)
            self._update(**{name: form.with_cells(changes.costs, "changes.costs").value})
        if capacities and changes.pair_capacity is not None:
            capacities.set(changes.pair_capacity)
        for axis, names in enumerate((changes.remove_rows, changes.remove_cols)):
            if names:
                self._remove(axis, names, given)
                if capacities:
                    capacities.remove(axis, self.kept[axis])
        for axis, new in enumerate((changes.add_rows, changes.add_cols)):
            if new is not None and (count := self._add(axis, new, settings)) and capacities:
                capacities.add(axis, new, count, f"changes.add_{SIDES[axis]}", settings)
        if capacities:
            self._update(pair_capacity=capacities.for_pairs_of(self.request))

    def keep(self, previous: Solution | None) -> None:
        """Put the pairs of the previous plan in the place of `"keep": "previous"`."""
        if previous is None:
            self._update(keep=PairList.model_validate({"rows": [], "cols": []}))
            self.warnings.append("no pair is kept, because there is no previous plan")
        else:
            self._update(keep=pairs_of_plan(self.renumbered(previous), self.request))

    def renumbered(self, solution: Solution) -> Solution:
        """The base's solution, less the removed vertices that have no ids, so that positions still match."""
        for axis, kept in self.kept.items():
            name = ("row_duals", "col_duals")[axis]
            duals = getattr(solution, name)
            if getattr(solution, _IDS[axis]) is None and len(duals) == len(kept):
                stays = kept[getattr(solution, SIDES[axis])]
                plan = {part: getattr(solution, part)[stays] for part in (*SIDES, "amounts")}
                plan[SIDES[axis]] = (np.cumsum(kept) - 1)[plan[SIDES[axis]]]
                solution = replace(solution, **plan, **{name: duals[kept]}, basis=None)
        return solution

    def _remove(self, axis: int, names: list[Id], given: set[str]) -> None:
        ids = getattr(self.request, _IDS[axis])
        kept = self.kept[axis] = _remaining(axis, names, ids, self.request.shape()[axis])
        name, form = form_of(self.request)
        self._update(
            **{
                name: form.keeping(axis, kept).value,
                _IDS[axis]: ids and [ids[position] for position in np.flatnonzero(kept).tolist()],
            }
        )
        for name in (_MASSES[axis], _MINIMUMS[axis]):
            if isinstance(amounts := getattr(self.request, name), np.ndarray):
                self._update(**{name: amounts[kept]})
        gone = {ids[position] for position in np.flatnonzero(~kept).tolist()} if ids else set()
        for name in ("pinned", "keep"):
            if isinstance(pairs := getattr(self.request, name), PairList):
                # An id that the request itself gives may be that of a vertex to come.
                left = without_vertices(pairs, name, axis, kept, () if name in given else gone)
                self._update(**{name: left})
                if name == "pinned" and (lost := len(pairs.rows) - len(left.rows)):
                    self.warnings.append(
                        f"changes.remove_{SIDES[axis]} removed {plural(lost, 'pinned pair')}"
                    )

    def _add(self, axis: int, new: NewVertices, settings: Settings) -> int:
        place, before = f"changes.add_{SIDES[axis]}", self.request.shape()[axis]
        name, form = form_of(self.request)
        if getattr(new, name) is None:
            raise InvalidRequestError(
                f"{place} has {new.given(*FORMS)[0]}, but the problem has {name}: give those"
            )
        self._update(**{name: form.extended(axis, new, place, settings).value})
        check_problem(self.request, settings)
        count = self.request.shape()[axis] - before
        for part in new.given("ids", "masses", "minimums"):
            if (length := _length(getattr(new, part), count)) != count:
                raise InvalidRequestError(
                    f"{place}.{part} has {length} entries: give one for each of the {count} new {NOUNS[axis]}"
                )
        if new.masses is not None:
            for at in np.flatnonzero(~np.isfinite(new.masses) | (new.masses < 0))[:1]:
                raise InvalidRequestError(f"{place}.masses[{at}] is {new.masses[at]:g}: give 0 or more")
        if count:
            self._update(**{_IDS[axis]: _more_ids(getattr(self.request, _IDS[axis]), new, axis, before)})
            for part, name, default in (("masses", _MASSES[axis], 1), ("minimums", _MINIMUMS[axis], 0)):
                old, given = getattr(self.request, name), getattr(new, part)
                if given is None and not isinstance(old, np.ndarray):
                    continue
                if given is None:
                    self.warnings.append(f"{place} has no {part}, so each has a {name} of {default}")
                runs = (
                    np.broadcast_to(float(default) if each is None else each, length)
                    for each, length in ((old, before), (given, count))
                )
                self._update(**{name: np.concatenate(list(runs))})
        return count


def edit(base: ProblemRequest, request: SolveRequest, settings: Settings) -> Edited:
    """The problem that `request` makes of `base`, with the options of `request`. It is within the size limits."""
    fields = _inherited(base, request) | dict.fromkeys(("base", "base_stored_at", "changes"))
    whole = request.model_copy(update=fields)
    check_problem(whole, settings)
    if request.given(*FORMS) and getattr(fields.get("pair_capacity"), "ndim", 0) == 1:
        # A capacity belongs to its pair, and not to its place in the list of edges.
        _check_parts_agree(whole)
        whole = whole.model_copy(update={"pair_capacity": CapacityTable(base, settings).for_pairs_of(whole)})
    edited = Edited(whole)
    if request.changes is not None:
        edited.apply(request.changes, request.model_fields_set, settings)
        check_problem(edited.request, settings)
    return edited


def _length(values: object, of_a_number: int) -> int:
    return len(values) if isinstance(values, list | np.ndarray) else of_a_number


def _inherited(base: ProblemRequest, request: SolveRequest) -> dict[str, Any]:
    """The base's fields that the request leaves alone. A null that it gives clears a field, but not the costs."""
    unset = ProblemRequest.model_fields.keys() - request.model_fields_set - set(FORMS)
    fields = {name: getattr(base, name) for name in unset}
    if not request.given(*FORMS):
        fields |= {name: getattr(base, name) for name in FORMS}
        if fields.get("maximize", request.maximize) != base.maximize:
            fields |= _with_nulls(base)
    elif request.points and base.points and "metric" not in request.points.model_fields_set:
        fields["points"] = request.points.model_copy(update={"metric": base.points.metric})
    return fields


def _with_nulls(base: ProblemRequest) -> dict[str, Any]:
    """An infinity forbids a pair in one sense only, where a null does in both."""
    if base.edges is not None:
        return {"edges": base.edges.model_copy(update={"costs": np.ma.masked_invalid(base.edges.costs)})}
    return {} if base.costs is None else {"costs": np.ma.masked_invalid(base.costs)}


def _check_parts_agree(problem: ProblemRequest) -> None:
    """Changes go by position, so what is given and what is inherited must line up before they apply."""
    for axis, count in enumerate(problem.shape()):
        for name in problem.given(_IDS[axis], _MASSES[axis], _MINIMUMS[axis]):
            if (length := _length(getattr(problem, name), count)) != count:
                raise InvalidRequestError(
                    f"{name} has {length} entries: give one for each of the {count} {NOUNS[axis]} that there are "
                    "before `changes` apply"
                )
    if problem.edges is not None:
        check_ends(problem.edges, problem.edges.shape, "edges")


def _remaining(axis: int, names: list[Id], ids: list[Id] | None, count: int) -> np.ndarray:
    """Which vertices are not in `names`. A number is a position, unless some id could be taken for one."""
    position_of = dict(zip(ids or (), range(count), strict=False))
    numbered = any(type(name) is int and name not in position_of for name in names)
    by_position = numbered and not any(str(each).isdigit() for each in ids or ())
    kept = np.ones(count, bool)
    for at, name in enumerate(names):
        position = name if by_position and isinstance(name, int) else position_of.get(name, -1)
        if not 0 <= position < count or not kept[position]:
            known = f"one of the {_IDS[axis]}" if ids else f"a position among the {count} {NOUNS[axis]}"
            fault = "is listed twice" if 0 <= position < count else f"is not {known}"
            raise InvalidRequestError(f"changes.remove_{SIDES[axis]}[{at}] is {name!r:.60}, which {fault}")
        kept[position] = False
    return kept


def _more_ids(ids: list[Id] | None, new: NewVertices, axis: int, before: int) -> list[Id] | None:
    place = f"changes.add_{SIDES[axis]}.ids"
    if not before:
        return new.ids
    if new.ids is None and ids is None:
        return None
    if new.ids is None:
        raise InvalidRequestError(f"{place} is required, since the problem has {_IDS[axis]}")
    if ids is None:
        raise InvalidRequestError(
            f"{place} is given, but the others have none: drop it, or send {_IDS[axis]}"
        )
    taken = set(ids)
    for at, name in enumerate(new.ids):
        if name in taken:
            raise InvalidRequestError(
                f"{place}[{at}] is {name!r:.60}, which is taken: remove that vertex too"
            )
        taken.add(name)
    return ids + new.ids
