"""Groups of flags that several commands share."""

import functools
import inspect
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, fields, is_dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

# Spelled out, since importing them would load Numba. A test keeps them in step.
Method = Literal["auto", "gabow", "warm_lmr", "lmr", "hungarian", "gabow_scaling", "gabow_tarjan", "chen"]
Metric = Literal["euclidean", "sqeuclidean", "cityblock", "cosine", "haversine"]
Start = Literal["auto", "previous", "learned", "cold"]
Predictor = Literal["auto", "median", "recent", "portfolio", "regression"]

Json = Annotated[bool, typer.Option("--json", help="Print JSON, as the HTTP service would answer.")]
Distribution = Annotated[str, typer.Argument(metavar="NAME", help="The distribution.", show_default=False)]


def _option(panel: str, text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel, show_default=False)


_read = functools.partial(_option, "Reading the file")
_finding = functools.partial(_option, "Where each table is")
_problem = functools.partial(_option, "The problem")
_limits = functools.partial(_option, "Constraints")
_solving = functools.partial(_option, "Solving")


@dataclass
class Flags:
    """A flag that is not given is None, and leaves the file's own value or the default."""

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}


@dataclass
class ReadFlags(Flags):
    layout: Annotated[
        Literal["matrix", "long", "choices", "textbook"] | None,
        _read("matrix; long, a pair on each line; ranked choices; or textbook.", metavar="KIND"),
    ] = None
    labels: Annotated[
        Literal["both", "rows", "columns", "none"] | None,
        _read("What has names: rows, columns, both or none.", metavar="WHAT"),
    ] = None
    margins: Annotated[bool | None, _read("The last column and row are supply and demand.")] = None
    columns: Annotated[
        str | None, _read("Headings of the row, column and cost; or of the coordinates.", metavar="A,B,C")
    ] = None
    ignore: Annotated[str | None, _read("Headings of columns to leave out, or none.", metavar="A,B")] = None
    supply_heading: Annotated[str | None, _read("The heading of the rows' masses.", metavar="NAME")] = None
    demand_heading: Annotated[str | None, _read("The heading of the columns' masses.", metavar="NAME")] = None
    min_supply_heading: Annotated[
        str | None, _read("That of the rows' minimums, or none.", metavar="NAME")
    ] = None
    min_demand_heading: Annotated[
        str | None, _read("That of the columns' minimums, or none.", metavar="NAME")
    ] = None
    pair_capacity_heading: Annotated[
        str | None, _read("Long form: the most on a pair, or none.", metavar="NAME")
    ] = None
    pinned_heading: Annotated[
        str | None, _read("Long form: the least on a pair, or none.", metavar="NAME")
    ] = None
    forbid_diagonal: Annotated[bool | None, _read("Pair nothing with itself.", "--forbid-diagonal")] = None
    forbid_nan: Annotated[bool | None, _read("NaN is a forbidden pair.", "--forbid-nan")] = None
    metric: Annotated[
        Metric | None,
        _read("euclidean, sqeuclidean, cityblock, cosine or haversine.", "--metric", metavar="NAME"),
    ] = None
    skip: Annotated[int | None, _read("How many lines lie above the table.", metavar="N")] = None
    ragged: Annotated[bool | None, _read("A line that ends early ends in blank cells.", "--ragged")] = None
    delimiter: Annotated[str | None, _read("comma, semicolon, tab, pipe or space.", metavar="NAME")] = None
    decimal: Annotated[
        Literal["point", "comma"] | None, _read("The decimal mark: point or comma.", metavar="MARK")
    ] = None
    encoding: Annotated[str | None, _read("Such as cp1250.", metavar="NAME")] = None
    sheet: Annotated[str | None, _finding("The workbook's sheet, by name or from 1.", metavar="NAME")] = None
    range: Annotated[str | None, _finding("The table's cells, such as B2:F9.", metavar="CELLS")] = None
    cols_sheet: Annotated[str | None, _finding("The sheet of the second points.", metavar="NAME")] = None
    cols_range: Annotated[str | None, _finding("The cells of the second points.", metavar="CELLS")] = None
    supply_sheet: Annotated[str | None, _finding("The sheet of the supply.", metavar="NAME")] = None
    supply_range: Annotated[str | None, _finding("The cells of the supply.", metavar="CELLS")] = None
    demand_sheet: Annotated[str | None, _finding("The sheet of the demand.", metavar="NAME")] = None
    demand_range: Annotated[str | None, _finding("The cells of the demand.", metavar="CELLS")] = None
    array: Annotated[str | None, _finding("The array of a .npz that holds the costs.", metavar="NAME")] = None


