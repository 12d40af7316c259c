"""The limits on a problem's size. Each is checked before anything of that size is allocated."""

from collections.abc import Sequence

from app.errors import InvalidRequestError
from app.schemas.requests import PointSets, ProblemRequest
from app.settings import Settings
from solvers.costs.index import repays_index
from solvers.costs.source import EUCLIDEAN, HAVERSINE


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
    vertices = sum(vertices_of(each) for each in requests if max(each.shape()) <= settings.max_vertices)
    check_vertices(vertices, settings)
    return vertices


def vertices_of(request: ProblemRequest) -> int:
    """The rows and columns in a request's answer, where each alternative counts them again."""
    return sum(request.shape()) * (getattr(request, "alternatives", None) or 1)


def check_vertices(vertices: int, settings: Settings) -> None:
    """Refuse too many rows and columns in one request's problems."""
    if vertices > settings.max_batch_vertices:
        raise InvalidRequestError(
            f"the problems have {vertices:,} rows and columns in all, "
            f"{past('max_batch_vertices', settings)}: send them in parts"
        )


def _check_alternatives(request: ProblemRequest, settings: Settings) -> None:
    if (count := getattr(request, "alternatives", None)) is None:
        return
    if count > settings.max_alternatives:
        raise InvalidRequestError(
            f"alternatives is {count:,}, {past('max_alternatives', settings)}: ask for fewer"
        )
    if (vertices := vertices_of(request)) > settings.max_batch_vertices:
        raise InvalidRequestError(
            f"the alternatives have {vertices:,} rows and columns in all, {past('max_batch_vertices', settings)}: "
            "ask for fewer"
        )


def check_problem(request: ProblemRequest, settings: Settings) -> None:
    """Apply every limit on size to whichever form of costs `request` has."""
    rows, cols = request.shape()
    check_shape(rows, cols, settings)
    _check_alternatives(request, settings)
    if request.edges is not None:
        check_cells(request.edges.costs.size, settings)
    elif request.points is None:
        check_cells(rows * cols, settings)
    else:
        check_cells(max(request.points.rows.size, request.points.cols.size), settings)
        _check_pairs(request, request.points, settings)


def _check_pairs(request: ProblemRequest, points: PointSets, settings: Settings) -> None:
    """The spatial index reads few of the pairs, so it is allowed more, unless only `max_pairs` has been set."""
    pairs = len(points.rows) * len(points.cols)
    if isinstance(request.pair_capacity, int | float) and not request.pair_capacity:
        check_cells(pairs, settings)  # forbidding pairs makes a matrix of them
    if pairs <= settings.max_pairs:
        return
    setting, cure = "max_pairs", "split the problem, or raise the limit"
    if "max_indexed_pairs" in settings.model_fields_set or setting not in settings.model_fields_set:
        kind, sign = HAVERSINE if points.metric == "haversine" else EUCLIDEAN, -1 if request.maximize else 1
        if getattr(request, "method", "auto") == "auto" and repays_index(
            kind, points.rows, points.cols, sign
        ):
            setting = "max_indexed_pairs"
        else:
            cure += ". More are allowed in up to 3 dimensions, when minimising by the method auto"
    if pairs > getattr(settings, setting):
        raise InvalidRequestError(f"the points make {pairs:,} pairs, {past(setting, settings)}: {cure}")
