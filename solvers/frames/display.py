"""A Solution as a table, a line of text, or a notebook's summary."""

from collections.abc import Hashable
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from solvers.solution import Solution

PLAN_HEADINGS = ("row", "column", "amount", "cost")
_PAIRS_SHOWN = 10


def plan_frame(solution: "Solution") -> Any:
    """The plan as a DataFrame."""
    try:
        import pandas
    except ImportError:
        raise ImportError("Solution.to_frame needs pandas: install it with `pip install pandas`") from None
    return pandas.DataFrame(dict(zip(PLAN_HEADINGS, _columns(solution, None), strict=True)))


def summary(solution: "Solution") -> str:
    """The status, and the few figures that a reader looks for first."""
    if solution.cost is None:
        return f"{solution.status}, {solution.witness or 'no plan'}"
    parts = [str(solution.status), f"cost {_figure(solution.cost)}"]
    if solution.gap and solution.status != "optimal":
        parts.append(f"gap {solution.gap:.3g}")
    parts.append(_counted(len(solution.rows), "pair"))
    for vertices, side in ((solution.unmatched_rows, "row"), (solution.unmatched_cols, "column")):
        if len(vertices):
            parts.append(f"{_counted(len(vertices), side)} left over")
    if solution.warnings:
        parts.append(_counted(len(solution.warnings), "warning"))
    return ", ".join([*parts, f"{solution.stats.start} start"])


def summary_html(solution: "Solution") -> str:
    """The summary, any warnings, and the plan's first pairs."""
    blocks = [f"<p><strong>Solution:</strong> {escape(summary(solution))}</p>"]
    blocks += [f"<p>{escape(warning)}</p>" for warning in solution.warnings]
    if len(solution.rows):
        rows, cols, amounts, costs = _columns(solution, _PAIRS_SHOWN)
        lines = zip(rows, cols, map(_figure, amounts), map(_figure, costs), strict=True)
        body = "".join(_line("td", line) for line in lines)
        blocks.append(f"<table><thead>{_line('th', PLAN_HEADINGS)}</thead><tbody>{body}</tbody></table>")
    if len(solution.rows) > _PAIRS_SHOWN:
        blocks.append(f"<p>and {len(solution.rows) - _PAIRS_SHOWN:,} more in <code>to_frame()</code></p>")
    return "\n".join(blocks)


def _columns(solution: "Solution", count: int | None) -> tuple[Any, Any, np.ndarray, np.ndarray]:
    amounts, costs = solution.amounts[:count], solution.pair_costs
    return (
        _named(solution.rows[:count], solution.row_ids),
        _named(solution.cols[:count], solution.col_ids),
        amounts,
        np.full(len(amounts), np.nan) if costs is None else costs[:count],
    )


def _named(positions: np.ndarray, ids: tuple[Hashable, ...] | None) -> np.ndarray | list[Hashable]:
    return positions if ids is None else [ids[position] for position in positions.tolist()]


def _line(tag: str, cells: tuple[Any, ...]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"


def _figure(number: float) -> str:
    return str(number) if isinstance(number, int | np.integer) else f"{number:.10g}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
