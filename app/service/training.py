"""From a stored history to a new active model."""

from dataclasses import asdict
from datetime import timedelta
from typing import cast

import orjson
from sqlalchemy import delete
from sqlalchemy.orm import Session

from app.call import Call
from app.errors import ConflictError
from app.schemas.records import ModelVersion
from app.service import retraining
from app.service.distributions import describe_model, find
from app.service.history import StoredHistory
from app.settings import Settings
from app.storage import receipts
from app.storage.database import Database
from app.storage.tables import DistributionRow, ModelRow, now
from ml import FormatError, Model, PredictorName, TrainingError, fit

# After training unasked, a distribution rests this many times as long as that took, up to a limit.
_REST = 4
_LONGEST_REST_SECONDS = 600


class _SupersededError(Exception):
    """The user trained, rolled back or turned training off while automatic training ran."""


class Trainer:
    """Learns from a snapshot of the history while solves go on, then activates the model in one step."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings

    def train(self, name: str, predictor: PredictorName, call: Call) -> ModelVersion:
        """Train at the user's request."""
        call = call.once_compiled()
        with self._database.reading() as session:
            if earlier := receipts.recall(session, call.receipt):
                return ModelVersion.model_validate_json(earlier)
            seen = find(session, name)
            model = _learn(session, seen, predictor, call)
        return self._activate(seen, model, predictor, call)

    def train_if_due(self, name: str, call: Call) -> ModelVersion | None:
        """Train unasked, with the predictor that the user last chose. Never undoes what a user did."""
        call = call.once_compiled()
        try:
            with self._database.reading() as session:
                seen = find(session, name)
                if not retraining.is_due(session, seen, self._settings):
                    return None
                model = _learn(session, seen, cast(PredictorName, seen.predictor), call)
            return self._activate(seen, model, None, call)
        except _SupersededError:
            return None
        except ConflictError:
            with self._database.writing() as session:
                row = find(session, name, lock=True)
                row.studied = row.recorded
            raise

    def _activate(
        self, seen: DistributionRow, model: Model, asked_for: PredictorName | None, call: Call
    ) -> ModelVersion:
        def write() -> bytes:
            row = find(session, seen.name, lock=True)
            if row.id != seen.id:
                raise ConflictError(f"{row.name!r} was deleted while it was being trained: train it again")
            if asked_for is not None:
                row.predictor = asked_for
            elif row.latest_version != seen.latest_version or row.rolled_back or row.auto_train is False:
                raise _SupersededError
            else:
                row.rest_until = now() + timedelta(seconds=min(_REST * call.elapsed(), _LONGEST_REST_SECONDS))
            row.studied = max(row.studied, seen.recorded)
            stored = self._add_version(session, row, model, automatic=asked_for is None)
            return describe_model(row, stored).model_dump_json().encode()

        call.control.advance(1.0)
        with self._database.writing() as session:
            return ModelVersion.model_validate_json(receipts.once(session, call.receipt, write))

    def _add_version(self, session: Session, row: DistributionRow, model: Model, automatic: bool) -> ModelRow:
        version = row.active_version = row.latest_version = (row.latest_version or 0) + 1
        stored = ModelRow(
            distribution_id=row.id,
            version=version,
            created_at=now(),
            predictor=model.predictor,
            instances=model.instances,
            automatic=automatic,
            # The round trip turns what is not finite into null.
            evaluation=orjson.loads(orjson.dumps(asdict(model.evaluation), default=float)),
            data=model.to_bytes(),
        )
        session.add(stored)
        too_old = ModelRow.version <= version - self._settings.retain_models
        session.execute(delete(ModelRow).where(ModelRow.distribution_id == row.id, too_old))
        return stored


def _learn(session: Session, row: DistributionRow, predictor: PredictorName, call: Call) -> Model:
    try:
        return fit(StoredHistory(session, row.id), predictor, call.control)
    except (TrainingError, FormatError) as error:
        raise ConflictError(f"{row.name!r} cannot be trained: {error}") from None
