"""What a caller can say about a file, and what the reader says back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from app.files.errors import Choice, Doubt, FileError
from app.settings import Settings
from solvers import Metric

Layout = Literal["matrix", "long", "choices", "textbook"]
# The tables that go with the first. Each has a sheet and a range of its own.
PARTS = ("cols", "supply", "demand")
MASSES = ("supply", "demand")
# The fields that a line of a table may hold, each with an option for its heading.
HEADED = {
    "supply": "the supply",
    "demand": "the demand",
    "min_supply": "the least for each row",
    "min_demand": "the least for each column",
    "pair_capacity": "the most on each pair",
    "pinned": "the least on each pair",
}
LEAST_FIELDS = ("min_supply", "min_demand", "pinned")


class ReadOptions(BaseModel):
    """Each option overrides one guess of the reader."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    layout: Layout | None = Field(
        default=None,
        description="A matrix; a pair on each line; ranked choices; or the sizes, costs, supply and demand.",
    )
    labels: Literal["both", "rows", "columns", "none"] | None = Field(
        default=None,
        description="What has names: rows (in the first column), columns (in a header), both or none.",
    )
    margins: bool | None = Field(
        default=None, description="Whether the last column and row are supply and demand."
    )
    columns: str | None = Field(
        default=None,
        description="Long form: the row, column and cost headings. Points: the coordinates' headings.",
    )
    ignore: str | None = Field(default=None, description="The headings of columns to leave out, or none.")
    supply_heading: str | None = Field(default=None, description="The heading over the rows' masses.")
    demand_heading: str | None = Field(default=None, description="The heading of the columns' masses.")
    min_supply_heading: str | None = Field(default=None, description="That of the rows' minimums, or none.")
    min_demand_heading: str | None = Field(
        default=None, description="That of the columns' minimums, or none."
    )
    pair_capacity_heading: str | None = Field(
        default=None, description="Long form: the most on a pair, or none."
    )
    pinned_heading: str | None = Field(default=None, description="Long form: the least on a pair, or none.")
    forbid_diagonal: bool = Field(default=False, description="Pair nothing with itself.")
    forbid_nan: bool = Field(default=False, description="Read NaN as a forbidden pair.")
    array: str | None = Field(default=None, description="The array of a .npz that holds the costs.")
    metric: Metric | None = Field(default=None, description="The distance between points.")
    sheet: str | None = Field(default=None, description="The workbook's sheet, by name or counted from 1.")
    range: str | None = Field(default=None, description="The table's cells, such as B2:F9.")
    cols_sheet: str | None = Field(default=None, description="The sheet of the second table of points.")
    cols_range: str | None = Field(default=None, description="The cells of the second table of points.")
    supply_sheet: str | None = Field(default=None, description="The sheet of the supply.")
    supply_range: str | None = Field(default=None, description="The cells of the supply.")
    demand_sheet: str | None = Field(default=None, description="The sheet of the demand.")
    demand_range: str | None = Field(default=None, description="The cells of the demand.")
    skip: int | None = Field(default=None, ge=0, description="How many lines lie above the table.")
    ragged: bool = Field(default=False, description="Read a line that ends early as ending in blank cells.")
    delimiter: str | None = Field(
        default=None, description="comma, semicolon, tab, pipe, space, or one character."
    )
    decimal: Literal["point", "comma"] | None = Field(default=None, description="The decimal mark.")
    encoding: str | None = Field(default=None, description="The text's encoding, such as cp1250.")

    def place_of(self, part: str) -> dict[str, str | None]:
        """The `sheet` and `range` of one of `PARTS`."""
        return {name: getattr(self, f"{part}_{name}") for name in ("sheet", "range")}

    def heading_of(self, field: str) -> str | None:
        """The heading given for one of `HEADED`."""
        return getattr(self, f"{field}_heading") or None

    def for_masses(self) -> Self:
        """Those that hold for a table of masses too."""
        kept = {
            "decimal",
            "encoding",
            *(f"{least}{mass}_heading" for least in ("", "min_") for mass in MASSES),
        }
        return type(self)(**self.model_dump(include=kept))

    def refuse(self, unfit: set[str], kind: str) -> None:
        """Raise if any of the options called `unfit` is given."""
        for name in sorted(unfit & set(self.model_dump(exclude_defaults=True))):
            raise FileError(f"the {name} option does not apply to {kind}: leave it out")


@dataclass
class Context:
    """One file being read.

    Attributes:
        checkpoint: Called now and then during a long read, which it may stop by raising.
        masses_apart: Which of `MASSES` come in a table of their own.
        format: What the file turned out to be, a phrase at a time.
        notes: What was skipped, merged or taken to mean something.
        warnings: Guesses that the caller should check.
        headings: The file's own words for a "row", a "column" and the "cost".
        captions: Other text that says what the numbers are: titles, a corner, a sheet's name.
        marks: What was found in place of a blank among numbers, such as `n/a`.
    """

    options: ReadOptions
    settings: Settings
    checkpoint: Callable[[], None] = lambda: None
    masses_apart: frozenset[str] = frozenset()
    format: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[Doubt] = field(default_factory=list)
    headings: dict[str, str] = field(default_factory=dict)
    captions: list[str] = field(default_factory=list)
    marks: set[str] = field(default_factory=set)

    def warn(self, cause: str, *choices: Choice) -> None:
        self.warnings.append(Doubt(cause, choices))
