"""Copying a SQLite database while it is in use."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from app.errors import ConfigurationError, ConflictError, NotFoundError, UnavailableError
from app.storage.database import Database


def back_up(database: Database, target: Path) -> None:
    """Write a consistent, checked copy. `target` appears whole or not at all."""
    if database.path is None:
        raise ConfigurationError(
            "PostgreSQL has its own tool for this: pg_dump --format=custom --file=PATH URL"
        )
    if not database.path.is_file():
        raise NotFoundError(f"there is no database at {database.path}: check WARMMATCH_DATABASE_URL")
    if target.exists():
        raise ConflictError(f"{target} exists already: name a new file")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".warmmatch-", dir=target.parent) as folder:
            draft = Path(folder, "backup.db")
            _copy(database.path, draft)
            os.replace(draft, target)
    except (OSError, sqlite3.Error) as error:
        raise UnavailableError(f"the backup to {target} failed, and nothing was written: {error}") from None


def _copy(source: Path, target: Path) -> None:
    with closing(sqlite3.connect(source, timeout=60)) as live, closing(sqlite3.connect(target)) as copy:
        live.backup(copy)
        copy.execute("PRAGMA journal_mode=DELETE")
        [verdict] = copy.execute("PRAGMA quick_check").fetchone()
    if verdict != "ok":
        raise sqlite3.DatabaseError(f"the database is damaged ({verdict})")
