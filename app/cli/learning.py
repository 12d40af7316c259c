"""`import` and `train`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from app.cli.exits import Exit, as_flag, explain, input_errors
from app.cli.flags import Distribution, Json, MassFlags, MethodFlags, Predictor, ProblemFlags, ReadFlags
from app.cli.progress import counted, watching
from app.cli.terminal import complain, print_json, remark, say, warn
from app.errors import InvalidRequestError
from app.wording import plural

_SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".ods",
    ".json",
    ".npy",
    ".npz",
    ".asn",
    ".dat",
)


def train(
    name: Distribution,
    predictor: Annotated[Predictor, typer.Option(help="auto compares them, and keeps the best.")] = "auto",
    as_json: Json = False,
) -> None:
    """Learn from a distribution's stored instances, and activate the model."""
    from app.cli.answers import print_model
    from app.decoding import validate
    from app.schemas.requests import TrainRequest
    from app.service import Call, Service
    from app.settings import load_settings

    request, call = validate(TrainRequest, {"distribution": name, "predictor": predictor}), Call()
    with Service(load_settings()) as service, watching("Learning", lambda: call.control.progress):
        model = service.train(request, call)
    if as_json:
        print_json(model.model_dump_json())
    else:
        print_model(model)


def import_folder(
    folder: Annotated[Path, typer.Argument(help="One problem in each file.", show_default=False)],
    distribution: Annotated[
        str | None,
        typer.Option(
            "--distribution", "-d", metavar="NAME", help="Where to store them; the folder's name by default."
        ),
    ] = None,
    train: Annotated[bool, typer.Option(help="Learn afterwards, if there is enough history.")] = True,
    *,
    masses: MassFlags,
    problem: ProblemFlags,
    method: MethodFlags,
    reading: ReadFlags,
) -> None:
    """Solve and store a folder of past problems, in the order of their names.

    A file that cannot be stored is reported and skipped, and the exit code is then 2.
    """
    from app.cli import loading
    from app.cli.answers import learn_if_due
    from app.decoding import validate
    from app.files import Files, read
    from app.schemas.requests import TrainRequest
    from app.service import Service
    from app.settings import load_settings

    settings, options = load_settings(), loading.read_options(reading)
    name = validate(TrainRequest, {"distribution": distribution or folder.resolve().name}).distribution
    companions, overrides = (
        loading.companions(masses, settings),
        problem.given() | method.given() | masses.values(),
    )
    paths = _problem_files(folder, [path.resolve() for path in masses.paths().values()])
    stored, formats = 0, set()
    with Service(settings) as service:
        for path in counted(paths, "Importing"):
            try:
                files = Files(loading.upload(path, settings), **companions)
                request, how = read(files, settings, options, overrides, spell=as_flag)
                instance = service.add_instance(name, request)
            except input_errors() as error:
                complain(f"skipped {path.name}: {explain(error).removeprefix(f'{path.name}: ')}")
                continue
            stored += 1
            for each in service.instances.page(name, limit=1, before=instance + 1).instances:
                if each.status in ("infeasible", "time_limit"):
                    warn(f"{path.name} is stored, but there is nothing to learn from it: {each.status}")
            kind = re.sub(r"[\d,]+", "", how.summary.replace(path.name, "")), len(how.notes)
            if kind not in formats or how.warnings:
                formats.add(kind)
                loading.print_reading(how)
        say(f"Stored {stored} of {plural(len(paths), 'file')} in {name}.")
        if stored:
            if (kept := service.distributions.get(name).instances) < stored:
                warn(
                    f"retention keeps only the latest {kept}: raise it with `warmmatch distributions --keep`"
                )
            if train:
                learn_if_due(service, name)
    raise typer.Exit(Exit.DONE if stored == len(paths) else Exit.BAD_INPUT)


def _problem_files(folder: Path, leave_out: list[Path]) -> list[Path]:
    """The folder's tables, with day-2 before day-10, and without hidden files or Excel's lock files."""
    files = [path for path in folder.iterdir() if path.is_file() and not path.name.startswith((".", "~$"))]
    files = [path for path in files if path.resolve() not in leave_out]
    tables = [path for path in files if path.name.lower().removesuffix(".gz").endswith(_SUFFIXES)]
    if not tables:
        raise InvalidRequestError(f"{folder} has no file that ends in {', '.join(_SUFFIXES)}")
    if len(tables) < len(files):
        remark(f"Ignoring {plural(len(files) - len(tables), 'file')} of other kinds.")
    return sorted(tables, key=lambda path: re.sub(r"\d+", lambda run: run[0].zfill(20), path.name.casefold()))
