"""`ConstrainedKMeans`."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment
from sklearn.cluster import KMeans
from sklearn.utils.estimator_checks import parametrize_with_checks

from warmmatch.cluster import ConstrainedKMeans


def blobs(count=240, features=2):
    rng = np.random.default_rng(0)
    centres = rng.normal(0, 3, (3, features))
    return rng.choice(centres, count, p=[0.75, 0.2, 0.05]) + rng.normal(size=(count, features))


def least_inertia(squared, least, most):
    """By SciPy, with a column for each seat in a cluster. Spare seats go to extra rows, but not the first `least`."""
    seats = np.repeat(squared, most, axis=1)
    spare = np.where(np.arange(seats.shape[1]) % most < least, np.inf, 0.0)
    costs = np.vstack([seats, np.tile(spare, (seats.shape[1] - len(seats), 1))])
    return costs[linear_sum_assignment(costs)].sum()


@parametrize_with_checks([ConstrainedKMeans(3), ConstrainedKMeans(2, size_min=1, size_max=1000, n_init=2)])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(("least", "most"), [(40, 40), (35, 45), (38, None), (None, 42)])
@pytest.mark.parametrize(("features", "max_iter"), [(1, 300), (2, 2), (20, 300)])
def test_the_labels_are_the_best_within_the_limits_and_predict_repeats_them(least, most, features, max_iter):
    samples = blobs(features=features)
    model = ConstrainedKMeans(6, least, most, max_iter=max_iter, random_state=0).fit(samples)
    sizes, squared = np.bincount(model.labels_, minlength=6), model.transform(samples) ** 2
    assert (least or 0) <= sizes.min() <= sizes.max() <= (most or 50)
    assert model.inertia_ == pytest.approx(squared[np.arange(240), model.labels_].sum())
    assert model.inertia_ == pytest.approx(least_inertia(squared, least or 0, most or 50))
    assert model.predict(samples).tolist() == model.labels_.tolist()
    assert model.score(samples) == pytest.approx(-model.inertia_)


def test_without_limits_it_is_k_means():
    samples = blobs()
    ours, theirs = (kind(5, init=samples[:5], tol=0).fit(samples) for kind in (ConstrainedKMeans, KMeans))
    np.testing.assert_allclose(ours.cluster_centers_, theirs.cluster_centers_)
    assert (ours.labels_.tolist(), ours.prices_.tolist()) == (theirs.labels_.tolist(), [0] * 5)


def test_equal_samples_are_split_and_an_empty_cluster_is_moved():
    assert np.bincount(ConstrainedKMeans(4, 5, 5).fit_predict(np.ones((20, 2)))).tolist() == [5] * 4
    model = ConstrainedKMeans(2, init=[[0], [1000]]).fit([[0], [1], [10], [11]])
    assert sorted(model.cluster_centers_.ravel()) == [0.5, 10.5]


def test_more_starts_keep_the_best_and_a_frame_keeps_its_names():
    frame = pd.DataFrame(blobs(), columns=["east", "north"])
    one, five = (
        ConstrainedKMeans(8, 25, 35, init="random", n_init=n, random_state=0).fit(frame) for n in (1, 5)
    )
    assert five.inertia_ < one.inertia_
    assert five.feature_names_in_.tolist() == ["east", "north"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size_min": 31}, "size_min is 31, but 240 samples in 8 clusters allow at most 30"),
        ({"size_max": 29}, "size_max is 29, but 240 samples in 8 clusters need at least 30"),
        ({"size_max": 0.5}, "size_max is 0.5: give an integer"),
        ({"n_clusters": 241}, "n_samples=240 is less than n_clusters=241"),
        ({"init": "best"}, "init is 'best'"),
        ({"init": np.eye(2)}, r"give centres of shape \(8, 2\)"),
        ({"tol": -1}, "tol is -1"),
    ],
)
def test_bad_parameters_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        ConstrainedKMeans(**options).fit(blobs())
