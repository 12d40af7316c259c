"""Named streams of problems, and their settings."""

from collections.abc import Callable

from sqlalchemy import and_, bindparam, delete, select
from sqlalchemy.orm import Session

from app.decoding import validate
from app.errors import NotFoundError
from app.schemas.records import Distribution, Evaluation, ModelVersion, Retention
from app.schemas.requests import DistributionUpdate, TrainRequest
from app.service.gains import live_gain
from app.settings import Settings
from app.storage.database import Database, insert_if_absent
from app.storage.shelves import Shelf
from app.storage.tables import DistributionRow, InstanceDataRow, InstanceRow, ModelRow

IS_ACTIVE = and_(
    ModelRow.distribution_id == DistributionRow.id, ModelRow.version == DistributionRow.active_version
)


_NAMED = select(DistributionRow).where(DistributionRow.name == bindparam("name"))
_LOCKED = _NAMED.with_for_update()


def lookup(session: Session, name: str, lock: bool = False) -> DistributionRow | None:
    """The distribution called `name`, if any. With `lock`, no other writer has it until the transaction ends."""
    return session.scalar(_LOCKED if lock else _NAMED, {"name": name})


def find(session: Session, name: str, lock: bool = False) -> DistributionRow:
    """The distribution called `name`. Raises `NotFoundError`."""
    row = lookup(session, name, lock)
    if row is None:
        raise NotFoundError(f"no distribution is called {name!r}: solve a problem under that name first")
    return row


def find_or_create(session: Session, name: str) -> DistributionRow:
    """The distribution called `name`, locked."""
    while (row := lookup(session, name, lock=True)) is None:
        validate(TrainRequest, {"distribution": name})
        insert_if_absent(session, DistributionRow, name=name)
    return row


def retention_of(row: DistributionRow, settings: Settings) -> Retention:
    """The limits in force: the distribution's own, or else the server's."""
    return Retention(
        max_instances=row.max_instances or settings.retain_instances,
        max_bytes=row.max_bytes or settings.retain_bytes,
    )


def trains_itself(row: DistributionRow, settings: Settings) -> bool:
    """Whether automatic training is on for this distribution."""
    return settings.auto_train if row.auto_train is None else row.auto_train


def drop_instance(session: Session, row: DistributionRow, instance: InstanceRow) -> None:
    """Delete one instance of the locked distribution `row`."""
    row.instances -= 1
    data = InstanceDataRow
    labels = select(data.observation, data.duals, data.problem, data.plan).filter_by(id=instance.id)
    freed = Shelf(session, "distribution_id", row.id).drop(*filter(None, session.execute(labels).one()))
    row.stored_bytes -= instance.stored_bytes + freed
    session.delete(instance)


def enforce_retention(session: Session, row: DistributionRow, settings: Settings) -> None:
    """Drop the oldest instances of the locked distribution `row` until it is within its limits."""
    limits = retention_of(row, settings)
    oldest = (
        select(InstanceRow).where(InstanceRow.distribution_id == row.id).order_by(InstanceRow.id).limit(1)
    )
    while row.instances > limits.max_instances or (row.instances > 1 and row.stored_bytes > limits.max_bytes):
        drop_instance(session, row, session.scalars(oldest).one())


def describe_model(row: DistributionRow, model: ModelRow) -> ModelVersion:
    """A model as users see it."""
    return ModelVersion(
        distribution=row.name,
        version=model.version,
        predictor=model.predictor,
        instances=model.instances,
        evaluation=Evaluation.model_validate(model.evaluation),
        active=model.version == row.active_version,
        automatic=model.automatic,
        created_at=model.created_at,
    )


class Distributions:
    """Listing, configuring and deleting distributions."""

    def __init__(
        self, database: Database, settings: Settings, on_delete: Callable[[str], None] | None = None
    ) -> None:
        self._database, self._settings, self._on_delete = database, settings, on_delete

    def all(self) -> list[Distribution]:
        """Every distribution, by name."""
        with self._database.reading() as session:
            pairs = session.execute(select(DistributionRow, ModelRow).outerjoin(ModelRow, IS_ACTIVE))
            return sorted(
                (self._describe(session, *pair) for pair in pairs.all()), key=lambda found: found.name
            )

    def get(self, name: str) -> Distribution:
        """One distribution, with its active model."""
        with self._database.reading() as session:
            return self._with_model(session, find(session, name))

    def update(self, name: str, change: DistributionUpdate) -> Distribution:
        """Apply the fields that `change` sets, creating the distribution if need be."""
        with self._database.writing() as session:
            row = find_or_create(session, name)
            for limit in change.retention.model_fields_set:
                setattr(row, limit, getattr(change.retention, limit))
            if "auto_train" in change.model_fields_set:
                row.auto_train, row.review_at = change.auto_train, row.rest_until
            enforce_retention(session, row, self._settings)
            return self._with_model(session, row)

    def delete(self, name: str) -> None:
        """Delete a distribution with all its instances and models."""
        with self._database.writing() as session:
            row = find(session, name, lock=True)
            session.execute(delete(DistributionRow).where(DistributionRow.id == row.id))
        if self._on_delete:
            self._on_delete(name)

    def _with_model(self, session: Session, row: DistributionRow) -> Distribution:
        active = select(ModelRow).filter_by(distribution_id=row.id, version=row.active_version)
        return self._describe(session, row, session.scalar(active))

    def _describe(self, session: Session, row: DistributionRow, model: ModelRow | None) -> Distribution:
        active = describe_model(row, model) if model else None
        return Distribution(
            name=row.name,
            instances=row.instances,
            stored_bytes=row.stored_bytes,
            active_model=active,
            gain=active.evaluation.gain if active else None,
            live_gain=live_gain(session, row.id),
            retention=retention_of(row, self._settings),
            auto_train=trains_itself(row, self._settings),
            rolled_back=row.rolled_back,
            created_at=row.created_at,
        )
