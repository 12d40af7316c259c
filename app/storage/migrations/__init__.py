"""Alembic's migrations, applied before the database's first use."""

import threading
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Engine

from app.errors import ConfigurationError
from app.storage.engines import take_turns

# Alembic keeps the running migration in module globals.
_one_at_a_time = threading.Lock()


def migrate(engine: Engine) -> None:
    """Bring the schema up to date in one transaction. Processes that start together take turns."""
    with engine.begin() as connection:
        take_turns(connection, "migrations")
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
        try:
            with _one_at_a_time:
                command.upgrade(config, "head")
        except CommandError as error:
            raise ConfigurationError(
                f"the database was written by a later warmmatch ({error}): upgrade, or restore a backup"
            ) from None
