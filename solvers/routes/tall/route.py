"""The route for networks with one very short side: place every row, and then level the columns.

Each path moves about one row, so the start decides the time. Cold, it comes from a quarter of the rows, whose own
start comes from a quarter of those. Sampling leaves about sqrt(rows * columns) rows in excess.
"""

import numpy as np

from solvers.costs.source import SPARSE
from solvers.costs.views import quick_to_scan, transposed
from solvers.network.limits import UNLIMITED
from solvers.network.network import Network, NoFullPlanError, Outcome, PoorStartError, Run
from solvers.network.transforms import fit_rows
from solvers.routes.tall.columns import Columns
from solvers.routes.tall.loads import EXCESS, STRANDED
from solvers.routes.tall.members import NONE

_SAMPLED = 4
# The fewest rows for each column: in a network, and in a sample.
_FEWEST, _FEWEST_SAMPLED = 16, 2
# In units of sqrt(rows * columns) rows: the excess that a sample may keep, and the most that a start may leave.
_ROUGH, _POOR = 0.15, 2.5
_NO_HOMES = np.empty(0, np.int64)


def tallness(network: Network) -> float:
    """The long side over the square of the short one, or 0 where this route does not apply.

    A search reads every pair of columns, so this says how cheap it is beside a pass over the rows. Only the short
    side may have minimums, and no pair a limit.
    """
    source, limits = network.source, network.limits
    short, long = sorted((source.real_rows, source.real_cols))
    if source.kind == SPARSE or long < _FEWEST * short:
        return 0.0
    if limits is not None:
        axis = int(source.real_cols == long)
        may_idle = source.shape[1 - axis] > short
        if (
            limits.pairs is not None
            or len(limits.kept.rows)
            or (may_idle and limits.spare[axis].min() < UNLIMITED)
        ):
            return 0.0
    return long / short**2


def column_paths(network: Network, start: np.ndarray | None, run: Run, budget: float) -> Outcome | np.ndarray:
    """An optimal plan, or the column duals so far once the searches have taken `budget` work.

    A `start` that leaves much more excess than a sample would raises `PoorStartError`.
    """
    source, limits = network.source, network.limits
    if source.real_rows >= source.real_cols:
        return _solved(network, start, _homes(network, run, 0), run, budget)
    turned = network._replace(
        source=quick_to_scan(transposed(source)),
        supply=network.demand,
        demand=network.supply,
        limits=limits and limits._replace(spare=limits.spare[::-1]),
    )
    if start is not None:
        start = _row_duals(network, start, run)
    reached = _solved(turned, start, _homes(network, run, 1), run, budget)
    if not isinstance(reached, Outcome):
        return _row_duals(turned, reached, run)
    cols, rows, amounts, col_duals, row_duals = reached
    return Outcome(rows, cols, amounts, row_duals, col_duals)


def _solved(
    network: Network, start: np.ndarray | None, homes: np.ndarray, run: Run, budget: float
) -> Outcome | np.ndarray:
    rows, until = np.arange(network.source.real_rows), run.stats.work + budget
    duals = _sampled_duals(network, rows, network.supply, run, until) if start is None else start
    columns = Columns(network, rows, network.supply, duals, homes, run)
    tally = columns.loads.tally
    if start is not None and tally[EXCESS] > _POOR * columns.sampling_error:
        raise PoorStartError
    run.note_start(network, *columns.outcome()[3:])
    columns.move_whole_rows(0.0, until)
    columns.move_parts(until)
    if tally[STRANDED] > network.dust:
        raise NoFullPlanError
    if tally[EXCESS] or tally[STRANDED]:
        return columns.col_duals
    run.stats.method = "column_paths"
    return columns.outcome()


def _sampled_duals(
    network: Network, rows: np.ndarray, masses: np.ndarray, run: Run, until: float
) -> np.ndarray:
    """Cut the rows' mass into equal shares, and give each to the row at some point in it."""
    shares, ends = np.arange(len(rows) // _SAMPLED), masses[rows].cumsum()
    if len(shares) < _FEWEST_SAMPLED * len(network.demand):
        return np.zeros(len(network.demand))
    points = shares + (shares * shares * 0.6180339887) % 1  # no period in the data is likely to match these
    chosen = rows[ends[:-1].searchsorted((points * (ends[-1] / len(shares))).astype(np.int64), "right")]
    masses = np.bincount(chosen, minlength=len(masses)) * (ends[-1] // len(shares))
    rows = masses.nonzero()[0]
    columns = Columns(
        network, rows, masses, _sampled_duals(network, rows, masses, run, until), _NO_HOMES, run
    )
    columns.move_whole_rows(_ROUGH * columns.sampling_error, until)
    return columns.col_duals - columns.col_duals.max()


def _row_duals(network: Network, col_duals: np.ndarray, run: Run) -> np.ndarray:
    duals = fit_rows(network.source, col_duals, clock=run.clock)
    run.note_pass(network.source, len(duals))
    if duals.max() == np.inf:
        raise NoFullPlanError
    return duals


def _homes(network: Network, run: Run, axis: int) -> np.ndarray:
    """For each row (axis 0) or column, a partner that it had in the previous plan."""
    if run.remnant is None:
        return _NO_HOMES
    rows, cols = run.remnant.plan[0], run.remnant.plan[1] - len(network.supply)
    paired, homes = (rows < len(network.supply)) & (cols >= 0), np.full(network.source.shape[axis], NONE)
    own, other = (cols, rows) if axis else (rows, cols)
    homes[own[paired]] = other[paired]
    return homes
