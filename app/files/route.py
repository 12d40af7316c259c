"""POST /solve/file, and the same report on a stored instance."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import Field, ValidationError

from app.files.errors import FileError
from app.files.form import split_body
from app.files.options import ReadOptions
from app.files.reader import read
from app.files.reading import Reading
from app.files.report import Report
from app.files.stored import InstanceReport
from app.schemas.requests import SolveRequest
from app.schemas.solutions import SolveResponse
from app.service import Call
from app.web.exchange import Exchange
from app.web.problems import errors
from app.web.routes.distributions import PathName, PathNumber
from app.web.routes.solving import Options
from app.web.state import Shared
from app.wording import quoted

router = APIRouter()


class FileOptions(ReadOptions, Options):
    """How to read the file, and the fields of `POST /solve` that a table cannot hold."""

    supply: float | None = Field(default=None, description="The mass of every row.")
    demand: float | None = Field(default=None, description="The mass of every column.")
    report: bool = Field(default=False, description="Add the plan's costs, a picture of it, and its CSV.")


class FileSolveResponse(SolveResponse):
    """The answer of `POST /solve`, and how the file was read."""

    reading: Reading
    report: Report | None


def _binary(description: str) -> dict[str, str]:
    return {"type": "string", "format": "binary", "description": description}


_BODY = {
    "required": True,
    "content": {
        "text/csv": {
            "schema": {"type": "string"},
            "example": "worker,early,late,night\nAnn,4,1,\nBob,2,0,5\n",
        },
        "multipart/form-data": {
            "schema": {
                "type": "object",
                "required": ["file"],
                "properties": {
                    "file": _binary("The costs, or the rows' points."),
                    "cols": _binary("The columns' points."),
                    "supply": _binary("Each row's name and mass."),
                    "demand": _binary("Each column's name and mass."),
                    "min_supply": _binary("Each row's name and minimum."),
                    "min_demand": _binary("Each column's name and minimum."),
                    "pair_capacity": _binary("The most on each pair, laid out as costs are."),
                    "pinned": _binary("A row, a column and optionally an amount on each line."),
                    "keep": _binary("The same, such as an earlier plan."),
                },
            }
        },
    },
}


@router.post(
    "/solve/file",
    summary="Solve a table",
    tags=["solve"],
    response_model=FileSolveResponse,
    responses=errors(409, 413, 415, 422, 429),
    openapi_extra={"requestBody": _BODY},
)
async def solve_file(exchange: Exchange, query: Annotated[FileOptions, Query()]) -> Response:
    """Solve CSV, TSV, XLSX, ODS, XLS, JSON, .npy, .npz, OR-Library or DIMACS, gzipped or not.

    Send the file as the body, or as the multipart field `file`. Options go in the query or in the form.
    A file that could be read in two ways gets a 422 whose `choices` are the options that settle it.
    """

    def work(body: bytes, call: Call) -> FileSolveResponse:
        files, form = split_body(body, exchange.request.headers.get("content-type", ""))
        options = _merged(query, form)
        given = options.model_dump(exclude_none=True)
        request, reading = read(
            files,
            exchange.service.settings,
            ReadOptions(**_only(given, ReadOptions)),
            _only(given, SolveRequest),
            call,
        )
        answer = exchange.service.solve(request, call)
        reading.annotate(answer)
        return FileSolveResponse(
            **dict(answer),
            reading=reading,
            report=Report.of(request.problem_to_show(), answer.plan) if options.report else None,
        )

    return await exchange.run(work)


@router.get(
    "/distributions/{name}/instances/{instance_id}/report", tags=["distributions"], responses=errors(404, 422)
)
def report_on_instance(shared: Shared, name: PathName, instance_id: PathNumber) -> InstanceReport:
    """A stored instance's plan, with each pair's cost, its CSV and a picture, but not its whole problem."""
    return InstanceReport.of(shared.service.instances.get(name, instance_id))


def _only(values: dict[str, Any], model: type[ReadOptions | SolveRequest]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if name in model.model_fields}


def _merged(query: FileOptions, form: dict[str, str]) -> FileOptions:
    try:
        return FileOptions.model_validate(query.model_dump() | form)
    except ValidationError as error:
        fault = error.errors()[0]
        cure = "no such option; /docs lists them" if fault["type"] == "extra_forbidden" else fault["msg"]
        raise FileError(f"the form field {quoted(str(fault['loc'][0]))}: {cure}") from None
