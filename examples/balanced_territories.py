"""Balanced territories: share customers among sales people, so that each has a compact area and a fair load.

Plain k-means gives the town centre to a few and the countryside to the rest. `ConstrainedKMeans` is the same
estimator with limits on the sizes.

    python examples/balanced_territories.py    # draws balanced_territories.png
"""

import numpy as np
from matplotlib.figure import Figure
from sklearn.cluster import KMeans

from warmmatch.cluster import ConstrainedKMeans


def main() -> None:
    random = np.random.default_rng(0)
    towns = [
        random.normal(centre, spread, (count, 2)) for centre, spread, count in ((30, 5, 2500), (70, 8, 1500))
    ]
    customers = np.vstack([*towns, random.uniform(0, 100, (2000, 2))])
    models = KMeans(12, random_state=0), ConstrainedKMeans(12, size_min=475, size_max=525, random_state=0)

    figure = Figure((8, 4.3), layout="constrained")
    for axes, model in zip(figure.subplots(1, 2), models, strict=True):
        territory = model.fit_predict(customers)
        loads = np.bincount(territory)
        title = f"{type(model).__name__}: {loads.min()} to {loads.max()}"
        print(title)
        axes.scatter(*customers.T, s=4, c=territory, cmap="tab20", linewidths=0)
        axes.plot(*model.cluster_centers_.T, "k+")
        axes.set(title=title, aspect="equal", xticks=[], yticks=[])
    figure.savefig("balanced_territories.png", dpi=90)


if __name__ == "__main__":
    main()