@dataclass
class MassFlags(Flags):
    """Each names a table, or gives one value for all."""

    supply: Annotated[
        Path | None, _problem("The rows' masses: a table by name, or a number.", metavar="FILE|X")
    ] = None
    demand: Annotated[Path | None, _problem("The columns' masses, likewise.", metavar="FILE|X")] = None
    min_supply: Annotated[Path | None, _limits("The least that each row ships.", metavar="FILE|X")] = None
    min_demand: Annotated[Path | None, _limits("The least that each column receives.", metavar="FILE|X")] = (
        None
    )
    pair_capacity: Annotated[Path | None, _limits("The most on one pair.", metavar="FILE|X")] = None
    pinned: Annotated[Path | None, _limits("A table of pairs that must be made.", metavar="FILE")] = None
    keep: Annotated[
        Path | None, _limits("An earlier plan, or previous under a distribution.", metavar="FILE|previous")
    ] = None

    def values(self) -> dict[str, Any]:
        """Those that are a number, or `previous`. A file of such a name goes first."""
        texts = {name: str(path) for name, path in self.given().items() if not os.path.isfile(path)}
        values: dict[str, Any] = {"keep": "previous"} if texts.pop("keep", None) == "previous" else {}
        for name, text in texts.items():
            if name != "pinned":
                with suppress(ValueError):
                    values[name] = float(text)
        return values

    def paths(self) -> dict[str, Path]:
        """The others."""
        return {name: path for name, path in self.given().items() if name not in self.values()}


@dataclass
class ProblemFlags(Flags):
    maximize: Annotated[
        bool | None, _problem("Whether the numbers are scores, or costs.", "--maximize/--minimize")
    ] = None
    cost_limit: Annotated[float | None, _problem("Make a pair only where it beats this.", metavar="X")] = None
    total: Annotated[float | None, _limits("Ship exactly this much.", metavar="X")] = None
    keep_bonus: Annotated[float | None, _limits("How much better a kept pair counts.", metavar="X")] = None
    allow_partial: Annotated[
        bool | None, _problem("With no full plan, give the best largest one.", "--allow-partial")
    ] = None
    delta: Annotated[float | None, _problem("The error allowed, per unit of mass.", metavar="X")] = None


@dataclass
class MethodFlags(Flags):
    method: Annotated[
        Method | None,
        _solving(
            "auto, gabow, warm_lmr, lmr, hungarian, gabow_scaling, gabow_tarjan or chen.", metavar="NAME"
        ),
    ] = None
    time_limit: Annotated[float | None, _solving("Stop after this long.", metavar="SECONDS")] = None


@dataclass
class LearningFlags(Flags):
    distribution: Annotated[
        str | None,
        _solving("Store the problem, and learn, under this name.", "--distribution", "-d", metavar="NAME"),
    ] = None
    record: Annotated[
        bool | None, _solving("--no-record starts from the distribution but stores nothing.")
    ] = None
    start: Annotated[Start | None, _solving("auto, previous, learned or cold.", metavar="KIND")] = None


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each field of a `Flags` parameter as a parameter of its own."""
    signature = inspect.signature(command)
    groups: dict[str, Any] = {
        name: each.annotation for name, each in signature.parameters.items() if is_dataclass(each.annotation)
    }
    parameters = [each for name, each in signature.parameters.items() if name not in groups]
    parameters += [
        inspect.Parameter(field.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=field.type)
        for group in groups.values()
        for field in fields(group)
    ]

    @functools.wraps(command)
    def flattened(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in fields(group)})
        command(**values)

    flattened.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    flattened.__annotations__ = {each.name: each.annotation for each in parameters}
    return flattened
