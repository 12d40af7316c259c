"""k-means with limits on the clusters' sizes, as a scikit-learn estimator."""

from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, ClusterMixin, TransformerMixin
from sklearn.cluster import kmeans_plusplus
from sklearn.utils import check_array, check_random_state, gen_batches
from sklearn.utils.validation import check_is_fitted, validate_data

from ml import Stream
from solvers import InvalidProblemError, Points, Problem, Solution

__all__ = ["ConstrainedKMeans"]

_CELLS_AT_ONCE = 2**17
# As shares of the costs: what counts as a tie between two clusters, and the change of price that breaks one.
_TIED, _NUDGE = 1e-13, 1e-11


class _Clustering(NamedTuple):
    inertia: float
    centres: np.ndarray
    assignment: Solution
    rounds: int


class ConstrainedKMeans(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator):
    """Lloyd's algorithm, in which each assignment is the certified best one within the limits on size.

    Args:
        n_clusters: The number of clusters.
        size_min: The fewest samples in a cluster, or None.
        size_max: The most samples in a cluster, or None.
        init: `"k-means++"`, `"random"`, or an array of centres.
        n_init: How many random starts to try. The one of least inertia is kept.
        max_iter: The most rounds from one start.
        tol: Stop when the centres' squared moves sum to this share of a feature's mean variance.
        random_state: Seeds the starts.

    Attributes:
        labels_: Each sample's cluster. Their sizes are within the limits.
        cluster_centers_: One row a cluster.
        prices_: What each cluster adds to a squared distance, so that the cheapest is the one in `labels_`.
        inertia_: The sum of the squared distances from samples to their centres.
        n_iter_: The rounds run from the best start.
    """

    def __init__(
        self,
        n_clusters: int = 8,
        size_min: int | None = None,
        size_max: int | None = None,
        *,
        init: str | ArrayLike = "k-means++",
        n_init: int = 1,
        max_iter: int = 300,
        tol: float = 1e-4,
        random_state: Any = None,
    ) -> None:
        self.n_clusters, self.size_min, self.size_max = n_clusters, size_min, size_max
        self.init, self.n_init, self.max_iter, self.tol = init, n_init, max_iter, tol
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: Any = None) -> Self:  # noqa: N803
        """Cluster the rows of `X`. Raises `ValueError` if they cannot fill clusters of these sizes."""
        samples = validate_data(self, X, dtype=np.float64, order="C")
        self._check_parameters(len(samples))
        runs = (self._lloyd(samples, centres) for centres in self._starts(samples))
        best = min(runs, key=lambda run: run.inertia)
        self.inertia_, self.cluster_centers_, assignment, self.n_iter_ = best
        self.labels_ = assignment.cols.astype(np.int32)
        self.prices_ = _prices(samples, best.centres, assignment)
        self._n_features_out = self.n_clusters
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:  # noqa: N803
        """Each sample's cheapest cluster, counting `prices_`. Samples like the fitted ones fill them in like shares."""
        batches = _priced(self._checked(X), self.cluster_centers_, self.prices_)
        return np.concatenate([costs.argmin(axis=1) for _, costs in batches], dtype=np.int32)

    def transform(self, X: ArrayLike) -> np.ndarray:  # noqa: N803
        """The distance from each sample to each centre."""
        return cdist(self._checked(X), self.cluster_centers_)

    def score(self, X: ArrayLike, y: Any = None) -> float:  # noqa: N803
        """Minus the inertia of the clusters that `predict` gives."""
        return -float(np.square(self._checked(X) - self.cluster_centers_[self.predict(X)]).sum())

    def _checked(self, samples: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        return validate_data(self, samples, dtype=np.float64, reset=False)

    def _check_parameters(self, count: int) -> None:
        for name, least in (
            ("n_clusters", 1),
            ("n_init", 1),
            ("max_iter", 1),
            ("size_min", 0),
            ("size_max", 1),
        ):
            value = getattr(self, name)
            if value is None and name.startswith("size"):
                continue
            if not isinstance(value, Integral) or int(value) < least:
                raise InvalidProblemError(
                    f"{name} is {value!r:.40}: give an integer that is at least {least}"
                )
        if not isinstance(self.tol, Real) or not self.tol >= 0:
            raise InvalidProblemError(f"tol is {self.tol!r:.40}: give a number that is at least 0")
        clusters = int(self.n_clusters)
        if count < clusters:
            raise InvalidProblemError(f"n_samples={count} is less than n_clusters={clusters}")
        shared = f"{count} samples in {clusters} clusters"
        if self.size_min is not None and self.size_min > count // clusters:
            raise InvalidProblemError(
                f"size_min is {self.size_min}, but {shared} allow at most {count // clusters}"
            )
        if self.size_max is not None and self.size_max < (needed := -(-count // clusters)):
            raise InvalidProblemError(f"size_max is {self.size_max}, but {shared} need at least {needed}")

    def _starts(self, samples: np.ndarray) -> Iterator[np.ndarray]:
        if not isinstance(self.init, str):
            centres = check_array(self.init, dtype=np.float64, input_name="init")
            if centres.shape != (shape := (self.n_clusters, samples.shape[1])):
                raise InvalidProblemError(f"init has shape {centres.shape}: give centres of shape {shape}")
            yield centres
            return
        if self.init not in ("k-means++", "random"):
            raise InvalidProblemError(f"init is {self.init!r:.40}: give 'k-means++', 'random' or an array")
        random = check_random_state(self.random_state)
        for _ in range(self.n_init):
            if self.init == "random":
                yield samples[random.choice(len(samples), self.n_clusters, replace=False)]
            else:  # its distances lose their digits far from the origin
                centred = samples - samples.mean(axis=0)
                yield samples[kmeans_plusplus(centred, self.n_clusters, random_state=random)[1]]

    def _lloyd(self, samples: np.ndarray, centres: np.ndarray) -> _Clustering:
        stream, settled = Stream(learn=False), self.tol * samples.var(axis=0).mean()
        most = np.full(self.n_clusters, min(self.size_max or len(samples), len(samples)))

        def assigned(centres: np.ndarray) -> Solution:
            costs = Points(samples, centres, "sqeuclidean")
            return stream.solve(Problem(costs, demand=most, min_demand=self.size_min or None))

        assignment, rounds, moved = assigned(centres), 0, np.inf
        while rounds < self.max_iter and moved > settled:
            before, centres = centres, _means(samples, assignment, self.n_clusters)
            rounds, moved = rounds + 1, np.square(centres - before).sum()
            assignment = assigned(centres) if moved else assignment
        return _Clustering(float(assignment.cost or 0), centres, assignment, rounds)


def _means(samples: np.ndarray, assignment: Solution, count: int) -> np.ndarray:
    """The clusters' means. Empty clusters move to the samples that are furthest from their centres."""
    sizes = np.bincount(assignment.cols, minlength=count)
    members = coo_array((np.ones(len(samples)), (assignment.cols, assignment.rows)), (count, len(samples)))
    means = (members @ samples).reshape(count, -1) / np.maximum(sizes, 1)[:, None]
    if empty := np.count_nonzero(sizes == 0):
        means[sizes == 0] = samples[np.argsort(np.asarray(assignment.pair_costs))[-empty:]]
    return means


def _prices(samples: np.ndarray, centres: np.ndarray, assignment: Solution) -> np.ndarray:
    """The duals, moved off the ties that they leave at the clusters' borders.

    Draw an arc from a sample's cluster to any that costs it the same. A cluster that more others can reach is made
    dearer. That breaks every tie but those on a cycle, where another plan is as good.
    """
    prices, labels = -np.asarray(assignment.col_duals), assignment.cols
    prices -= prices.min()
    scale = prices.max() + np.max(np.asarray(assignment.pair_costs))
    tied = np.zeros((len(centres), len(centres)), np.bool_)
    for batch, costs in _priced(samples, centres, prices):
        own = np.take_along_axis(costs, labels[batch, None], axis=1)
        members, others = np.divmod(np.flatnonzero(costs <= own + _TIED * scale), len(centres))
        tied[labels[batch][members], others] = True
    reached_by = np.isfinite(shortest_path(coo_array(tied).tocsr(), "D")).sum(axis=0)
    return prices + _NUDGE * scale * (reached_by - 1)


def _priced(
    samples: np.ndarray, centres: np.ndarray, prices: np.ndarray
) -> Iterator[tuple[slice, np.ndarray]]:
    """Squared distances plus prices, for a few samples at a time."""
    for batch in gen_batches(len(samples), 1 + _CELLS_AT_ONCE // len(centres)):
        yield batch, cdist(samples[batch], centres, "sqeuclidean") + prices
