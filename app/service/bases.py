"""The stored instance that a request's `base` names."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, cast

import numpy as np
import orjson
from pydantic import BaseModel
from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from app.errors import InvalidRequestError, NotFoundError
from app.schemas.changes import Base
from app.schemas.pairs import PREVIOUS
from app.schemas.requests import ProblemRequest, SolveRequest
from app.service.distributions import lookup
from app.service.editing import Edited, edit
from app.service.records import read_problem, read_solution
from app.settings import Settings
from app.storage.parcels import Parcel
from app.storage.tables import DistributionRow, InstanceDataRow, InstanceRow
from solvers import InvalidProblemError

# What Python adds to an id, and to a leaf of a parcel.
_ID_BYTES, _LEAF_BYTES = 64, 320


class Stamp(NamedTuple):
    """Names a row for good. Its id alone would not, once the database has been restored from a backup."""

    id: int
    created_at: datetime

    @property
    def time(self) -> str:
        """As an answer's `stored_at` has it."""
        return self.created_at.isoformat(timespec="microseconds")


@dataclass(frozen=True)
class KeptBase:
    """A stored problem in memory, and its parcel if this process stored it. Nothing may change its arrays."""

    stamp: Stamp
    problem: ProblemRequest
    parcel: Parcel | None = None

    @property
    def nbytes(self) -> int:
        """About how much memory it holds."""
        parts = list(_parts_of(self.problem))
        arrays = [part for part in parts if isinstance(part, np.ndarray)]
        ids = [part for part in parts if isinstance(part, list)]
        total = sum(array.nbytes + np.ma.getmask(array).nbytes for array in arrays)
        total += sum(_ID_BYTES * len(names) + len(orjson.dumps(names)) for names in ids)
        for cut in self.parcel.cuts.values() if self.parcel else ():
            is_view = any(np.may_share_memory(cut.content, array) for array in arrays)
            total += _LEAF_BYTES * len(cut.keys) + (0 if is_view else cut.content.nbytes)
        return total


def _parts_of(request: BaseModel) -> Iterator[object]:
    for _, part in request:
        yield from _parts_of(part) if isinstance(part, BaseModel) else [part]


_LATEST = (
    select(InstanceRow.id, InstanceRow.created_at)
    .where(InstanceRow.distribution_id == bindparam("owner"))
    .order_by(InstanceRow.id.desc())
    .limit(1)
)
_PAIRS = select(InstanceRow.rows * InstanceRow.cols).where(InstanceRow.id == bindparam("wanted"))
_QUERIES = {
    (numbered, planned): query.join(InstanceDataRow).where(InstanceDataRow.plan.is_not(None))
    if planned
    else query
    for numbered, query in ((False, _LATEST), (True, _LATEST.where(InstanceRow.id == bindparam("wanted"))))
    for planned in (False, True)
}


def stamp_of(session: Session, distribution_id: int, wanted: Base, with_plan: bool = False) -> Stamp | None:
    """The distribution's instance `wanted`, if it is stored. `with_plan` passes over those that have none."""
    query = _QUERIES[wanted != "latest", with_plan]
    found = session.connection().execute(query, {"owner": distribution_id, "wanted": wanted}).first()
    return found and Stamp(*found)


def previous_of(session: Session, distribution_id: int, base: Stamp | None) -> Stamp | None:
    """The instance whose plan a solve follows: its base if that has one, or else the latest that has."""
    own = base and stamp_of(session, distribution_id, base.id, with_plan=True)
    return own or stamp_of(session, distribution_id, "latest", with_plan=True)


def pairs_of(session: Session, instance: Stamp) -> int:
    """An instance's rows times its columns."""
    return session.connection().execute(_PAIRS, {"wanted": instance.id}).scalar_one()


def find_base(session: Session, row: DistributionRow | None, request: SolveRequest) -> tuple[int, Stamp]:
    """The id of the request's distribution `row`, and its instance `base`. Raises `NotFoundError`."""
    name, base = request.distribution, cast(Base, request.base)
    if row is None:
        raise NotFoundError(f"base: no distribution is called {name!r}: send the whole problem first")
    if stamp := stamp_of(session, row.id, base):
        if request.base_stored_at not in (None, stamp.time):
            raise NotFoundError(
                f"base: instance {stamp.id} of {name!r} was not stored at base_stored_at, so the database has been "
                "replaced: send the whole problem"
            )
        return row.id, stamp
    missing = (
        "no instances" if base == "latest" else f"no instance {base}, which may have passed out of retention"
    )
    raise NotFoundError(f"base: {name!r} has {missing}: send the whole problem")


@contextmanager
def blamed_on(request: SolveRequest) -> Iterator[None]:
    """Say that a fault found in the block lies in what `request` makes of its base, if it has one."""
    try:
        yield
    except InvalidProblemError as error:
        if request.base is None:
            raise
        raise InvalidRequestError(
            f"with {' and '.join(request.given('base', 'changes'))} applied, {error}"
        ) from None


def made_whole(session: Session, request: SolveRequest, settings: Settings) -> Edited:
    """The same request, with its problem stated in full as of now."""
    edited, base = Edited(request), None
    row = None if request.distribution is None else lookup(session, request.distribution)
    if request.base is not None:
        owner, base = find_base(session, row, request)
        edited = edit(read_problem(session, owner, base.id), request, settings)
    if request.keep == PREVIOUS and request.distribution is not None:
        previous = row and previous_of(session, row.id, base)
        edited.keep(read_solution(session, row.id, previous.id)[0] if row and previous else None)
    return edited
