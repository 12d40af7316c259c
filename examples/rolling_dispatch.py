"""Rolling dispatch: plan again whenever a few riders are picked up and a few more call.

A `Stream` starts each plan from the last. The DataFrames' labels tell it which cars and riders are the same.

    python examples/rolling_dispatch.py    # needs pandas; draws rolling_dispatch.png
"""

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from warmmatch import Points, Problem, Stream, solve

STEPS, PICKUPS_A_STEP = 20, 3

random = np.random.default_rng(0)


def arrivals(kind: str, step: int, count: int) -> pd.DataFrame:
    """Places in km. Riders call from nearer the centre than cars come free."""
    places = random.normal(0, 3 if kind == "car" else 2.5, (count, 2))
    return pd.DataFrame(places, [f"{kind} {step}.{number}" for number in range(count)], ["east", "north"])


def main() -> None:
    cars, riders = arrivals("car", 0, 1050), arrivals("rider", 0, 1000)
    stream, work = Stream(), []
    for step in range(1, STEPS + 1):
        problem = Problem(Points(cars, riders))
        solution, cold = stream.solve(problem), solve(problem)  # the second is only for comparison
        print(f"step {step}: {solution.cost:.3f} km, {solution.stats.start} start; cold: {cold.cost:.3f} km")
        work.append((cold.stats.work / 1e6, solution.stats.work / 1e6))

        plan = solution.to_frame()
        trips = np.stack([cars.loc[plan["row"]], riders.loc[plan["column"]]], axis=1)
        done = plan.nsmallest(PICKUPS_A_STEP, "cost")
        cars = pd.concat([cars.drop(done["row"]), arrivals("car", step, PICKUPS_A_STEP)])
        riders = pd.concat([riders.drop(done["column"]), arrivals("rider", step, PICKUPS_A_STEP)])
    cold_work, stream_work = np.sum(work, axis=0)
    print(f"The stream did {stream_work / cold_work:.0%} of the work of cold solves.")

    figure = Figure((8, 3.8), layout="constrained")
    city, effort = figure.subplots(1, 2)
    city.add_collection(LineCollection(trips, linewidths=0.6))
    city.plot(*trips[:, 1].T, "k.", markersize=1.5)
    city.set(title="The last plan: cars to riders (dots)", aspect="equal", xticks=[], yticks=[])
    effort.plot(range(1, STEPS + 1), work, label=["cold", "Stream"])
    effort.set(title="Work, in millions of costs read", xlabel="step", xticks=range(5, STEPS + 1, 5), ylim=0)
    effort.legend(frameon=False)
    figure.savefig("rolling_dispatch.png", dpi=90)


if __name__ == "__main__":
    main()
