"""Pieces, plans, and more of what a solve took. Values too long to be read whole move into pieces.

Shorter values stay as they are, since they are valid labels. The format of labels and keys is written out
again here, so that this migration does the same whatever becomes of `app.storage.parcels`.
"""

import hashlib
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

INTEGER = sa.BigInteger().with_variant(sa.Integer, "sqlite")
# PostgreSQL sends bytes as hex, and at most 1 GB of that in a row.
_LONGEST_VALUE = 2**26
_LEAF_BYTES = 2**20
_OWNERS: dict[str, tuple[Any, str]] = {
    "distribution_id": (INTEGER, "distributions.id"),
    "job_id": (sa.Text, "jobs.id"),
    "receipt_token": (sa.Text, "receipts.token"),
}


def upgrade() -> None:
    """Add the tables and columns, and mend the long values."""
    _create_pieces()
    op.add_column("instance_data", sa.Column("plan", sa.LargeBinary))
    op.add_column("instances", sa.Column("requested_method", sa.Text))
    op.add_column("instances", sa.Column("pivots", INTEGER))
    op.add_column("instances", sa.Column("searches", INTEGER))
    op.add_column("instances", sa.Column("plan_change", sa.Double))
    for column in ("observation", "duals", "problem"):
        for instance, length in _too_long("instance_data", "id", column):
            _mend_instance(instance, column, length)
    for table, key, column, owner in (
        ("job_data", "id", "request", "job_id"),
        ("job_data", "id", "result", "job_id"),
        ("receipts", "token", "value", "receipt_token"),
    ):
        for row, length in _too_long(table, key, column):
            _move(table, key, row, column, length, (owner, row))


def _create_pieces() -> None:
    op.create_table(
        "pieces",
        sa.Column("id", INTEGER),
        *(sa.Column(owner, kind) for owner, (kind, _) in _OWNERS.items()),
        sa.Column("key", sa.LargeBinary, nullable=False),
        sa.Column("uses", INTEGER, nullable=False),
        sa.Column("size", INTEGER, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_pieces"),
        *(
            sa.ForeignKeyConstraint([owner], [parent], f"fk_pieces_{owner}", ondelete="CASCADE")
            for owner, (_, parent) in _OWNERS.items()
        ),
    )
    for owner in _OWNERS:
        has_it = sa.text(f"{owner} IS NOT NULL")
        name = f"ix_pieces_{owner}_key"
        op.create_index(
            name, "pieces", [owner, "key"], unique=True, sqlite_where=has_it, postgresql_where=has_it
        )
    op.create_table(
        "piece_data",
        sa.Column("id", INTEGER, autoincrement=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_piece_data"),
        sa.ForeignKeyConstraint(["id"], ["pieces.id"], "fk_piece_data_id", ondelete="CASCADE"),
    )


def _run(statement: str, **values: Any) -> sa.CursorResult[Any]:
    return op.get_bind().execute(sa.text(statement), values)


def _too_long(table: str, key: str, column: str) -> list[Any]:
    return list(
        _run(f"SELECT {key}, length({column}) FROM {table} WHERE length({column}) > {_LONGEST_VALUE}")
    )


def _mend_instance(instance: int, column: str, length: int) -> None:
    """An instance counts the bytes of its labels. Its distribution counts those of the pieces too."""
    owner = _run("SELECT distribution_id FROM instances WHERE id = :id", id=instance).scalar_one()
    label_bytes, piece_bytes = _move(
        "instance_data", "id", instance, column, length, ("distribution_id", owner)
    )
    recount = "UPDATE {} SET stored_bytes = stored_bytes + :change WHERE id = :id"
    _run(recount.format("instances"), id=instance, change=label_bytes - length)
    _run(recount.format("distributions"), id=owner, change=label_bytes + piece_bytes - length)


def _move(
    table: str, key: str, row: Any, column: str, length: int, owner: tuple[str, Any]
) -> tuple[int, int]:
    """Replace a value by a label, reading it a part at a time. Returns the bytes of the label and of new pieces."""
    part = f"SELECT substr({column}, CAST(:at AS INTEGER), {_LONGEST_VALUE}) FROM {table} WHERE {key} = :row"
    leaves, added = [], 0
    for start in range(0, length, _LONGEST_VALUE):
        content = _run(part, at=start + 1, row=row).scalar_one()
        for at in range(0, len(content), _LEAF_BYTES):
            leaf, new = _put(b"\0", content[at : at + _LEAF_BYTES], owner)
            leaves.append(leaf)
            added += new
    root, new = _put(b"\1", b"".join(leaves), owner)
    if not new:  # an equal value has been moved, and its branch counts as the leaves' one user
        for leaf in leaves:
            _count(leaf, -1, owner)
    label = b"\0parcel\0" + length.to_bytes(8, "little") + root
    _run(f"UPDATE {table} SET {column} = :label WHERE {key} = :row", label=label, row=row)
    return len(label), added + new


def _put(kind: bytes, data: bytes, owner: tuple[str, Any]) -> tuple[bytes, int]:
    """Add a use of a piece. Returns its key, and its size if it is new."""
    key = kind + hashlib.sha256(data).digest()[:31]
    if _count(key, 1, owner):
        return key, 0
    column, named = owner[0], {"owner": owner[1], "key": key}
    _run(f"INSERT INTO pieces ({column}, key, uses, size) VALUES (:owner, :key, 1, {len(data)})", **named)
    piece = _run(f"SELECT id FROM pieces WHERE {column} = :owner AND key = :key", **named).scalar_one()
    _run("INSERT INTO piece_data (id, data) VALUES (:id, :data)", id=piece, data=data)
    return key, len(data)


def _count(key: bytes, change: int, owner: tuple[str, Any]) -> bool:
    recount = f"UPDATE pieces SET uses = uses + :change WHERE {owner[0]} = :owner AND key = :key"
    return bool(_run(recount, change=change, owner=owner[1], key=key).rowcount)
