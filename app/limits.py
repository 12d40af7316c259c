"""The limits on a problem's size. Each is checked before anything of that size is allocated."""

from collections.abc import Sequence

from app.errors import InvalidRequestError
from app.schemas.requests import ProblemRequest
from app.settings import Settings


def past(setting: str, settings: Settings) -> str:
    """The end of a message about the limit called `setting`."""
    return f"past the limit of {getattr(settings, setting):,} (WARMMATCH_{setting.upper()})"


def check_cells(count: int, settings: Settings) -> None:
    """Refuse an array of `count` numbers if it is too large."""
    if count > settings.max_cells:
        raise InvalidRequestError(
            f"an array has {count:,} cells, {past('max_cells', settings)}: send points, or only the "
            "useful edges, or raise the limit"
        )


def check_shape(rows: int, cols: int, settings: Settings) -> None:
    """Refuse a problem with too many rows or columns."""
    if max(rows, cols) > settings.max_vertices:
        raise InvalidRequestError(
            f"the shape is {rows:,} x {cols:,}, and a side is {past('max_vertices', settings)}: "
            "split the problem, or raise the limit"
        )


def check_batch(count: int, settings: Settings) -> None:
    """Refuse too many problems in one request."""
    if count > settings.max_batch:
        raise InvalidRequestError(
            f"the request has {count:,} problems, {past('max_batch', settings)}: send it in parts"
        )


def check_together(requests: Sequence[ProblemRequest], settings: Settings) -> int:
    """Refuse problems whose answers would be too large together, or else count their rows and columns.

    A short body can declare large shapes.
    """
    check_batch(len(requests), settings)
    shapes = [shape for request in requests if max(shape := request.shape()) <= settings.max_vertices]
    check_vertices(vertices := sum(map(sum, shapes)), settings)
    return vertices


def check_vertices(vertices: int, settings: Settings) -> None:
    """Refuse too many rows and columns in one request's problems."""
    if vertices > settings.max_batch_vertices:
        raise InvalidRequestError(
            f"the problems have {vertices:,} rows and columns in all, "
            f"{past('max_batch_vertices', settings)}: send them in parts"
        )


def check_problem(request: ProblemRequest, settings: Settings) -> None:
    """Apply every limit on size to whichever form of costs `request` has."""
    rows, cols = request.shape()
    check_shape(rows, cols, settings)
    if request.edges is not None:
        check_cells(request.edges.costs.size, settings)
    elif request.points is None:
        check_cells(rows * cols, settings)
    else:
        check_cells(max(request.points.rows.size, request.points.cols.size), settings)
        if rows * cols > settings.max_pairs:
            raise InvalidRequestError(
                f"the points make {rows * cols:,} pairs, {past('max_pairs', settings)}: "
                "split the problem, or raise the limit"
            )
