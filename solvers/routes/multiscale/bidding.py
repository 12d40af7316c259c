"""One phase of cost scaling: an auction that ships every row's mass.

A row sends what it has to its cheapest column. A column that then has too much raises its price until the holder
that cares least gives way. Bids alone wander, so from time to time a search from the columns that lack mass raises
every price by its distance from them (Goldberg's global update), and mass then runs downhill.
"""

from typing import NamedTuple

import numpy as np

from solvers.network.network import Run
from solvers.routes.heap import Heap, clear, least_key, new_heap, pop, push
from solvers.routes.multiscale.market import EPSILON, FULL, Market
from solvers.runtime.control import Clock
from solvers.runtime.jit import as_index, as_int, inlined, kernel, subkernel

# Bids between two searches, for each vertex that the last one reached.
_BIDS_PER_VISIT = 3
# A row whose other arcs are far dearer may have better ones that are not in the market.
_LONGEST_LEAP = 24 * EPSILON
# A phase that needs more searches than this is given up. Most need a few dozen.
_MOST_SEARCHES = 400
# A bid, with its share of the searches, takes as long as reading this many costs.
_WORK_OF_BID = 400


class Queue(NamedTuple):
    """The rows with mass to ship, in a ring from `ends[0]` to `ends[1]`.

    A slack row has too many arcs to scan for each bid, so `offers` ranks them, by prices that may have risen since.
    """

    rows: np.ndarray
    ends: np.ndarray
    slack_row: int
    offers: Heap


class Buckets(NamedTuple):
    """Dial's queue of vertices by distance: chains of entries, from `first` through `after` to -1."""

    distances: np.ndarray
    first: np.ndarray
    after: np.ndarray
    vertices: np.ndarray


