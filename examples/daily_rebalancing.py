"""Daily rebalancing: each night, move shared bikes from where they ended up to where they will be wanted.

This is a transport problem. The stations keep their names while the counts vary and a few stations close, so
the duals are learned by id.

    python examples/daily_rebalancing.py
"""

import numpy as np

from warmmatch import Points, Problem, solve, train

STATIONS = 600

random = np.random.default_rng(0)
names = np.array([f"station-{number:03}" for number in range(STATIONS)])
kilometres = random.uniform(0, 12, (STATIONS, 2))
# Riders go downhill, so bikes gather in the west and run short in the east.
usual_surplus = 4 * (6 - kilometres[:, 0]) + random.normal(0, 12, STATIONS)


def next_night() -> Problem:
    surplus = np.rint(usual_surplus + random.normal(0, 1, STATIONS))
    is_open = random.random(STATIONS) > 0.01
    full, short = is_open & (surplus > 0), is_open & (surplus < 0)
    # The totals need not agree: the smaller one is moved in full.
    return Problem(
        Points(kilometres[full], kilometres[short], metric="cityblock"),
        supply=surplus[full],
        demand=-surplus[short],
        row_ids=names[full],
        col_ids=names[short],
    )


def main() -> None:
    model = train([next_night() for _ in range(20)])
    print(model.evaluation.summary)

    tonight = next_night()
    cold, plan = solve(tonight), model.solve(tonight)
    for label, each in (("Cold", cold), ("With the model", plan)):
        print(f"{label}: {each.status}, {each.cost:.1f} bike-km, {each.stats.phases} phases")

    print(f"{plan.amounts.sum()} bikes move in {len(plan.rows)} loads. The largest:")
    for load in np.argsort(-plan.amounts)[:5]:
        source, target = tonight.row_ids[plan.rows[load]], tonight.col_ids[plan.cols[load]]
        print(f"  {plan.amounts[load]} from {source} to {target}")


if __name__ == "__main__":
    main()
