"""Large sparse assignments: an auction, whose duals and pairs the shortest paths then make exact.

The last few shortest paths of a sparse problem each search most of the graph. An auction has no search. A free row
takes its cheapest column from whoever holds it, and lowers that column's dual until its second choice is cheaper by
a `step`. Free columns bid for rows in the same way, by turns, so that none waits for all the others to fall
(Bertsekas and Castanon). The step shrinks from one scale to the next.

Invariant: `u + v = cost` on each held pair, and `u + v <= cost + step` on every other. In a wide problem no column's
dual is above 0, and a column that cannot win a row at that level stays free.

Nothing here has to be exact, or even to finish: the shortest paths keep only the pairs that are tight.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from solvers.costs.source import CostSource
from solvers.costs.views import transposed
from solvers.network.network import Network, NoFullPlanError, Remnant, Run
from solvers.routes.thesis.max_flow import require_full_plan
from solvers.runtime.control import Clock
from solvers.runtime.jit import as_index, as_int, inlined, kernel
from solvers.runtime.simd import prefetch
from solvers.tolerances import FINEST_STEP

_FREE = -1
# Searches are worth trying first with fewer rows than this for each edge of a row, or this many columns for each row.
_ROWS_PER_DEGREE, _ROOMY = 400, 1.2
# The step begins as the typical gap between a row's choices, and shrinks by this factor to this share of a small gap.
_SHRINK, _FINEST_SHARE = 12, 1e-4
# Whole costs need no step finer than this: a cycle that still gains would have a thousand pairs.
_FINEST_WHOLE = 1e-3
# A side's first turn is so many bids for each row.
_FIRST_TURN = 3
# A first scale that needs more turns than this has too fine a step. A later one is cut off after twice as many.
_TURNS = 4
# A scale may leave this many bidders to the next. The last few take as long as all the others.
_STRAGGLERS = 10
# A second choice that is absent or vast counts as this many typical gaps behind the first.
_WIDEST_MARGIN = 8
# A column whose dual has to be raised this often lies on or behind a cycle that gains.
_MOST_RISES = 32
# Reading an edge at random takes as long as reading this many costs in order.
_WORK_PER_EDGE = 4


class _Side(NamedTuple):
    """The rows or the columns. Vertex k's edges are `ends` and `costs` from `starts[k]` to `starts[k + 1]`."""

    starts: np.ndarray
    ends: np.ndarray
    costs: np.ndarray
    duals: np.ndarray
    mates: np.ndarray


class _Terms(NamedTuple):
    """How a scale's bids are made. No bidder's dual goes above `top`, and `leave` of them may stay free."""

    step: float
    widest: float
    top: float
    leave: int


def suits_auction(network: Network) -> bool:
    """Whether a sparse assignment is so large, and with so few columns to spare, that searches will be long."""
    source, n_rows = network.source, network.source.real_rows
    return n_rows**2 >= _ROWS_PER_DEGREE * source.size and source.real_cols < _ROOMY * n_rows


def auctioned(network: Network, run: Run) -> np.ndarray:
    """Column duals that are optimal or nearly so. The pairs that go with them are left in `run.remnant`."""
    source = network.source
    rows, cols = _side(source), _side(transposed(source))
    top = 0.0 if source.real_cols > source.real_rows else math.inf
    _release(rows, cols, 0.0)
    if top:
        _release(cols, rows, 0.0)
    if max(rows.duals.max(), cols.duals.max()) == math.inf:
        raise NoFullPlanError
    _scale_down(network, rows, cols, top, run)
    if network.integral:
        np.rint(rows.duals, out=rows.duals)
        np.rint(cols.duals, out=cols.duals)
    count = source.real_cols
    _tighten(cols, rows, top, np.arange(count, dtype=np.uint32), np.zeros((2, count), np.uint8))
    held = np.flatnonzero(rows.mates != _FREE)
    plan = np.stack([held, len(network.supply) + rows.mates[held]])
    run.remnant = Remnant(plan, plan, held[:0], None, held[:0])
    return cols.duals


