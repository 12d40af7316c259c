"""A distribution's model versions, and the one that is active."""

import threading
from collections import OrderedDict

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.errors import ConflictError, NotFoundError
from app.schemas.records import ModelVersion
from app.service.distributions import IS_ACTIVE, describe_model, find
from app.solving import ActiveModel
from app.storage.database import Database
from app.storage.tables import DistributionRow, ModelRow
from ml import FormatError, Model

_MODELS_CACHED = 64


class Models:
    """Listing, activating and loading models."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._cache: OrderedDict[int, Model] = OrderedDict()
        self._cache_lock = threading.Lock()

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
        query = select(ModelRow.id, ModelRow.version).join(DistributionRow, IS_ACTIVE)
        with self._database.reading() as session:
            found = session.execute(query.where(DistributionRow.name == name)).first()
            if found is None:
                return None
            try:
                return ActiveModel(found.version, self._loaded(session, found.id))
            except FormatError as error:
                raise ConflictError(
                    f"version {found.version} cannot be read ({error}): train again"
                ) from None

    def _loaded(self, session: Session, model_id: int) -> Model:
        with self._cache_lock:
            if model_id in self._cache:
                self._cache.move_to_end(model_id)
                return self._cache[model_id]
        model = Model.from_bytes(session.scalars(select(ModelRow.data).filter_by(id=model_id)).one())
        with self._cache_lock:
            self._cache[model_id] = model
            if len(self._cache) > _MODELS_CACHED:
                self._cache.popitem(last=False)
        return model


def _one(session: Session, row: DistributionRow, version: int) -> ModelRow:
    model = session.scalar(select(ModelRow).filter_by(distribution_id=row.id, version=version))
    if model is None:
        raise NotFoundError(f"{row.name!r} has no model of version {version}: list its models to see which")
    return model
