"""A distribution's history of solved problems."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Self

import numpy as np
from sqlalchemy import insert, select
from sqlalchemy.orm import Session

from app.call import Receipt
from app.errors import NotFoundError
from app.schemas.records import Instance, InstancePage, InstanceSummary
from app.schemas.requests import ProblemRequest
from app.schemas.solutions import Duals
from app.service.distributions import drop_instance, enforce_retention, find, find_or_create
from app.settings import Settings
from app.storage import archive, receipts
from app.storage.database import Database
from app.storage.tables import DistributionRow, InstanceDataRow, InstanceRow, now
from ml import observe
from solvers import Problem, Solution


@dataclass(frozen=True)
class Record:
    """A solved instance in its stored form, made before any lock is taken."""

    summary: dict[str, Any]
    data: dict[str, bytes | None]

    @classmethod
    def of(
        cls,
        request: ProblemRequest,
        problem: Problem,
        solution: Solution,
        consulted_version: int | None = None,
    ) -> Self:
        """Encode `request`'s problem, its duals and what learning needs of them."""
        stats, (rows, cols) = solution.stats, problem.shape
        given = {name: getattr(request, name) for name in ProblemRequest.model_fields}
        duals = {"rows": solution.row_duals, "cols": solution.col_duals}
        data = {
            "problem": archive.pack({name: value for name, value in given.items() if value is not None}),
            "duals": None if solution.row_duals is None else archive.pack(duals),
            "observation": observe(problem, solution).to_bytes(),
        }
        summary = {
            "rows": rows,
            "cols": cols,
            "status": solution.status.value,
            "cost": None if solution.cost is None else float(solution.cost),
            "method": stats.method,
            "start": stats.start,
            "model_version": stats.model_version,
            "phases": int(stats.phases),
            "seconds": sum(seconds for stage, seconds in stats.seconds.items() if stage != "decode"),
            "consulted_version": consulted_version,
            "effort": (stats.phases + stats.rows_scanned) / max(rows + cols, 1),
            "stored_bytes": sum(len(part) for part in data.values() if part),
        }
        return cls(summary, data)


class Instances:
    """Storing, reading and deleting instances."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings

    def store(self, name: str, records: Sequence[Record], receipt: Receipt | None = None) -> int:
        """Append all of `records` or none, and return the id of the last."""
        with self._database.writing() as session:
            return int(receipts.once(session, receipt, lambda: b"%d" % self._append(session, name, records)))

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
            summary = InstanceSummary.model_validate(_one(session, find(session, name), instance_id))
            data = session.get_one(InstanceDataRow, instance_id)
        duals = None
        if data.duals is not None:
            duals = Duals(**{side: values.tolist() for side, values in archive.unpack(data.duals).items()})
        return Instance(**dict(summary), problem=_plain(archive.unpack(data.problem)), duals=duals)

    def delete(self, name: str, instance_id: int) -> None:
        """Forget one instance. Models that learned from it stay as they are."""
        with self._database.writing() as session:
            row = find(session, name, lock=True)
            drop_instance(session, row, _one(session, row, instance_id))

    def _append(self, session: Session, name: str, records: Sequence[Record]) -> int:
        row = find_or_create(session, name)
        for record in records:
            values = {"distribution_id": row.id, **record.summary}
            instance_id = session.scalars(insert(InstanceRow).returning(InstanceRow.id), values).one()
            session.execute(insert(InstanceDataRow), {"id": instance_id, **record.data})
            row.stored_bytes += record.summary["stored_bytes"]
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
