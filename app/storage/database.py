"""Transactions on a migrated database, whose failures come out as errors that a user can act on."""

import logging
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from sqlalchemy import exc, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import Session

from app.errors import StorageFullError, TooLargeError, UnavailableError
from app.storage.engines import WRITES, parse_url, postgresql_engine, sqlite_engine
from app.storage.migrations import migrate
from app.storage.tables import Base, DistributionRow

log = logging.getLogger("warmmatch")

_DISK_FULL = ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE", "53100")
# Unlike an outage, this would happen again on every try.
_TOO_LONG = ("SQLITE_TOOBIG", "54000")


class Database:
    """Connects and migrates at first use, and tries again at each use until that has worked.

    Attributes:
        path: The SQLite file, or None for PostgreSQL.
    """

    def __init__(self, url: str) -> None:
        self._url = parse_url(url)
        self._scratch: TemporaryDirectory[str] | None = None
        self.path: Path | None = None
        # SQLite has one writer at a time, and its own wait for the lock polls, unfairly.
        self._turn: AbstractContextManager[Any] = nullcontext()
        if self._url.get_backend_name() == "sqlite":
            self.path, self._turn = self._sqlite_path(), threading.Lock()
        self.engine = sqlite_engine(self.path) if self.path else postgresql_engine(self._url)
        self._writer = self.engine.execution_options(**{WRITES: True})
        self._reader = (
            self.engine if self.path else self.engine.execution_options(isolation_level="REPEATABLE READ")
        )
        self._migrated = False

    def __str__(self) -> str:
        return str(self.path or self._url.set(drivername="postgresql", query={}))

    @contextmanager
    def reading(self) -> Iterator[Session]:
        """A session that sees one unchanging snapshot, and blocks no writer."""
        with self._usable(), Session(self._reader) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """A transaction that is on disk once the block ends, and leaves no trace if the block raises."""
        with self._usable(), self._turn, Session(self._writer, expire_on_commit=False) as session:
            yield session
            session.commit()

    def check(self) -> None:
        """Raise `UnavailableError` unless the tables can be read."""
        with self.reading() as session:
            session.execute(select(DistributionRow.id).limit(1))

    def close(self) -> None:
        """Close the idle connections."""
        self.engine.dispose()
        if self._scratch is not None:
            self._scratch.cleanup()

    def _sqlite_path(self) -> Path:
        if self._url.database and self._url.database != ":memory:":
            return Path(self._url.database).expanduser().absolute()
        # Threads cannot share a database in memory, so this one is a file that is removed at the end.
        self._scratch = TemporaryDirectory(prefix="warmmatch-", ignore_cleanup_errors=True)
        return Path(self._scratch.name, "warmmatch.db")

    @contextmanager
    def _usable(self) -> Iterator[None]:
        try:
            if not self._migrated:
                with self._turn:
                    migrate(self._writer)
                self._migrated = True
            yield
        except (exc.DBAPIError, exc.TimeoutError) as error:
            cause = getattr(error, "orig", error)
            if _code_of(cause) in _TOO_LONG or "invalid memory alloc request" in str(cause):
                raise TooLargeError("a value is too long for the database: send a smaller problem") from error
            if isinstance(error, exc.IntegrityError | exc.DataError):
                raise
            raise _explained(cause) from error


def _code_of(cause: Exception) -> str | None:
    return getattr(cause, "sqlite_errorname", getattr(cause, "sqlstate", None))


def _explained(cause: Exception) -> UnavailableError:
    if _code_of(cause) in _DISK_FULL:
        return StorageFullError("the database's disk is full: free some space, or lower the retention limits")
    # The driver's own words can name hosts and users, so only the log gets them.
    log.warning("the database failed: %s", str(cause).partition("\n")[0])
    return UnavailableError("the database cannot be reached or used: try again shortly")


def insert_if_absent(session: Session, table: type[Base], **values: Any) -> bool:
    """Insert a row unless its key is taken, waiting for any transaction that is inserting the same key."""
    dialect = sqlite if session.get_bind().dialect.name == "sqlite" else postgresql
    insert = dialect.insert(table).values(values).on_conflict_do_nothing()
    return session.connection().execute(insert.execution_options(preserve_rowcount=True)).rowcount > 0