def settle(market: Market, slack_row: int, run: Run) -> bool:
    """Ship all that the rows still have. False if that takes too long."""
    n_rows, n_cols = len(market.supply), len(market.demand)
    count, waiting, ring = n_rows + n_cols, np.flatnonzero(market.unshipped), np.empty(n_rows + 1, np.int64)
    ring[: len(waiting)] = waiting
    offers = new_heap(market.starts[-1] - market.starts[slack_row])
    queue = Queue(ring, np.array([0, len(waiting)]), slack_row, offers)
    entries = market.starts[-1] * 2 + n_cols
    buckets = Buckets(*(np.empty(size, np.int32) for size in (count, count + 1000, entries, entries)))
    reached = count
    for _ in range(_MOST_SEARCHES):
        due = _BIDS_PER_VISIT * max(reached, count // 10)
        while due > 0:
            bids = _bid(market, queue, min(due, Clock.SLICE // 10))
            run.spend(_WORK_OF_BID * bids)
            run.clock.check()
            if queue.ends[0] == queue.ends[1]:
                return True
            due -= bids
        reached = _steer(market, buckets)
    return False


@kernel
def _bid(market: Market, queue: Queue, most: int) -> int:
    """Make up to `most` bids, and return how many."""
    bids, offers, first_offer = 0, queue.offers, market.starts[queue.slack_row]
    clear(offers)
    while bids < most and queue.ends[0] != queue.ends[1]:
        row = queue.rows[queue.ends[0]]
        queue.ends[0] = queue.ends[0] + 1 if queue.ends[0] + 1 < len(queue.rows) else 0
        if row == queue.slack_row:
            arc, best, second = _best_offer(market, offers, first_offer)
        else:
            arc, best, second = _best_arc(market, row)
        col = market.cols[arc]
        room = min(market.supply[row], market.demand[col]) - market.flows[arc]
        amount = min(market.unshipped[row], room)
        if not market.flows[arc]:
            market.next_held[arc], market.first_held[col] = market.first_held[col], arc
        market.flows[arc] += amount
        market.unshipped[row] -= amount
        market.unmet[col] -= amount
        market.worths[row] = best
        if amount == room:
            market.costs[arc] |= FULL
            market.worths[row] = min(second, best + _LONGEST_LEAP)
        if market.unshipped[row]:
            _enqueue(queue, row)
        _raise_price(market, queue, col)
        bids += 1
    return bids


@inlined
def _best_arc(market: Market, row: int) -> tuple[int, int, int]:
    """The row's cheapest arc, what it costs with its column's price, and the same for the next cheapest."""
    best = second = np.iinfo(np.int64).max
    chosen = as_index(0)
    for arc in range(np.uint64(market.starts[row]), np.uint64(market.starts[row + 1])):
        asked = market.costs[arc] + market.prices[market.cols[arc]]
        second, chosen = min(second, max(asked, best)), as_index(arc) if asked < best else chosen
        best = min(asked, best)
    return chosen, best, second


@subkernel
def _best_offer(market: Market, offers: Heap, first: int) -> tuple[int, int, int]:
    """`_best_arc` for the slack row, whose arcs begin at `first`. It does not look for the next cheapest."""
    if not offers.size[0]:
        for arc in range(first, market.starts[-1]):
            push(offers, arc - first, float(market.costs[arc] + market.prices[market.cols[arc]]))
    while True:
        arc = first + offers.items[1]
        asked = market.costs[arc] + market.prices[market.cols[arc]]
        if asked == least_key(offers):
            return as_index(arc), asked, asked
        push(offers, pop(offers), float(asked))


@inlined
def _raise_price(market: Market, queue: Queue, col: int) -> None:
    """Once the column is full, ask all that its holders will pay, and send back what it has too much."""
    while market.unmet[col] <= 0:
        arc, before, least = as_int(market.first_held[col]), -1, np.iinfo(np.int64).max
        weakest, before_weakest = arc, before
        while arc >= 0:
            paid = market.worths[market.rows[as_index(arc)]] - (market.costs[as_index(arc)] & (FULL - 1))
            if paid < least:
                least, weakest, before_weakest = paid, arc, before
            arc, before = as_int(market.next_held[as_index(arc)]), arc
        market.prices[col] = max(market.prices[col], least + EPSILON)
        if not market.unmet[col]:
            break
        arc, row = as_index(weakest), as_int(market.rows[weakest])
        amount = min(-market.unmet[col], market.flows[arc])
        market.flows[arc] -= amount
        market.unmet[col] += amount
        market.costs[arc] &= FULL - 1
        if not market.flows[arc]:
            if before_weakest < 0:
                market.first_held[col] = market.next_held[arc]
            else:
                market.next_held[before_weakest] = market.next_held[arc]
        if not market.unshipped[row]:
            _enqueue(queue, row)
        market.unshipped[row] += amount
        if row == queue.slack_row and queue.offers.size[0]:
            offer, asked = weakest - market.starts[row], float(market.costs[weakest] + market.prices[col])
            if asked < queue.offers.keys[queue.offers.place[offer]]:
                push(queue.offers, offer, asked)


@inlined
def _enqueue(queue: Queue, row: int) -> None:
    queue.rows[queue.ends[1]] = row
    queue.ends[1] = queue.ends[1] + 1 if queue.ends[1] + 1 < len(queue.rows) else 0


@kernel
def _steer(market: Market, buckets: Buckets) -> int:
    """Raise prices and worths by their distance from unmet demand. Returns how many vertices the search reached."""
    n_rows, distances, first = len(market.supply), buckets.distances, buckets.first
    for vertex in range(len(distances)):
        distances[vertex] = len(first)
    for level in range(len(first)):
        first[level] = -1
    waiting = used = reached = level = as_int(0)
    for mass in market.unshipped:
        waiting += mass > 0
    for col, mass in enumerate(market.unmet):
        if mass > 0:
            used = _reach(buckets, used, n_rows + col, level)
    while waiting and level < len(first):
        entry = first[level]
        if entry < 0:
            level += 1
            continue
        first[level], vertex = buckets.after[entry], as_int(buckets.vertices[entry])
        if distances[vertex] != level:
            continue
        reached += 1
        if vertex >= n_rows:
            col = vertex - n_rows
            for place in range(np.uint64(market.col_starts[col]), np.uint64(market.col_starts[col + 1])):
                row = market.col_rows[place]
                slack = market.col_costs[place] + market.prices[col] - market.worths[row]
                if (slack >= 0) & (level + slack < distances[row]):  # only a full arc has a negative slack
                    used = _reach(buckets, used, as_int(row), level + slack)
            continue
        waiting -= market.unshipped[vertex] > 0
        for arc in range(np.uint64(market.starts[vertex]), np.uint64(market.starts[vertex + 1])):
            if market.flows[arc]:
                col = as_int(market.cols[arc])
                slack = (market.costs[arc] & (FULL - 1)) + market.prices[col] - market.worths[vertex]
                if level + EPSILON - slack < distances[n_rows + col]:
                    used = _reach(buckets, used, n_rows + col, level + EPSILON - slack)
    for row in range(n_rows):
        market.worths[row] += min(distances[row], level)
    for col in range(len(market.prices)):
        market.prices[col] += min(distances[n_rows + col], level)
    return reached


@inlined
def _reach(buckets: Buckets, used: int, vertex: int, distance: int) -> int:
    """Queue a vertex at a new distance. Returns how many entries are then in use."""
    entry, level = as_index(used), as_index(distance)
    buckets.distances[as_index(vertex)], buckets.vertices[entry] = distance, vertex
    buckets.after[entry], buckets.first[level] = buckets.first[level], used
    return used + 1
