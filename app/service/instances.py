"""A distribution's history of solved problems."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any, cast

import numpy as np
from sqlalchemy import insert, select
from sqlalchemy.orm import Session

from app.call import Receipt
from app.errors import NotFoundError
from app.schemas.records import Instance, InstancePage, InstanceSummary
from app.schemas.solutions import Duals, Plan
from app.service.bases import Stamp, stamp_of
from app.service.distributions import drop_instance, enforce_retention, find, find_or_create
from app.service.records import Record, read_parts
from app.settings import Settings
from app.storage import receipts
from app.storage.database import Database
from app.storage.shelves import Shelf
from app.storage.tables import DistributionRow, InstanceDataRow, InstanceRow, now


class OvertakenError(Exception):
    """Another request, or another try of this one, stored an instance first. Nothing was written."""


class Instances:
    """Storing, reading and deleting instances."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings

    def store(
        self, name: str, records: Sequence[Record], receipt: Receipt | None = None, after: Stamp | None = None
    ) -> int:
        """Append all of `records` or none, and return the id of the last.

        Raises `OvertakenError` if they were to come straight `after` an instance, and cannot.
        """
        written: list[int] = []

        def write() -> bytes:
            row = find_or_create(session, name)
            if after is not None and stamp_of(session, row.id, "latest") != after:
                raise OvertakenError
            written.append(self._append(session, row, records))
            return b"%d" % written[0]

        with self._database.writing() as session:
            instance_id = int(receipts.once(session, receipt, write))
        if after is not None and not written:
            raise OvertakenError
        return instance_id

    def page(self, name: str, limit: int = 100, before: int | None = None) -> InstancePage:
        """The newest `limit` instances whose ids are below `before`."""
        with self._database.reading() as session:
            row = find(session, name)
            query = select(InstanceRow).filter_by(distribution_id=row.id).order_by(InstanceRow.id.desc())
            if before is not None:
                query = query.where(InstanceRow.id < before)
            found = session.scalars(query.limit(limit + 1)).all()
            return InstancePage(
                instances=[InstanceSummary.model_validate(instance) for instance in found[:limit]],
                total=row.instances,
                next_before=found[limit - 1].id if len(found) > limit else None,
            )

    def get(self, name: str, instance_id: int) -> Instance:
        """One instance in full. Its problem holds NumPy arrays, which are not finite at forbidden pairs."""
        with self._database.reading() as session:
            row = find(session, name)
            summary = InstanceSummary.model_validate(_one(session, row, instance_id))
            problem, duals, plan = read_parts(session, row.id, instance_id, "problem", "duals", "plan")
        return Instance(
            **dict(summary),
            problem=_plain(problem),
            duals=duals and Duals(rows=duals["rows"].tolist(), cols=duals["cols"].tolist()),
            plan=plan and Plan.of(**{name: plan[name] for name in Plan.model_fields}),
        )

    def delete(self, name: str, instance_id: int) -> None:
        """Forget one instance. Models that learned from it stay as they are."""
        with self._database.writing() as session:
            row = find(session, name, lock=True)
            drop_instance(session, row, _one(session, row, instance_id))

    def _append(self, session: Session, row: DistributionRow, records: Sequence[Record]) -> int:
        connection, shelf = session.connection(), Shelf(session, "distribution_id", row.id)
        for record in records:
            added = connection.execute(insert(InstanceRow), {"distribution_id": row.id, **record.summary})
            [instance_id] = cast(Sequence[int], added.inserted_primary_key)
            labels = {column: parcel.label for column, parcel in record.data.items()}
            connection.execute(insert(InstanceDataRow), {"id": instance_id, **labels})
            row.stored_bytes += record.summary["stored_bytes"] + shelf.put(*record.data.values())
        row.instances += len(records)
        row.recorded += len(records)
        row.review_at = row.review_at or now() + timedelta(seconds=self._settings.auto_train_delay_seconds)
        enforce_retention(session, row, self._settings)
        return instance_id


def _one(session: Session, row: DistributionRow, instance_id: int) -> InstanceRow:
    instance = session.get(InstanceRow, instance_id)
    if instance is None or instance.distribution_id != row.id:
        raise NotFoundError(
            f"{row.name!r} has no instance {instance_id}: it may have passed out of retention"
        )
    return instance


def _plain(fields: Any) -> Any:
    if isinstance(fields, dict):
        return {name: _plain(value) for name, value in fields.items()}
    if not isinstance(fields, np.ndarray):
        return fields
    # float32 is widened, since its shortest decimals would read back as other doubles.
    return np.ascontiguousarray(
        np.ma.filled(fields, np.nan), np.int64 if fields.dtype.kind in "biu" else np.float64
    )
