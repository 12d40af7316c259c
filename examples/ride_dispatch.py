"""Ride dispatch: every minute, send free cars to waiting riders.

No car or rider is seen twice, but the city keeps its shape: cars come free in the suburbs, and riders wait
downtown. So the duals are learned from coordinates, and not from ids.

    python examples/ride_dispatch.py
"""

import numpy as np

from warmmatch import Points, Problem, certify, solve, train

DISTRICTS = np.array([[40.75, -73.99], [40.71, -74.01], [40.78, -73.95], [40.69, -73.94]])
CAR_SHARES = [0.2, 0.1, 0.35, 0.35]
RIDER_SHARES = [0.5, 0.3, 0.1, 0.1]
LONGEST_PICKUP_METRES = 2000

random = np.random.default_rng(0)


def places(count: int, shares: list[float]) -> np.ndarray:
    """Latitudes and longitudes scattered around the districts."""
    return random.choice(DISTRICTS, count, p=shares) + random.normal(0, 0.012, (count, 2))


def next_minute() -> Points:
    cars, riders = random.integers(780, 820), random.integers(730, 770)
    return Points(places(cars, CAR_SHARES), places(riders, RIDER_SHARES), metric="haversine")


def main() -> None:
    model = train([Problem(next_minute()) for _ in range(20)])
    print(model.evaluation.summary)

    for minute in range(1, 4):
        problem = Problem(next_minute())
        plan = model.solve(problem)
        print(
            f"Minute {minute}: {len(plan.rows)} riders picked up from {plan.cost / len(plan.rows):.0f} "
            f"m away on average; {plan.stats.start} start; certified: {bool(certify(problem, plan))}"
        )

    # With a cost limit, a rider waits for the next minute sooner than call a distant car.
    problem = Problem(next_minute(), cost_limit=LONGEST_PICKUP_METRES)
    plan = solve(problem)
    longest = problem.costs_at(plan.rows, plan.cols).max()
    print(
        f"With a limit of {LONGEST_PICKUP_METRES} m: {len(plan.rows)} picked up, "
        f"{len(plan.unmatched_cols)} wait; longest pickup {longest:.0f} m"
    )


if __name__ == "__main__":
    main()
