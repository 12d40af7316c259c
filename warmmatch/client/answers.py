"""The server's answer as a Solution."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from solvers import Problem, Solution, Stats, Status, Witness
from solvers.solution import PhaseRecord, ScaleStats


@dataclass(slots=True, eq=False, repr=False)
class RemoteSolution(Solution):
    """A Solution, which `certify` can check here.

    Attributes:
        instance_id: Where the problem is stored in its distribution, if it is.
        alternatives: The best plans, from this one on, if they were asked for.
    """

    instance_id: int | None = None
    alternatives: list[Solution] = field(default_factory=list)


def solution_of(answer: dict[str, Any], problem: Problem | None) -> RemoteSolution:
    """Without the problem, the solution has positions but no ids and no `pair_costs`."""
    duals, left = answer["duals"], answer["unmatched"] or {"rows": [], "cols": []}
    solution = RemoteSolution(
        status=Status(answer["status"]),
        **{name: answer[name] for name in ("cost", "bound", "gap", "instance_id")},
        **_plan(answer["plan"], problem),
        row_duals=duals and np.array(duals["rows"]),
        col_duals=duals and np.array(duals["cols"]),
        stats=_stats(answer["stats"]),
        unmatched_rows=np.array(left["rows"], np.int64),
        unmatched_cols=np.array(left["cols"], np.int64),
        witness=answer["witness"] and _witness(answer["witness"], problem),
        warnings=tuple(answer["warnings"]),
        row_ids=problem.row_ids if problem else None,
        col_ids=problem.col_ids if problem else None,
    )
    solution.alternatives = [
        _alternative(solution, each, problem) for each in answer.get("alternatives") or ()
    ]
    return solution


def _plan(plan: dict[str, Any] | None, problem: Problem | None) -> dict[str, Any]:
    rows, cols = (np.array(plan[side] if plan else [], np.int64) for side in ("rows", "cols"))
    return {
        "rows": rows,
        "cols": cols,
        "amounts": np.array(plan["amounts"] if plan else []),
        "pair_costs": problem.costs_at(rows, cols) if problem and plan else None,
    }


def _alternative(best: RemoteSolution, each: dict[str, Any], problem: Problem | None) -> Solution:
    plan = _plan(each["plan"], problem)
    left: dict[str, Any] = {
        f"unmatched_{side}": np.setdiff1d(
            np.union1d(getattr(best, side), getattr(best, f"unmatched_{side}")), plan[side]
        )
        for side in ("rows", "cols")
    }
    figures = {name: each[name] for name in ("cost", "bound", "gap")}
    return replace(best, status=Status(each["status"]), **figures, **plan, **left, alternatives=[])


def _stats(stats: dict[str, Any]) -> Stats:
    known = {each.name: stats[each.name] for each in fields(Stats) if stats.get(each.name) is not None}
    known["per_scale"] = tuple(
        ScaleStats(*map(scale.get, ScaleStats._fields)) for scale in stats["per_scale"]
    )
    if "trace" in known:
        known["trace"] = [PhaseRecord(*map(phase.get, PhaseRecord._fields)) for phase in stats["trace"]]
    return Stats(**known)


def _witness(proof: dict[str, Any], problem: Problem | None) -> Witness:
    """Its ids are the problem's own objects, where the server had only their text."""
    known = {each.name: proof[each.name] for each in fields(Witness) if each.name in proof}
    known = {name: tuple(part) if isinstance(part, list) else part for name, part in known.items()}
    ids = (problem.row_ids, problem.col_ids) if problem else (None, None)
    own, other = ids if proof["side"] == "rows" else ids[::-1]
    for positions, name, names in (("vertices", "vertex_ids", own), ("neighbours", "neighbour_ids", other)):
        known[positions] = np.array(proof[positions], np.int64)
        if names is not None:
            known[name] = tuple(names[at] for at in proof[positions])
    return Witness(**known)
