"""Each distribution as a stream: what its next solve starts from.

The database says which instance and which model are current, on every request. Memory only saves reading them,
so a restart, another replica and a concurrent request can change the time taken, but never the problem solved.
"""

from copy import deepcopy
from dataclasses import dataclass, field
from typing import NamedTuple

from sqlalchemy.orm import Session

from app.call import Call
from app.errors import ConflictError, UnavailableError
from app.schemas.pairs import PREVIOUS
from app.schemas.requests import ProblemRequest, SolveRequest
from app.service.bases import KeptBase, Stamp, find_base, pairs_of, previous_of
from app.service.distributions import lookup
from app.service.editing import Edited, edit
from app.service.memory import Memory
from app.service.models import Models
from app.service.records import Record, read_problem, read_solution
from app.settings import Settings
from app.solving import Starts
from app.storage import receipts
from app.storage.database import Database
from app.storage.tables import DistributionRow
from ml import Stream
from solvers import Solution

# A stream's own objects.
STREAM_BYTES = 4096
# A distribution keeps two problems: the last that was read as a base, and the last that was made from one.
_PROBLEM_SLOTS = ("made", "read")
_OF_THE_BASE = {"base", "base_stored_at", "changes"}


class _Solved(NamedTuple):
    stamp: Stamp
    solution: Solution
    maximize: bool


@dataclass
class _Kept:
    """A stream, the distribution that it belongs to once that exists, and its last stored solution."""

    owner: Stamp | None = None
    stream: Stream = field(default_factory=lambda: Stream(learn=False))
    last: _Solved | None = None


@dataclass
class Step:
    """What one request takes from its distribution.

    Attributes:
        sent: The request as it came.
        edited: The same, with its whole problem.
        base: The instance that the problem was made from.
        stored_as: The instance that an earlier try of this request stored, whose problem this is.
    """

    sent: SolveRequest
    edited: Edited
    kept: _Kept
    starts: Starts
    base: KeptBase | None = None
    stored_as: int | None = None


class Streams:
    """The streams of all distributions, as far as they fit in memory."""

    def __init__(self, database: Database, settings: Settings, models: Models, memory: Memory) -> None:
        self._database, self._settings, self._models, self._memory = database, settings, models, memory

    def begin(self, name: str, request: SolveRequest, call: Call) -> Step:
        """Gather a solve's problem and starts from one snapshot. Without `base`, it can do without the database."""
        kept = _Kept()
        step = Step(request, Edited(request), kept, Starts(kept.stream))
        try:
            with self._database.reading() as session:
                row = lookup(session, name)
                if request.base is not None or request.keep == PREVIOUS:
                    self._resolve(session, name, row, step, call)
                self._choose_starts(session, name, row, step)
        except (UnavailableError, ConflictError) as error:
            whole = step.edited.request
            if whole.base is not None or whole.keep == PREVIOUS or request.start == "learned":
                raise
            without = "from a cold start" if step.starts.previous is None else "without the model"
            step.edited.warnings.append(f"solved {without}, because {error}")
        else:
            if request.start == "previous" and step.starts.previous is None:
                step.edited.warnings.append("solved from a cold start, because there is no previous solution")
        return step

    def end(self, name: str, step: Step, stamp: Stamp, record: Record, solution: Solution) -> None:
        """Keep what the next request is likely to need, now that this one's instance is stored."""
        kept, whole = step.kept, step.edited.request
        if solution.cost is not None:
            kept.last = _Solved(stamp, solution, whole.maximize)
            if whole.duals is not None:  # the stream did not see this solve, so would not count its bytes
                kept.stream.previous = solution
        self._memory.put((name, "stream"), kept, STREAM_BYTES + kept.stream.nbytes)
        if step.base is not None:
            fields = {name: getattr(whole, name) for name in ProblemRequest.model_fields}
            made = KeptBase(stamp, ProblemRequest.model_construct(**fields), record.data["problem"])
            self._memory.put((name, "made"), made, made.nbytes)

    def forget(self, name: str) -> None:
        """Free the memory of a distribution that has been deleted."""
        for slot in ("stream", "model", *_PROBLEM_SLOTS):
            self._memory.drop((name, slot))

    def _resolve(
        self, session: Session, name: str, row: DistributionRow | None, step: Step, call: Call
    ) -> None:
        request = step.sent
        if earlier := receipts.recall(session, call.receipt):
            # By now "latest" and "previous" may be the earlier try's own instance, which has the changes in it.
            step.stored_as = int(earlier)
            options = request.model_fields_set - ProblemRequest.model_fields.keys() - _OF_THE_BASE
            request = SolveRequest(base=step.stored_as, **{name: getattr(request, name) for name in options})
        if request.base is None:
            return
        owner, stamp = find_base(session, row, request)
        call.expect(pairs_of(session, stamp))
        step.base = self._base(session, name, owner, stamp)
        # The result is kept, and a caller in this process may go on to change the arrays that it sent.
        arrays = request.model_fields_set & {*ProblemRequest.model_fields, "changes"} - {"row_ids", "col_ids"}
        request = request.model_copy(update={name: deepcopy(getattr(request, name)) for name in arrays})
        step.edited = edit(step.base.problem, request, self._settings)

    def _base(self, session: Session, name: str, owner: int, wanted: Stamp) -> KeptBase:
        for slot in _PROBLEM_SLOTS:
            if (held := self._memory.get((name, slot))) and held.stamp == wanted:
                return held
        base = KeptBase(wanted, read_problem(session, owner, wanted.id))
        self._memory.put((name, "read"), base, base.nbytes)
        return base

    def _choose_starts(self, session: Session, name: str, row: DistributionRow | None, step: Step) -> None:
        keeps = step.edited.request.keep == PREVIOUS
        if row is None:
            if keeps:
                step.edited.keep(None)
            return
        owner, kept = Stamp(row.id, row.created_at), self._memory.get((name, "stream"))
        if kept is not None and kept.owner in (None, owner):
            step.kept = kept
        step.kept.owner = owner
        last = self._previous(session, row.id, step) if keeps or step.sent.duals is None else None
        if keeps:
            step.edited.keep(last and last.solution)
        if step.sent.duals is not None:
            return
        # One that had the other sense would be the worst of starts.
        alike = last and last.maximize == step.edited.request.maximize
        previous = step.edited.renumbered(last.solution) if last and alike else None
        if previous is None:
            step.kept.stream.previous = None
        step.starts = Starts(step.kept.stream, previous)
        if step.sent.start in ("auto", "learned"):
            step.starts = step.starts._replace(active=self._models.active_in(session, row))

    def _previous(self, session: Session, owner: int, step: Step) -> _Solved | None:
        """The base's solution, or else the latest."""
        last, base = step.kept.last, step.base.stamp if step.base else None
        wanted = base if last and last.stamp == base else previous_of(session, owner, base)
        if wanted is None:
            return None
        return (
            last
            if last and last.stamp == wanted
            else _Solved(wanted, *read_solution(session, owner, wanted.id))
        )
