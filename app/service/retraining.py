"""When a distribution is due to be trained unasked."""

from statistics import median

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.service.distributions import trains_itself
from app.settings import Settings
from app.storage.tables import DistributionRow, InstanceRow

# The history must double between trainings, until that means this many new instances.
_LONGEST_GAP = 200
# A model has decayed when solves from it take this many times the effort that they took at first.
_DECAY = 1.5


def is_due(session: Session, row: DistributionRow, settings: Settings) -> bool:
    """Whether the history has grown enough since the last training, or the model's gain has decayed."""
    fresh = row.recorded - row.studied
    if not trains_itself(row, settings) or row.rolled_back or fresh < settings.auto_train_after:
        return False
    return fresh >= min(row.studied, _LONGEST_GAP) or _has_decayed(session, row, settings.auto_train_after)


def _has_decayed(session: Session, row: DistributionRow, window: int) -> bool:
    if row.active_version is None:
        return False
    consulted = select(InstanceRow).filter_by(distribution_id=row.id, consulted_version=row.active_version)
    latest = session.scalars(consulted.order_by(InstanceRow.id.desc()).limit(window)).all()
    if len(latest) < window:
        return False
    if 2 * sum(solve.start == "cold" for solve in latest) > window:
        return True
    alike = consulted.filter_by(method=latest[0].method).order_by(InstanceRow.id).limit(window)
    at_first = median(solve.effort for solve in session.scalars(alike))
    return median(solve.effort for solve in latest if solve.method == latest[0].method) > _DECAY * at_first
