"""Each distribution as a stream: what its next solve starts from.

The database says which instance and which model are current, on every request. Memory only saves reading them,
so a restart, another replica and a concurrent request can change the time taken, but never the problem solved.
"""

from copy import deepcopy
from dataclasses import dataclass, field
from typing import NamedTuple, cast

from pydantic import BaseModel
from sqlalchemy.orm import Session

from app.call import Call
from app.errors import ConflictError, UnavailableError
from app.schemas.changes import FORMS
from app.schemas.requests import ProblemRequest, SolveRequest
from app.service.bases import Stamp, find_base, pairs_of, stamp_of
from app.service.distributions import lookup
from app.service.editing import Edited, edit
from app.service.memory import Memory
from app.service.models import Models
from app.service.records import read_problem, read_solution
from app.settings import Settings
from app.solving import Starts
from app.storage import receipts
from app.storage.database import Database
from app.storage.tables import DistributionRow
from ml import Stream
from solvers import Solution

# A stream's own objects, and a short id with its place in a list.
_STREAM_BYTES, _ID_BYTES = 4096, 64
# A distribution keeps two problems: the last that was read as a base, and the last that was made from one.
_PROBLEM_SLOTS = ("made", "read")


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
    base: Stamp | None = None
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
                if request.base is not None:
                    self._resolve(session, name, row, step, call)
                self._choose_starts(session, name, row, step)
        except (UnavailableError, ConflictError) as error:
            if step.edited.request.base is not None or request.start == "learned":
                raise
            without = "from a cold start" if step.starts.previous is None else "without the model"
            step.edited.warnings.append(f"solved {without}, because {error}")
        else:
            if request.start == "previous" and step.starts.previous is None:
                step.edited.warnings.append("solved from a cold start, because there is no previous solution")
        return step

    def end(self, name: str, step: Step, stored: Stamp, solution: Solution) -> None:
        """Keep what the next request is likely to need, now that this one's instance is stored."""
        kept = step.kept
        if solution.cost is not None:
            kept.last = _Solved(stored, solution, step.edited.request.maximize)
        self._memory.put((name, "stream"), kept, _STREAM_BYTES + kept.stream.nbytes)
        if step.base is not None:
            # A caller in this process may go on to change the arrays that it sent.
            whole, sent = step.edited.request, step.sent.given(*FORMS, "supply", "demand")
            fields = {name: getattr(whole, name) for name in ProblemRequest.model_fields}
            fields |= {name: deepcopy(fields[name]) for name in sent}
            self._keep_problem((name, "made"), stored, ProblemRequest.model_construct(**fields))

    def forget(self, name: str) -> None:
        """Free the memory of a distribution that has been deleted."""
        for slot in ("stream", "model", *_PROBLEM_SLOTS):
            self._memory.drop((name, slot))

    def _resolve(
        self, session: Session, name: str, row: DistributionRow | None, step: Step, call: Call
    ) -> None:
        request = step.sent
        if earlier := receipts.recall(session, call.receipt):
            # By now "latest" may be the earlier try's own instance, which has the changes in it already.
            step.stored_as = int(earlier)
            options = request.model_fields_set - ProblemRequest.model_fields.keys() - {"changes", "base"}
            request = SolveRequest(base=step.stored_as, **{name: getattr(request, name) for name in options})
        owner, step.base = find_base(session, name, row, cast(int, request.base))
        call.expect(pairs_of(session, step.base))
        step.edited = edit(self._problem(session, name, owner, step.base), request, self._settings)

    def _problem(self, session: Session, name: str, owner: int, wanted: Stamp) -> ProblemRequest:
        for slot in _PROBLEM_SLOTS:
            if (held := self._memory.get((name, slot))) and held[0] == wanted:
                return held[1]
        problem = read_problem(session, owner, wanted.id)
        self._keep_problem((name, "read"), wanted, problem)
        return problem

    def _keep_problem(self, key: tuple[str, str], stamp: Stamp, problem: ProblemRequest) -> None:
        self._memory.put(key, (stamp, problem), _bytes_of(problem))

    def _choose_starts(self, session: Session, name: str, row: DistributionRow | None, step: Step) -> None:
        if row is None:
            return
        owner, kept = Stamp(row.id, row.created_at), self._memory.get((name, "stream"))
        if kept is not None and kept.owner in (None, owner):
            step.kept = kept
        step.kept.owner = owner
        previous = self._previous(session, row.id, step)
        if previous is None:
            step.kept.stream.previous = None
        step.starts = Starts(step.kept.stream, previous)
        if step.sent.start in ("auto", "learned") and step.sent.duals is None:
            step.starts = step.starts._replace(active=self._models.active_in(session, row))

    def _previous(self, session: Session, owner: int, step: Step) -> Solution | None:
        """The base's solution, or else the latest. One that had the other sense would be the worst of starts."""
        last = step.kept.last
        if last and last.stamp == step.base:
            wanted: Stamp | None = step.base
        else:
            wanted = step.base and stamp_of(session, owner, step.base.id, with_plan=True)
            wanted = wanted or stamp_of(session, owner, "latest", with_plan=True)
        if wanted is None:
            return None
        if last is None or last.stamp != wanted:
            last = _Solved(wanted, *read_solution(session, owner, wanted.id))
        if last.maximize != step.edited.request.maximize:
            return None
        return step.edited.renumbered(last.solution) if wanted == step.base else last.solution


def _bytes_of(value: object) -> int:
    if isinstance(value, BaseModel):
        return sum(_bytes_of(part) for _, part in value)
    if isinstance(value, list):
        return _ID_BYTES * len(value) + sum(len(name) for name in value if type(name) is str)
    return getattr(value, "nbytes", 0) + getattr(getattr(value, "mask", None), "nbytes", 0)
