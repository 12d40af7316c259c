"""Moving from SciPy or POT: change the import, then take up the rest when you need it.

python examples/from_scipy_and_pot.py
"""

import numpy as np
from scipy import optimize
from scipy.spatial.distance import cdist

from warmmatch import Points, Problem, certify, emd, linear_sum_assignment, solve

try:
    import ot
except ImportError:  # POT is only here to be compared with
    ot = None


def main() -> None:
    random = np.random.default_rng(0)
    sources, targets = random.random((500, 2)), random.random((500, 2))
    costs = cdist(sources, targets, "sqeuclidean")

    # 1. The same calls, with the same arguments and results.
    print(f"assignment, SciPy: {costs[optimize.linear_sum_assignment(costs)].sum():.9f}")
    print(f"assignment, warmmatch: {costs[linear_sum_assignment(costs)].sum():.9f}")

    supply, demand = random.dirichlet(np.ones(500), size=2)
    if ot is not None:
        print(f"transport, POT: {(ot.emd(supply, demand, costs) * costs).sum():.9f}")
    print(f"transport, warmmatch: {(emd(supply, demand, costs) * costs).sum():.9f}")

    # 2. Pass the points and not their matrix. The plan comes back sparse, with its proof.
    problem = Problem(Points(sources, targets, "sqeuclidean"), supply, demand)
    solution = solve(problem)
    print(f"transport, from points: {solution.cost:.9f}")
    print(f"{len(solution.rows)} pairs; {solution.status}; certified: {bool(certify(problem, solution))}")

    # 3. Where SciPy says only that the matrix is infeasible, get the reason, or the best partial plan.
    stuck = Problem([[1, None], [2, None]], row_ids=["van", "truck"], col_ids=["city", "island"])
    print(f"infeasible: {solve(stuck).witness}")
    print(f"best partial plan: cost {solve(stuck, allow_partial=True).cost}")


if __name__ == "__main__":
    main()
