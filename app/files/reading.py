"""The account of how the files were read."""

import re
from typing import Self

from pydantic import Field

from app.files.errors import Spelling
from app.files.options import Context
from app.files.tables import names, vocabulary
from app.schemas.requests import SolveRequest
from app.schemas.solutions import Choice, Response, SolveResponse
from solvers import CONSTRAINTS


class Headings(Response):
    """The file's own words for the two sides and for its numbers, where it has any."""

    row: str | None = None
    column: str | None = None
    cost: str | None = None

    def sides(self) -> tuple[str, str]:
        """What to call several rows and several columns, such as `reviewers`."""
        return _plural_of(self.row) or "rows", _plural_of(self.column) or "columns"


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

    def annotate(self, answer: SolveResponse) -> None:
        """Put these warnings before the answer's own, and its witness in the file's words."""
        answer.warnings[:0] = self.warnings
        if answer.witness is not None:
            answer.witness.message = answer.witness.proof().sentence(*self.headings.sides())


def _plural_of(heading: str | None) -> str | None:
    """`Depot`, `depot_id` and `Depots` give `depots`. Other headings give nothing."""
    words = [word for word in names.words_of(heading or "") if word not in ("id", "name")]
    if len(words) != 1 or words[0].removesuffix("s") not in vocabulary.NOUN:
        return None
    return re.sub(r"(?<![aeiou])y$", "ie", words[0].removesuffix("s")) + "s"


def _describe(request: SolveRequest) -> str:
    rows, cols = request.shape()
    kind = "assignment" if request.supply is None and request.demand is None else "transport problem"
    pairs = "" if request.edges is None else f" with {len(request.edges.rows):,} listed pairs"
    article = "an" if re.match("8|1[18](,|$)", f"{rows:,}") else "a"
    limits = request.given(*CONSTRAINTS)
    return f"{article} {rows:,} x {cols:,} {kind}{pairs}{', under ' * bool(limits)}{', '.join(limits)}"
