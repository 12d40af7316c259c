"""The account of how the files were read."""

import re
from typing import Self

from pydantic import Field

from app.files.errors import Spelling
from app.files.options import Context
from app.schemas.requests import SolveRequest
from app.schemas.solutions import Choice, Response


class Headings(Response):
    """The file's own words for the two sides and for its numbers, where it has any."""

    row: str | None = None
    column: str | None = None
    cost: str | None = None


class Reading(Response):
    """How the files were read."""

    summary: str
    notes: list[str] = Field(description="What was skipped, or taken to mean something.")
    warnings: list[str] = Field(description="Guesses to check.")
    choices: list[Choice] = Field(default=[], description="The options that the warnings name.")
    headings: Headings = Headings()

    @classmethod
    def of(cls, request: SolveRequest, files: list[tuple[str, Context]], spell: Spelling) -> Self:
        """`files` are the name of each and what was found in it."""
        notes, warnings, choices = [], [], []
        headings: dict[str, str] = {}
        for name, context in files:
            notes += [f"{name}: {note}" if len(files) > 1 else note for note in context.notes]
            warnings += [f"{name}: {doubt.explain(spell)}" for doubt in context.warnings]
            choices += [choice for doubt in context.warnings for choice in doubt.choices]
            headings |= {role: text for role, text in context.headings.items() if text}
        formats = "; ".join(f"{name} as {', '.join(context.format)}" for name, context in files)
        return cls(
            summary=f"Read {formats}: {_describe(request)}.",
            notes=notes,
            warnings=warnings,
            choices=[Choice.model_validate(choice) for choice in dict.fromkeys(choices)],
            headings=Headings(**headings),
        )


def _describe(request: SolveRequest) -> str:
    rows, cols = request.shape()
    kind = "assignment" if request.supply is None and request.demand is None else "transport problem"
    pairs = "" if request.edges is None else f" with {len(request.edges.rows):,} listed pairs"
    article = "an" if re.match("8|1[18](,|$)", f"{rows:,}") else "a"
    return f"{article} {rows:,} x {cols:,} {kind}{pairs}"
