"""Connecting to SQLite or PostgreSQL."""

import sqlite3
import time
import zlib
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, func, make_url, select
from sqlalchemy.exc import ArgumentError

from app.errors import ConfigurationError

# An execution option: this transaction will write.
WRITES = "warmmatch_writes"
_LOCK_WAIT_SECONDS = 60
_JOURNAL_BYTES_KEPT = 64 * 2**20
# A server that has gone silent is given up on within seconds, not after TCP's own quarter of an hour.
_POSTGRESQL_DEFAULTS = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "tcp_user_timeout": "30000",
    "application_name": "warmmatch",
}


def parse_url(text: str) -> URL:
    """The URL with its driver filled in. Raises `ConfigurationError` for one that cannot be used."""
    cure = "set WARMMATCH_DATABASE_URL to sqlite:///PATH or postgresql://USER:PASSWORD@HOST/NAME"
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise ConfigurationError(f"the database's URL is malformed: {cure}") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg", query={**_POSTGRESQL_DEFAULTS, **url.query})
    if url.get_backend_name() == "sqlite":
        return url.set(drivername="sqlite")
    raise ConfigurationError(f"{url.get_backend_name()} is not a supported database: {cure}")


def postgresql_engine(url: URL) -> Engine:
    """A pool that replaces its connections after the server restarts."""
    try:
        return create_engine(url, pool_pre_ping=True, pool_size=8, max_overflow=24, hide_parameters=True)
    except ImportError:
        raise ConfigurationError('PostgreSQL needs the cluster extra: pip install ".[cluster]"') from None


def sqlite_engine(path: Path) -> Engine:
    """A pool on a file in WAL mode, whose commits reach the disk before they return."""
    try:
        path.parent.mkdir(0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ConfigurationError(
            f"cannot make the database's folder {path.parent} ({error.strerror}): "
            "set WARMMATCH_DATABASE_URL to sqlite:///PATH, somewhere writable"
        ) from None
    engine = create_engine(
        URL.create("sqlite", database=str(path)),
        connect_args={"timeout": _LOCK_WAIT_SECONDS, "isolation_level": None},
        max_overflow=-1,
        hide_parameters=True,
    )
    event.listen(engine, "connect", _configure)
    event.listen(engine, "begin", _begin)
    return engine


def take_turns(connection: Connection, purpose: str) -> None:
    """Wait until no other writing transaction holds the lock for `purpose`. SQLite's writers always do."""
    if connection.dialect.name == "postgresql":
        connection.execute(select(func.pg_advisory_xact_lock(zlib.crc32(f"warmmatch {purpose}".encode()))))


def _configure(connection: sqlite3.Connection, _: Any) -> None:
    _enter_wal_mode(connection)
    for pragma in ("synchronous=FULL", "foreign_keys=ON", f"journal_size_limit={_JOURNAL_BYTES_KEPT}"):
        connection.execute(f"PRAGMA {pragma}")


def _enter_wal_mode(connection: sqlite3.Connection) -> None:
    """SQLite does not wait for this lock by itself when two processes create the file together."""
    deadline = time.monotonic() + _LOCK_WAIT_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode=WAL")
            return
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith("SQLITE_BUSY") or time.monotonic() > deadline:
                raise
            time.sleep(0.02)


def _begin(connection: Connection) -> None:
    # A transaction that reads and then asks for the write lock fails instead of waiting.
    connection.exec_driver_sql(
        "BEGIN IMMEDIATE" if connection.get_execution_options().get(WRITES) else "BEGIN"
    )
