"""Distributions, instances, models, jobs and receipts."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

INTEGER = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def _required(kind: Any, *names: str) -> list[sa.Column]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[sa.Column]:
    return [sa.Column(name, kind) for name in names]


def _belongs_to(parent: str, table: str, column: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [f"{parent}.id"], f"fk_{table}_{column}", ondelete="CASCADE")


def _create(table: str, key: sa.Column, *rest: Any, **options: bool) -> None:
    op.create_table(table, key, *rest, sa.PrimaryKeyConstraint(key.name, name=f"pk_{table}"), **options)


def _index(table: str, *columns: str) -> None:
    op.create_index("_".join(["ix", table, *columns]), table, list(columns))


def upgrade() -> None:
    """Create the tables."""
    _create(
        "distributions",
        sa.Column("id", INTEGER),
        *_required(sa.Text, "name", "predictor"),
        *_required(sa.DateTime, "created_at", "rest_until"),
        *_required(INTEGER, "instances", "stored_bytes", "recorded", "studied"),
        *_optional(INTEGER, "max_instances", "max_bytes", "active_version", "latest_version"),
        *_optional(sa.Boolean, "auto_train"),
        *_optional(sa.DateTime, "review_at"),
        sa.UniqueConstraint("name", name="uq_distributions_name"),
        sqlite_autoincrement=True,
    )
    _index("distributions", "review_at")
    _create(
        "instances",
        sa.Column("id", INTEGER),
        *_required(INTEGER, "distribution_id", "rows", "cols", "phases", "stored_bytes"),
        *_required(sa.DateTime, "created_at"),
        *_required(sa.Text, "status", "method", "start"),
        *_required(sa.Double, "seconds", "effort"),
        *_optional(sa.Double, "cost"),
        *_optional(INTEGER, "model_version", "consulted_version"),
        _belongs_to("distributions", "instances", "distribution_id"),
        sqlite_autoincrement=True,
    )
    _index("instances", "distribution_id", "id")
    _create(
        "instance_data",
        sa.Column("id", INTEGER, autoincrement=False),
        *_required(sa.LargeBinary, "observation"),
        *_optional(sa.LargeBinary, "duals"),
        *_required(sa.LargeBinary, "problem"),
        _belongs_to("instances", "instance_data", "id"),
    )
    _create(
        "models",
        sa.Column("id", INTEGER),
        *_required(INTEGER, "distribution_id", "version", "instances"),
        *_required(sa.DateTime, "created_at"),
        *_required(sa.Text, "predictor"),
        *_required(sa.Boolean, "automatic"),
        *_required(sa.JSON, "evaluation"),
        *_required(sa.LargeBinary, "data"),
        _belongs_to("distributions", "models", "distribution_id"),
        sa.UniqueConstraint("distribution_id", "version", name="uq_models_distribution_id_version"),
        sqlite_autoincrement=True,
    )
    _create(
        "jobs",
        sa.Column("id", sa.Text),
        *_required(sa.Text, "kind", "state"),
        *_required(sa.Double, "progress"),
        *_required(sa.Boolean, "automatic"),
        *_required(INTEGER, "attempts"),
        *_required(sa.DateTime, "created_at"),
        *_optional(sa.Text, "distribution", "lease"),
        *_optional(sa.DateTime, "lease_until", "announced_at", "started_at", "finished_at"),
        *_optional(sa.JSON, "error"),
    )
    _index("jobs", "state", "created_at")
    _index("jobs", "finished_at")
    _create(
        "job_data",
        sa.Column("id", sa.Text),
        *_optional(sa.LargeBinary, "result", "request"),
        _belongs_to("jobs", "job_data", "id"),
    )
    _create(
        "receipts",
        sa.Column("token", sa.Text),
        *_required(sa.Text, "fingerprint"),
        *_required(sa.DateTime, "expires_at"),
        *_required(sa.LargeBinary, "value"),
    )
    _index("receipts", "expires_at")
