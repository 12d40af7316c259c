"""Successive shortest paths in Python's integers, which have no rounding. It uses nothing of the solvers'."""

import heapq
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np


class Optimum(NamedTuple):
    """The mass that a best plan ships, and its cost."""

    shipped: Fraction
    cost: Fraction


def optimum(
    matrix: np.ndarray, supply: Sequence[Fraction], demand: Sequence[Fraction], limit: float | None = None
) -> Optimum:
    """The cheapest of the largest plans, or with a `limit` the least sum of `cost - limit`. Infinity forbids."""
    if len(supply) > len(demand):
        matrix, supply, demand = matrix.T, demand, supply
    ratios = [
        {col: cost.as_integer_ratio() for col, cost in enumerate(line) if cost < math.inf}
        for line in matrix.tolist()
    ]
    scale = max([Fraction(limit or 0).denominator, *(below for line in ratios for _, below in line.values())])
    costs = [{col: above * (scale // below) for col, (above, below) in line.items()} for line in ratios]
    # Mass that stays behind goes to one more column, at the limit or at more than any path can cost.
    dearest = max([1, *(abs(cost) for line in costs for cost in line.values())])
    behind = 4 * dearest * (len(supply) + 1) if limit is None else int(Fraction(limit) * scale)
    for line in costs:
        line[len(demand)] = behind
    unit = math.lcm(*(mass.denominator for mass in (*supply, *demand)))
    room = [int(mass * unit) for mass in (*demand, sum(supply) + 1)]
    received: list[dict[int, int]] = [{} for _ in room]
    prices = [0] * len(room)
    for row, mass in enumerate(supply):
        left = int(mass * unit)
        while left:
            left -= _send(row, left, costs, prices, received, room)
    plan = [(amount, costs[row][col]) for col, got in enumerate(received[:-1]) for row, amount in got.items()]
    total = sum(amount * cost for amount, cost in plan)
    return Optimum(Fraction(sum(amount for amount, _ in plan), unit), Fraction(total, unit * scale))


def _send(
    start: int,
    most: int,
    costs: list[dict[int, int]],
    prices: list[int],
    received: list[dict[int, int]],
    room: list[int],
) -> int:
    """Send what the cheapest path from a row to a column with room can carry, and return that amount."""
    distance: dict[int, int] = {}
    reached_from: dict[int, int] = {}
    left_from: dict[int, int | None] = {start: None}
    settled: set[int] = set()
    heap: list[tuple[int, bool, int]] = []
    leaving = [(start, 0)]
    while True:
        for row, base in leaving:
            for col, cost in costs[row].items():
                length = base + cost + prices[col]
                if col not in distance or length < distance[col]:
                    distance[col], reached_from[col] = length, row
                    heapq.heappush(heap, (length, not room[col], col))
        while (end := heapq.heappop(heap)[2]) in settled:
            pass
        if room[end]:
            break
        settled.add(end)
        rows = [row for row in received[end] if row not in left_from]
        left_from.update(dict.fromkeys(rows, end))
        leaving = [(row, distance[end] - costs[row][end] - prices[end]) for row in rows]
    for col in settled:
        prices[col] += distance[end] - distance[col]
    path, step = [(reached_from[end], end, 1)], left_from[reached_from[end]]
    while step is not None:
        path += [(path[-1][0], step, -1), (reached_from[step], step, 1)]
        step = left_from[reached_from[step]]
    amount = min(most, room[end], *(received[col][row] for row, col, way in path if way < 0))
    room[end] -= amount
    for row, col, way in path:
        received[col][row] = received[col].get(row, 0) + way * amount
        if not received[col][row]:
            del received[col][row]
    return amount
