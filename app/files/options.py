"""What a caller can say about a file, and what the reader says back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from app.settings import Settings
from solvers import Metric


class ReadOptions(BaseModel):
    """Each option overrides one guess of the reader."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    layout: Literal["matrix", "long"] | None = Field(
        default=None, description="A matrix, or a pair on each line."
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
    metric: Metric | None = Field(default=None, description="The distance between points.")
    sheet: str | None = Field(default=None, description="The workbook's sheet, by name or counted from 1.")
    skip: int | None = Field(default=None, ge=0, description="How many lines lie above the table.")
    ragged: bool = Field(default=False, description="Read a line that ends early as ending in blank cells.")
    delimiter: str | None = Field(
        default=None, description="comma, semicolon, tab, pipe, space, or one character."
    )
    decimal: Literal["point", "comma"] | None = Field(default=None, description="The decimal mark.")
    encoding: str | None = Field(default=None, description="The text's encoding, such as cp1250.")


@dataclass
class Context:
    """One file being read.

    Attributes:
        checkpoint: Called now and then during a long read, which it may stop by raising.
        format: What the file turned out to be, a phrase at a time.
        notes: What was skipped, merged or taken to mean something.
        warnings: Guesses that the caller should check.
    """

    options: ReadOptions
    settings: Settings
    checkpoint: Callable[[], None] = lambda: None
    format: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
