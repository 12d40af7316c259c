"""The gain that a distribution's own solves had."""

from statistics import median

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.storage.tables import InstanceRow

_LATEST = 50
# Solves compare only if their counts of rows, and of columns, are within this ratio.
_ALIKE = 1.25


def live_gain(session: Session, distribution_id: int) -> float | None:
    """The median seconds of its latest cold solves over those of its latest warm ones, or None without both.

    Only solves like the latest warm one count: those of about its size, with its method and its status.
    """
    method = func.coalesce(InstanceRow.requested_method, InstanceRow.method)
    solves = (
        select(InstanceRow.seconds, InstanceRow.rows, InstanceRow.cols, InstanceRow.status, method)
        .where(
            InstanceRow.distribution_id == distribution_id,
            InstanceRow.status.in_(("optimal", "approximate", "partial")),
        )
        .order_by(InstanceRow.id.desc())
    )
    is_warm = InstanceRow.start.in_(("previous", "learned"))
    latest = session.execute(solves.where(is_warm).limit(1)).first()
    if latest is None:
        return None
    _, rows, cols, status, named = latest
    alike = solves.limit(_LATEST).where(
        method == named,
        InstanceRow.status == status,
        InstanceRow.rows.between(int(rows / _ALIKE), int(rows * _ALIKE)),
        InstanceRow.cols.between(int(cols / _ALIKE), int(cols * _ALIKE)),
    )
    cold, warm = (session.scalars(alike.where(kind)).all() for kind in (InstanceRow.start == "cold", is_warm))
    return median(cold) / median(warm) if cold and warm and median(warm) else None
