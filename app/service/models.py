"""A distribution's model versions, and the one that is active."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.errors import ConflictError, NotFoundError
from app.schemas.records import ModelVersion
from app.service.distributions import describe_model, find, lookup
from app.service.memory import Memory
from app.solving import ActiveModel
from app.storage.database import Database
from app.storage.tables import DistributionRow, ModelRow
from ml import FormatError, Model


class Models:
    """Listing, activating and loading models."""

    def __init__(self, database: Database, memory: Memory | None = None) -> None:
        self._database, self._memory = database, memory or Memory(0)

    def all(self, name: str) -> list[ModelVersion]:
        """The versions kept, newest first."""
        with self._database.reading() as session:
            row = find(session, name)
            query = select(ModelRow).filter_by(distribution_id=row.id).order_by(ModelRow.version.desc())
            return [describe_model(row, model) for model in session.scalars(query)]

    def get(self, name: str, version: int) -> ModelVersion:
        """One version."""
        with self._database.reading() as session:
            row = find(session, name)
            return describe_model(row, _one(session, row, version))

    def activate(self, name: str, version: int) -> ModelVersion:
        """Start later solves from `version`. Automatic training holds off while it is not the latest."""
        with self._database.writing() as session:
            row = find(session, name, lock=True)
            model = _one(session, row, version)
            row.active_version = version
            return describe_model(row, model)

    def active(self, name: str) -> ActiveModel | None:
        """The active model, if any. The database is asked each time, so every replica agrees at once."""
        with self._database.reading() as session:
            row = lookup(session, name)
            return None if row is None else self.active_in(session, row)

    def active_in(self, session: Session, row: DistributionRow) -> ActiveModel | None:
        """The active model of the distribution `row`, if it has one."""
        if (version := row.active_version) is None:
            return None
        chosen = {"distribution_id": row.id, "version": version}
        stamp, key = session.scalar(select(ModelRow.created_at).filter_by(**chosen)), (row.name, "model")
        if (held := self._memory.get(key)) and held[0] == (row.id, version, stamp):
            return held[1]
        data = session.scalars(select(ModelRow.data).filter_by(**chosen)).one()
        try:
            active = ActiveModel(version, Model.from_bytes(data))
        except FormatError as error:
            raise ConflictError(f"version {version} cannot be read ({error}): train again") from None
        self._memory.put(key, ((row.id, version, stamp), active), len(data))
        return active


def _one(session: Session, row: DistributionRow, version: int) -> ModelRow:
    model = session.scalar(select(ModelRow).filter_by(distribution_id=row.id, version=version))
    if model is None:
        raise NotFoundError(f"{row.name!r} has no model of version {version}: list its models to see which")
    return model
