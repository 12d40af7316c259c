"""When a distribution is due to be trained unasked."""

from statistics import median

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.service.distributions import trains_itself
from app.settings import Settings
from app.solving import ActiveModel
from app.storage.tables import DistributionRow, InstanceRow
from solvers import Solution

# The history must double between trainings, until that means this many new instances. A stream that mostly
# starts from its previous solutions has little use for a fresher model, so there it must always double.
_LONGEST_GAP = 200
# A model has decayed when solves from it take this many times the effort that they took at first.
_DECAY = 1.5


def is_due(session: Session, row: DistributionRow, settings: Settings) -> bool:
    """Whether the history has grown enough since the last training, or the model's gain has decayed."""
    fresh = row.recorded - row.studied
    if not trains_itself(row, settings) or row.rolled_back or fresh < settings.auto_train_after:
        return False
    window = settings.auto_train_after
    if fresh >= row.studied or (fresh >= _LONGEST_GAP and not _lives_on_previous(session, row, window)):
        return True
    return _has_decayed(session, row, window)


def consulted_version(active: ActiveModel | None, solution: Solution) -> int | None:
    """The model version that a solve says something of.

    A model that chose cold starts has no gain to lose, and a start from the previous solution asks nothing of it.
    """
    if active is None or active.model.predictor == "cold" or solution.stats.start == "previous":
        return None
    return active.version


def _lives_on_previous(session: Session, row: DistributionRow, window: int) -> bool:
    latest = select(InstanceRow.start).filter_by(distribution_id=row.id).order_by(InstanceRow.id.desc())
    starts = session.scalars(latest.limit(window)).all()
    return 2 * starts.count("previous") > len(starts)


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