def _scale_down(network: Network, rows: _Side, cols: _Side, top: float, run: Run) -> None:
    """Find a step at which the bidding settles quickly, and go from there to the finest."""
    gaps = _sampled_gaps(rows, cols)
    step = gap = gaps[len(gaps) // 2]
    finest = max(_FINEST_SHARE * gaps[len(gaps) // 8], _FINEST_WHOLE * network.integral)

    def settled(leave: int, turns: int) -> bool:
        return _settle(rows, cols, _Terms(step, _WIDEST_MARGIN * gap, top, leave), turns, run)

    while not settled(_STRAGGLERS, _TURNS):
        if step > np.ptp(rows.costs[rows.costs < math.inf]):
            require_full_plan(network, run.clock)
            break
        step *= _SHRINK
    while step > max(finest, FINEST_STEP * np.abs(cols.duals).max()):
        step /= _SHRINK
        _release(rows, cols, step)
        settled(_STRAGGLERS, 2 * _TURNS)
    settled(0, _TURNS)


def _side(source: CostSource) -> _Side:
    count = source.real_rows
    starts, ends = source.lookup[: count + 1], source.lookup[count + 1 :].astype(np.uint32)
    costs = source.sign * source.cells.view(np.float64)
    return _Side(starts, ends, costs, np.zeros(count), np.full(count, _FREE, np.int32))


def _sampled_gaps(rows: _Side, cols: _Side) -> list[float]:
    """For some rows, how much dearer than the cheapest the next dearer column is. Ascending, and never empty."""
    gaps = []
    for row in range(0, len(rows.duals), len(rows.duals) // 32 + 1):
        edges = slice(*rows.starts[row : row + 2])
        prices = rows.costs[edges] - cols.duals[rows.ends[edges]]
        above = prices - prices.min()
        gaps.append(above.min(where=above > FINEST_STEP * np.abs(rows.costs[edges]), initial=math.inf))
    return sorted(float(gap) for gap in gaps if gap < math.inf) or [1.0]


def _settle(rows: _Side, cols: _Side, terms: _Terms, turns: int, run: Run) -> bool:
    """Let the sides bid by turns until neither has more bidders than may be left. False if the turns run out.

    The turns grow longer, since at a coarse step each side undoes what the other has learned.
    """
    count, sides = len(rows.duals), ((rows, cols, terms._replace(top=math.inf)), (cols, rows, terms))
    for turn in itertools.count():
        free = [np.flatnonzero((own.mates == _FREE) & (own.duals < rule.top)) for own, _, rule in sides]
        if (settled := max(map(len, free)) <= terms.leave) or turn == turns:
            break
        (own, other, rule), bidders = sides[turn % 2], free[turn % 2].astype(np.uint32)
        bids_left, per_slice = _FIRST_TURN * count << turn // 2, 1 + Clock.SLICE * count // len(own.ends)
        while len(bidders) > terms.leave and bids_left > 0:
            waiting, bids = _bid(own, other, bidders, rule, min(bids_left, per_slice))
            bidders, bids_left = bidders[:waiting], bids_left - bids
            run.spend(_WORK_PER_EDGE * bids * len(own.ends) / count)
            run.clock.check()
    return settled


@kernel
def _bid(own: _Side, other: _Side, bidders: np.ndarray, terms: _Terms, most: int) -> tuple[int, int]:
    """Make about `most` bids, in rounds. Returns how many bidders then wait, and how many bids were made.

    Those who are displaced in one round are the `bidders` of the next.
    """
    step, widest, top, leave = terms
    count, bids = len(bidders), 0
    while count > leave and bids < most:
        displaced = 0
        for place in range(count):
            prefetch(own.starts, as_int(bidders[min(place + 8, count - 1)]))
            coming = own.starts[bidders[min(place + 4, count - 1)]]
            prefetch(own.ends, coming)
            prefetch(own.costs, coming)
            prefetch(own.costs, coming + 8)
            bidder = bidders[place]
            edge, best, second = _two_cheapest(own, other, bidder)
            own.duals[bidder] = min(min(second, best + widest) + step, top)
            if best < top:
                won = own.ends[edge]
                other.duals[won] = own.costs[edge] - own.duals[bidder]
                loser, other.mates[won], own.mates[bidder] = other.mates[won], bidder, won
                if loser != _FREE:
                    own.mates[loser], bidders[displaced] = _FREE, loser
                    displaced += 1
        count, bids = displaced, bids + count
    return count, bids


@inlined
def _edges(side: _Side, vertex: int) -> range:
    return range(np.uint64(side.starts[vertex]), np.uint64(side.starts[vertex + 1]))


@inlined
def _two_cheapest(own: _Side, other: _Side, vertex: int) -> tuple[int, float, float]:
    """A vertex's cheapest edge, its price, and the next price."""
    cheapest, best, second = as_index(0), np.inf, np.inf
    for edge in _edges(own, vertex):
        price = own.costs[edge] - other.duals[own.ends[edge]]
        dearer = price if price > best else best
        cheapest = edge if price < best else cheapest
        best, second = price if price < best else best, dearer if dearer < second else second
    return cheapest, best, second


@kernel
def _release(own: _Side, other: _Side, step: float) -> None:
    """Free the vertices that are more than `step` from their cheapest, and give each free one its highest dual."""
    for vertex in range(len(own.duals)):
        best, mate = _two_cheapest(own, other, as_index(vertex))[1], own.mates[vertex]
        if mate == _FREE or own.duals[vertex] > best + step:
            own.duals[vertex], own.mates[vertex] = best, _FREE
            if mate != _FREE:
                other.mates[mate] = _FREE


@kernel
def _tighten(cols: _Side, rows: _Side, top: float, queue: np.ndarray, notes: np.ndarray) -> None:
    """Bellman-Ford: lower the rows' duals until all are feasible, and raise their columns' to keep the pairs tight.

    `queue` begins with every column. One that would rise above `top` stops there, and loses its row.
    """
    idle, rises, front, waiting = notes[0], notes[1], 0, len(queue)
    while waiting:
        col = queue[front]
        front, waiting, idle[col] = front + 1 if front + 1 < len(queue) else 0, waiting - 1, 1
        if rises[col] == _MOST_RISES:
            continue
        rises[col] += 1
        mate, dual = cols.mates[col], cols.duals[col]
        for edge in _edges(cols, col):
            dual = cols.costs[edge] - rows.duals[mate] if cols.ends[edge] == mate else dual
        if dual > top:
            dual, cols.mates[col], rows.mates[mate] = top, _FREE, _FREE
        cols.duals[col] = dual
        for edge in _edges(cols, col):
            row = cols.ends[edge]
            if cols.costs[edge] - dual < rows.duals[row] and row != cols.mates[col]:
                rows.duals[row], held = cols.costs[edge] - dual, rows.mates[row]
                if held != _FREE and idle[held]:
                    queue[(front + waiting) % len(queue)], idle[held] = held, 0
                    waiting += 1
