"""The list of commands."""

import functools
import io
import sys
from collections.abc import Callable
from contextlib import nullcontext
from typing import Annotated, Any

import typer

from app.cli import demo, distributions, learning, operating, solving
from app.cli.exits import exiting_on_errors, leaving_threads_on_failure
from app.cli.flags import with_flag_groups
from app.cli.progress import showing_log_warnings

cli = typer.Typer(
    name="warmmatch",
    help="Assignment and optimal transport, solved fast from learned duals, with a certificate.",
    epilog="Start with: warmmatch solve costs.csv",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"warmmatch {version('warmmatch')}")
        raise typer.Exit


@cli.callback()
def _before_any_command(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _add(name: str, function: Callable[..., None], panel: str, has_own_log: bool = False) -> None:
    command = with_flag_groups(function)

    @functools.wraps(command)
    def guarded(**values: Any) -> None:
        with exiting_on_errors(), nullcontext() if has_own_log else showing_log_warnings():
            command(**values)

    cli.command(name, rich_help_panel=panel)(guarded)


_add("solve", solving.solve, "Solve")
_add("verify", solving.verify, "Solve")
_add("import", learning.import_folder, "Learn")
_add("train", learning.train, "Learn")
_add("distributions", distributions.distributions, "Learn")
_add("demo", demo.demo, "Learn")
_add("serve", operating.serve, "Operate", has_own_log=True)
_add("worker", operating.worker, "Operate", has_own_log=True)
_add("backup", operating.backup, "Operate")
_add("compile", operating.compile_kernels, "Operate")


def main() -> None:
    """Run the command that the process was started with."""
    with leaving_threads_on_failure():
        cli(prog_name="warmmatch")
