"""Graph matching: find who is who in two noisy copies of a network, given a few known pairs.

SciPy's `quadratic_assignment` solves an assignment in each of its steps. `accelerate` takes those over, and the
call itself stays as it was.

    python examples/graph_matching.py    # draws graph_matching.png
"""

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import quadratic_assignment

import warmmatch

PEOPLE, GROUPS, KNOWN = 800, 5, 12


def two_copies(random: np.random.Generator) -> list[np.ndarray]:
    """A network of friends in groups. Each copy has lost a tenth of its links."""
    group = np.arange(PEOPLE) * GROUPS // PEOPLE
    links = random.random((PEOPLE, PEOPLE)) < np.where(group[:, None] == group, 0.25, 0.02)
    halves = (np.triu(links & (random.random(links.shape) > 0.1), 1) for _ in range(2))
    return [(half | half.T).astype(float) for half in halves]


def main() -> None:
    random = np.random.default_rng(0)
    first, second = two_copies(random)
    order = random.permutation(PEOPLE)
    shuffled, truth = second[np.ix_(order, order)], np.argsort(order)
    known = random.choice(PEOPLE, KNOWN, replace=False)
    options = {"maximize": True, "partial_match": np.column_stack([known, truth[known]])}

    with warmmatch.accelerate(pot=False) as run:
        match = quadratic_assignment(first, shuffled, options=options).col_ind
    print(run)
    print(f"{np.mean(match == truth):.1%} of the people are matched rightly")

    figure = Figure((9, 3.3), layout="constrained")
    graphs = {"first": first, "second, as given": shuffled, "second, matched": shuffled[np.ix_(match, match)]}
    for axes, (title, graph) in zip(figure.subplots(1, 3), graphs.items(), strict=True):
        axes.imshow(graph, cmap="Greys", vmax=0.5, interpolation_stage="data")
        axes.set(title=title, xticks=[], yticks=[])
    figure.savefig("graph_matching.png", dpi=80)


if __name__ == "__main__":
    main()
