"""A stored history, as training reads it."""

from collections.abc import Iterator

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.service.records import observation_in, read_problem
from app.storage.shelves import Shelf
from app.storage.tables import InstanceDataRow, InstanceRow
from ml import Observation
from solvers import Problem

_PAGE = 32


class StoredHistory:
    """Streams observations a page at a time, and loads a matrix only when asked for it.

    `session` must hold a snapshot, so that retention and deletions cannot shift the history mid-training.
    """

    def __init__(self, session: Session, distribution_id: int) -> None:
        self._session, self._distribution_id = session, distribution_id
        oldest_first = (
            select(InstanceRow.id).filter_by(distribution_id=distribution_id).order_by(InstanceRow.id)
        )
        self._ids = session.scalars(oldest_first).all()

    def __len__(self) -> int:
        return len(self._ids)

    def observations(self) -> Iterator[Observation]:
        """Each instance's duals and features, oldest first."""
        in_order = select(InstanceDataRow.observation).order_by(InstanceDataRow.id)
        shelf = Shelf(self._session, "distribution_id", self._distribution_id)
        for first in range(0, len(self._ids), _PAGE):
            page = in_order.where(InstanceDataRow.id.in_(self._ids[first : first + _PAGE]))
            yield from (observation_in(shelf.get(label)) for label in self._session.scalars(page).all())

    def problem(self, index: int) -> Problem:
        """One instance in full."""
        return read_problem(self._session, self._distribution_id, self._ids[index]).problem()
