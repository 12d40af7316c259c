"""`solve` and `verify`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from app.cli.exits import Exit
from app.cli.flags import Json, LearningFlags, MassFlags, MethodFlags, ProblemFlags, ReadFlags
from app.cli.progress import watching
from app.cli.terminal import print_json, remark, say, warn

File = Annotated[
    Path,
    typer.Argument(
        help="CSV, TSV, a workbook, JSON, .npy, .npz, OR-Library or DIMACS, gzipped or not; - is standard input.",
        show_default=False,
    ),
]
_EXITS = {"infeasible": Exit.NO_ANSWER, "time_limit": Exit.TIME_LIMIT}


def solve(
    file: File,
    cols: Annotated[
        Path | None,
        typer.Argument(help="A second table of points, to match with those in FILE.", show_default=False),
    ] = None,
    as_json: Json = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", help="Write the plan as CSV, or the whole answer to a .json; - prints CSV."
        ),
    ] = None,
    alternatives: Annotated[
        int | None, typer.Option(metavar="K", help="List an assignment's K best plans.", show_default=False)
    ] = None,
    *,
    masses: MassFlags,
    problem: ProblemFlags,
    method: MethodFlags,
    learning: LearningFlags,
    reading: ReadFlags,
) -> None:
    """Solve the problem in a file, and print the plan in its own names.

    Exit codes: 0 solved, 1 infeasible, 2 bad input, 3 out of time, 4 database or settings at fault,
    5 out of memory or another failure.
    """
    from app.call import Call
    from app.cli import answers, loading
    from app.settings import load_settings
    from app.solving import solve_request

    settings, call = load_settings(), Call()
    if output is not None:
        # A plan may replace the one that it keeps.
        inputs = [path for name, path in masses.paths().items() if name != "keep"]
        loading.check_output(output, as_json, [file, cols, *inputs])
    overrides = problem.given() | method.given() | learning.given()
    overrides |= {} if alternatives is None else {"alternatives": alternatives}
    request, how = loading.load(file, cols, masses, reading, overrides, settings)
    loading.print_reading(how)

    with ExitStack() as stack:
        service = None
        if request.distribution is not None:
            from app.service import Service

            service = stack.enter_context(Service(settings))
        with watching("Solving", lambda: call.control.progress):
            answer = service.solve(request, call) if service else solve_request(request, settings, call)
        for warning in answer.warnings:
            warn(warning)
        how.annotate(answer)
        if as_json:
            print_json(answer.model_dump_json())
        elif output != loading.STANDARD_STREAM:
            answers.print_answer(request, answer, with_plan=output is None)
        else:
            answers.remark_on_shortfalls(request, answer)
        if output is not None:
            answers.write_answer(output, request, answer)
        if service and request.distribution and answer.instance_id is not None:
            remark(f"Stored as instance {answer.instance_id} of {request.distribution}.")
            if answer.stats.start != "cold":
                answers.remark_on_gain(service, request.distribution)
            answers.learn_if_due(service, request.distribution)
    raise typer.Exit(Exit.UNAVAILABLE if call.unstored else _EXITS.get(answer.status, Exit.DONE))


def verify(
    file: File,
    answer: Annotated[
        Path,
        typer.Argument(
            help="An answer in JSON, or a plan as `solve --output` writes it.", show_default=False
        ),
    ],
    cols: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The second table of points, if FILE is the first.")
    ] = None,
    *,
    masses: MassFlags,
    problem: ProblemFlags,
    reading: ReadFlags,
) -> None:
    """Check an answer against its problem, with code that shares nothing with the solvers.

    Give the options that the problem was solved with. Exit codes: 0 it holds, 1 it does not, 2 bad input.
    """
    from app.cli import claims, loading
    from app.settings import load_settings

    settings = load_settings()
    request, how = loading.load(file, cols, masses, reading, problem.given(), settings)
    loading.print_reading(how)
    with watching("Checking"):
        holds, verdict = claims.judge(
            request, loading.upload(answer, settings), settings, how.headings.sides()
        )
    say(f"{'Verified' if holds else 'Rejected'}: {verdict}.", "green" if holds else "red")
    raise typer.Exit(Exit.DONE if holds else Exit.NO_ANSWER)
