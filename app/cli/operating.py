"""`serve`, `worker`, `backup` and `compile`."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.progress import watching
from app.cli.terminal import say


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    allow_unauthenticated: Annotated[
        bool, typer.Option("--allow-unauthenticated", help="Listen beyond loopback with no API key.")
    ] = False,
) -> None:
    """Run the HTTP service and its dashboard.

    Settings are environment variables, such as WARMMATCH_DATABASE_URL and WARMMATCH_API_KEYS.
    """
    from app import server
    from app.settings import load_settings

    settings = load_settings(allow_unauthenticated=True) if allow_unauthenticated else load_settings()
    server.serve(settings, host=host, port=port)


def worker(
    concurrency: Annotated[int | None, typer.Option(min=1, help="How many jobs to run at once.")] = None,
) -> None:
    """Run jobs from the broker at WARMMATCH_BROKER_URL."""
    from app.jobs.cluster import work
    from app.settings import load_settings

    work(load_settings(), concurrency)


def backup(path: Annotated[Path, typer.Argument(help="The new file to write.", show_default=False)]) -> None:
    """Copy the SQLite database, even while it is in use."""
    from app.service import Service
    from app.settings import load_settings

    with Service(load_settings()) as service, watching("Copying"):
        service.backup(path)
    say(f"Backed up to {path}.")


def compile_kernels() -> None:
    """Compile the kernels now, so that no solve has to wait."""
    from app.kernels import warm_up

    with watching("Compiling"):
        warm_up()
    say("The kernels are compiled.")
