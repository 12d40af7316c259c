"""Which rows each column holds, and the cheapest way to move one of them to each other column.

Moving row i from column j to column l costs `cost[i, l] - cost[i, j]`, whatever the duals are. Tokuyama and Nakano
keep a heap of these for each pair of columns. Here a column keeps its rows in buckets, and each bucket has one vector
of floors for all l, so a row is entered in all its heaps by a few vector operations.

Invariant: no move costs less than its bucket's floor, or than `moves[j, l]`. A row that leaves changes neither, and
`cheapest_move` raises them when they are next relied on.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.costs.source import CostSource, cost_at, price_row
from solvers.runtime.jit import as_int, inlined, subkernel
from solvers.runtime.simd import BLOCK, aligned_doubles, lower_block

NONE = -1


class Members(NamedTuple):
    """A *slot* holds what one row sends to one column. Bucket b has the `size` slots from `b * size`."""

    size: int
    rows: np.ndarray  # by slot, as are the next three
    amounts: np.ndarray
    costs: np.ndarray
    next_slot: np.ndarray  # of the same row, or if vacant of the same column
    slot_of_row: np.ndarray
    vacancy: np.ndarray  # by column, as is the next
    last_bucket: np.ndarray
    owner: np.ndarray  # by bucket, as are the next two
    earlier_bucket: np.ndarray
    floors: np.ndarray
    moves: np.ndarray  # by pair of columns, as is the next
    mover: np.ndarray  # the slot that was cheapest when last looked for
    line: np.ndarray  # the costs of the row that was last read
    zeros: np.ndarray
    buckets_used: np.ndarray


def new_members(n_rows: int, placed: int, fullest: int, n_cols: int, width: int) -> Members:
    """Empty columns, with space for each of `placed` rows to move once. `width` is in whole blocks.

    Finding a move reads a column's floors and then one bucket, so buckets hold about the root of a column's rows.
    The `fullest` column has a say in that too.
    """
    size = max(8, math.isqrt(max(placed // n_cols, fullest // 2)))
    buckets = 2 * placed // size + 3 * n_cols
    rows, amounts, next_slot = np.empty((3, buckets * size), np.int64)
    moves = aligned_doubles(n_cols * width).reshape(n_cols, width)
    moves[:] = np.inf
    np.fill_diagonal(moves, 0.0)
    return Members(
        size=size,
        rows=rows,
        amounts=amounts,
        costs=np.empty(len(rows)),
        next_slot=next_slot,
        slot_of_row=np.full(n_rows, NONE),
        vacancy=np.full(n_cols, NONE),
        last_bucket=np.full(n_cols, NONE),
        owner=np.empty(buckets, np.int64),
        earlier_bucket=np.empty(buckets, np.int64),
        floors=aligned_doubles(buckets * width).reshape(buckets, width),
        moves=moves,
        mover=np.full((n_cols, n_cols), NONE),
        line=np.full(width, np.inf),
        zeros=np.zeros(width),
        buckets_used=np.zeros(1, np.int64),
    )


def held(members: Members) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The row, column, amount and cost of each pair in use."""
    slots = np.flatnonzero(members.amounts[: members.buckets_used[0] * members.size] > 0)
    return (
        members.rows[slots],
        members.owner[slots // members.size],
        members.amounts[slots],
        members.costs[slots],
    )


@inlined
def has_space(members: Members) -> bool:
    """Whether every column could take one more row."""
    return members.buckets_used[0] + len(members.vacancy) <= len(members.owner)


@subkernel
def enter(members: Members, row: int, col: int, amount: int) -> None:
    """Give the column a row that it does not hold. Uses up `members.line`, which must hold the row's costs."""
    if members.vacancy[col] == NONE:
        _open_bucket(members, col)
    slot, line = members.vacancy[col], members.line
    members.vacancy[col] = members.next_slot[slot]
    members.next_slot[slot], members.slot_of_row[row] = members.slot_of_row[row], slot
    members.rows[slot], members.amounts[slot] = row, amount
    members.costs[slot] = cost = line[col]
    floors = members.floors[np.uint32(slot) // np.uint32(members.size)]
    for first in range(0, len(line), BLOCK):
        for place in range(BLOCK):
            line[np.uint64(first + place)] -= cost
        lower_block(floors, first, line, first)
        lower_block(members.moves[col], first, line, first)


@inlined
def _open_bucket(members: Members, col: int) -> None:
    bucket = members.buckets_used[0]
    members.buckets_used[0] += 1
    members.owner[bucket] = col
    members.earlier_bucket[bucket], members.last_bucket[col] = members.last_bucket[col], bucket
    for other in range(len(members.line)):
        members.floors[bucket, other] = np.inf
    for slot in range(bucket * members.size, (bucket + 1) * members.size):
        members.amounts[slot], members.next_slot[slot], members.vacancy[col] = 0, members.vacancy[col], slot


@subkernel
def cheapest_move(source: CostSource, members: Members, col: int, to: int) -> int:
    """The slot whose row is cheapest to move from `col`, or `NONE`. Makes `moves[col, to]` the cost of that."""
    slot = members.mover[col, to]
    if (
        slot != NONE
        and members.amounts[slot]
        and _move_cost(source, members, slot, to) <= members.moves[col, to]
    ):
        return slot
    while True:
        best, lowest, second, bucket = NONE, np.inf, np.inf, members.last_bucket[col]
        while bucket != NONE:
            floor = members.floors[bucket, to]
            second = min(second, max(floor, lowest))
            best, lowest = bucket if floor < lowest else best, min(floor, lowest)
            bucket = members.earlier_bucket[bucket]
        slot, least = as_int(NONE), np.inf
        if best != NONE:
            for other in range(best * members.size, (best + 1) * members.size):
                cost = _move_cost(source, members, other, to) if members.amounts[other] else np.inf
                slot, least = other if cost < least else slot, min(cost, least)
            members.floors[best, to] = least
        if least <= second:
            members.moves[col, to], members.mover[col, to] = least, slot
            return slot


@inlined
def _move_cost(source: CostSource, members: Members, slot: int, to: int) -> float:
    return cost_at(source, members.rows[slot], to) - members.costs[slot]


@inlined
def move(source: CostSource, members: Members, col: int, to: int, amount: int) -> None:
    """Move some of the row that `cheapest_move` last found for these two columns."""
    slot = members.mover[col, to]
    row = members.rows[slot]
    members.amounts[slot] -= amount
    if not members.amounts[slot]:
        _vacate(members, slot, col)
        for other, mover in enumerate(members.mover[col]):
            if mover == slot:
                cheapest_move(source, members, col, other)
    slot = members.slot_of_row[row]
    while slot != NONE and members.owner[slot // members.size] != to:
        slot = members.next_slot[slot]
    if slot != NONE:
        members.amounts[slot] += amount
    else:
        price_row(source, row, members.zeros, members.line)
        enter(members, row, to, amount)


@inlined
def _vacate(members: Members, slot: int, col: int) -> None:
    row, links = members.rows[slot], members.next_slot
    before = members.slot_of_row[row]
    if before == slot:
        members.slot_of_row[row] = links[slot]
    else:
        while links[before] != slot:
            before = links[before]
        links[before] = links[slot]
    links[slot], members.vacancy[col] = members.vacancy[col], slot
