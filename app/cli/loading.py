"""Paths to requests."""

import os
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Any, BinaryIO

from app.cli.exits import as_flag
from app.cli.flags import MassFlags, ReadFlags
from app.cli.progress import watching
from app.cli.terminal import remark, warn
from app.errors import InvalidRequestError
from app.files import Files, Reading, ReadOptions, Upload, read
from app.files.reader import check_size
from app.schemas.requests import SolveRequest
from app.settings import Settings

STANDARD_STREAM = Path("-")
_BLOCK_BYTES = 2**22


def upload(path: Path, settings: Settings) -> Upload:
    """A file's bytes. One past the limit is refused unread, and a pipe as soon as it passes it."""
    piped = path == STANDARD_STREAM
    if not piped and path.is_dir():
        raise InvalidRequestError(
            f"{path} is a folder: name a file, or store all of them with `warmmatch import`"
        )
    name = "standard input" if piped else path.name.encode(errors="replace").decode()
    with nullcontext(sys.stdin.buffer) if piped else path.open("rb") as stream:
        size = _stated_size(stream)
        check_size(size, settings, name)
        blocks = [stream.read(size)] if size else []
        while block := stream.read(_BLOCK_BYTES):
            blocks.append(block)
            check_size(size := size + len(block), settings, name)
    return Upload(name, b"".join(blocks))


def _stated_size(stream: BinaryIO) -> int:
    """0 for a stream that cannot tell."""
    try:
        return os.fstat(stream.fileno()).st_size
    except OSError:
        return 0


def read_options(flags: ReadFlags) -> ReadOptions:
    if flags.skip is not None and flags.skip < 0:
        raise InvalidRequestError("--skip counts lines: give 0 or more")
    return ReadOptions(**flags.given())


def companions(masses: MassFlags, settings: Settings) -> dict[str, Upload]:
    """The tables that go with the costs."""
    return {name: upload(path, settings) for name, path in masses.paths().items()}


def load(
    file: Path,
    cols: Path | None,
    masses: MassFlags,
    flags: ReadFlags,
    overrides: dict[str, Any],
    settings: Settings,
) -> tuple[SolveRequest, Reading]:
    """Read the files of one problem."""
    files = Files(
        upload(file, settings), upload(cols, settings) if cols else None, **companions(masses, settings)
    )
    with watching("Reading"):
        return read(files, settings, read_options(flags), overrides | masses.values(), spell=as_flag)


def print_reading(reading: Reading) -> None:
    remark(reading.summary)
    for note in reading.notes:
        remark(f"  - {note}")
    for warning in reading.warnings:
        warn(warning)


def check_output(output: Path, as_json: bool, inputs: list[Path | None]) -> None:
    """Refuse, before the solve, an output that cannot be written or that would replace an input."""
    if output == STANDARD_STREAM:
        if as_json:
            raise InvalidRequestError("--json and --output - both print: drop one")
    elif output.is_dir() or not output.parent.is_dir():
        raise InvalidRequestError(f"cannot write {output}: name a file in a folder that exists")
    elif output.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InvalidRequestError("--output writes CSV, which spreadsheets open: end its name in .csv")
    elif output.exists() and any(path and path.exists() and path.samefile(output) for path in inputs):
        raise InvalidRequestError(f"{output} is an input: write the plan to another file")
