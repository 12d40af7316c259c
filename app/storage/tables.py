"""The tables. A change here needs a migration, and a test compares the two.

A column of bytes that can grow with a problem holds the label of a parcel, whose pieces are in `pieces`.
"""

from datetime import UTC, datetime
from typing import Any, ClassVar

from sqlalchemy import (
    JSON,
    BigInteger,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Text,
    TypeDecorator,
    UniqueConstraint,
    text,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

# An id is never used again, so a cached model or a link cannot come to mean something else.
_NEVER_REUSE_IDS = {"sqlite_autoincrement": True}


def now() -> datetime:
    """The time, in UTC."""
    return datetime.now(UTC)


class UtcTime(TypeDecorator[datetime]):
    """A time in UTC, on databases with and without time zones."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


class Base(DeclarativeBase):
    """Column types and constraint names that are the same in SQLite and PostgreSQL."""

    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar = {
        int: BigInteger().with_variant(Integer, "sqlite"),
        float: Double,
        str: Text,
        bytes: LargeBinary,
        datetime: UtcTime,
        dict[str, Any]: JSON(none_as_null=True),
    }


class DistributionRow(Base):
    """A named stream. Every write to its history or models locks this row first."""

    __tablename__ = "distributions"
    __table_args__ = _NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[datetime] = mapped_column(default=now)
    instances: Mapped[int] = mapped_column(default=0)
    stored_bytes: Mapped[int] = mapped_column(default=0)
    # Null means the server's default.
    max_instances: Mapped[int | None]
    max_bytes: Mapped[int | None]
    auto_train: Mapped[bool | None]
    active_version: Mapped[int | None]
    latest_version: Mapped[int | None]
    # The predictor that the user last asked for, which automatic training keeps to.
    predictor: Mapped[str] = mapped_column(default="auto")
    # How many instances were ever recorded, and how many of those training has looked at.
    recorded: Mapped[int] = mapped_column(default=0)
    studied: Mapped[int] = mapped_column(default=0)
    # When to ask whether training is due, and the earliest time to start it.
    review_at: Mapped[datetime | None] = mapped_column(index=True)
    rest_until: Mapped[datetime] = mapped_column(default=now)

    @property
    def rolled_back(self) -> bool:
        """Whether the user has chosen an older version than the latest."""
        return self.active_version != self.latest_version


class InstanceRow(Base):
    """What solving an instance took."""

    __tablename__ = "instances"
    __table_args__ = (Index(None, "distribution_id", "id"), _NEVER_REUSE_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    distribution_id: Mapped[int] = mapped_column(ForeignKey("distributions.id", ondelete="CASCADE"))
    created_at: Mapped[datetime] = mapped_column(default=now)
    rows: Mapped[int]
    cols: Mapped[int]
    status: Mapped[str]
    cost: Mapped[float | None]
    method: Mapped[str]
    start: Mapped[str]
    model_version: Mapped[int | None]
    phases: Mapped[int]
    seconds: Mapped[float]
    # The active version, if the solve asked it for a start, whether or not the start was then used.
    consulted_version: Mapped[int | None]
    # Phases and rows scanned, for each vertex: a measure of work that does not depend on the load.
    effort: Mapped[float]
    # The bytes of its labels. Pieces are shared, so only the distribution counts them.
    stored_bytes: Mapped[int]
    # These are null in rows from before they were recorded.
    requested_method: Mapped[str | None]
    pivots: Mapped[int | None]
    searches: Mapped[int | None]
    plan_change: Mapped[float | None]


class InstanceDataRow(Base):
    """An instance's arrays. The observation comes first, so that SQLite reads it without the problem."""

    __tablename__ = "instance_data"

    id: Mapped[int] = mapped_column(ForeignKey("instances.id", ondelete="CASCADE"), primary_key=True)
    observation: Mapped[bytes]
    duals: Mapped[bytes | None]
    problem: Mapped[bytes]
    plan: Mapped[bytes | None]


class ModelRow(Base):
    """One version of a distribution's model."""

    __tablename__ = "models"
    __table_args__ = (UniqueConstraint("distribution_id", "version"), _NEVER_REUSE_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    distribution_id: Mapped[int] = mapped_column(ForeignKey("distributions.id", ondelete="CASCADE"))
    version: Mapped[int]
    created_at: Mapped[datetime] = mapped_column(default=now)
    predictor: Mapped[str]
    instances: Mapped[int]
    automatic: Mapped[bool]
    evaluation: Mapped[dict[str, Any]]
    data: Mapped[bytes] = mapped_column(deferred=True)


class JobRow(Base):
    """A job's state. A worker owns it while `lease` is its own, and must renew that before `lease_until`."""

    __tablename__ = "jobs"
    __table_args__ = (Index(None, "state", "created_at"),)

    id: Mapped[str] = mapped_column(primary_key=True)
    kind: Mapped[str]
    state: Mapped[str] = mapped_column(default="queued")
    progress: Mapped[float] = mapped_column(default=0.0)
    distribution: Mapped[str | None]
    automatic: Mapped[bool]
    attempts: Mapped[int] = mapped_column(default=0)
    lease: Mapped[str | None]
    lease_until: Mapped[datetime | None]
    announced_at: Mapped[datetime | None]
    created_at: Mapped[datetime] = mapped_column(default=now)
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None] = mapped_column(index=True)
    error: Mapped[dict[str, Any] | None]


class JobDataRow(Base):
    """A job's request until it ends, and then its result. Kept apart, since heartbeats rewrite `jobs`."""

    __tablename__ = "job_data"

    id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)
    result: Mapped[bytes | None]
    request: Mapped[bytes | None]


class ReceiptRow(Base):
    """A write that has been made, and what it returned."""

    __tablename__ = "receipts"

    token: Mapped[str] = mapped_column(primary_key=True)
    fingerprint: Mapped[str]
    expires_at: Mapped[datetime] = mapped_column(index=True)
    value: Mapped[bytes]


def _keys_of(owner: str) -> Index:
    has_it = text(f"{owner} IS NOT NULL")
    return Index(None, owner, "key", unique=True, sqlite_where=has_it, postgresql_where=has_it)


class PieceRow(Base):
    """A piece of a parcel. It belongs to one distribution, job or receipt."""

    __tablename__ = "pieces"
    __table_args__ = (_keys_of("distribution_id"), _keys_of("job_id"), _keys_of("receipt_token"))

    id: Mapped[int] = mapped_column(primary_key=True)
    distribution_id: Mapped[int | None] = mapped_column(ForeignKey("distributions.id", ondelete="CASCADE"))
    job_id: Mapped[str | None] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"))
    receipt_token: Mapped[str | None] = mapped_column(ForeignKey("receipts.token", ondelete="CASCADE"))
    key: Mapped[bytes]
    uses: Mapped[int]
    size: Mapped[int]


class PieceDataRow(Base):
    """A piece's bytes. Kept apart, since counting its uses rewrites `pieces`."""

    __tablename__ = "piece_data"

    id: Mapped[int] = mapped_column(ForeignKey("pieces.id", ondelete="CASCADE"), primary_key=True)
    data: Mapped[bytes]
