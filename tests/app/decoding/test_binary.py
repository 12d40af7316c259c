"""NumPy bodies and gzip."""

import gzip
import io

import numpy as np
import pytest
from scipy import sparse

from app.decoding import compression, decode, gunzip
from app.errors import InvalidRequestError, ServiceError, TooLargeError
from app.schemas.requests import BatchRequest, SolveRequest
from app.settings import Settings
from tests.app.support.helpers import npy, npz

SETTINGS = Settings(max_body_bytes=10**6)
COSTS = np.array([[4, 1, 3], [2, 0, 5]])


@pytest.mark.parametrize("dtype", ["<f8", ">f8", "f4", "f2", "i8", "u1", "?"])
@pytest.mark.parametrize("order", "CF")
def test_npy_in_any_layout(dtype, order):
    costs = COSTS.astype(dtype, order=order)
    assert np.array_equal(decode(SolveRequest, npy(costs), SETTINGS).problem().costs, costs)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz_members_are_fields(save):
    arrays = {"points.rows": COSTS, "points_cols": COSTS + 1, "points.metric": "cityblock"}
    body = npz(save, **arrays, supply=[1, 2], row_ids=["é", "b"], col_ids=[b"x", b"y"], maximize=True)
    request = decode(SolveRequest, body, SETTINGS, {"method": "lmr"})
    assert request.points.cols.tolist() == (COSTS + 1).tolist()
    assert (request.points.metric, request.maximize, request.method) == ("cityblock", True, "lmr")
    assert (request.supply.tolist(), request.row_ids, request.col_ids) == ([1, 2], ["é", "b"], ["x", "y"])


def test_one_unnamed_array_is_the_costs():
    assert decode(SolveRequest, npz(arr_0=COSTS), SETTINGS).costs.tolist() == COSTS.tolist()


@pytest.mark.parametrize("layout", ["csr", "csc", "coo"])
def test_scipy_sparse_files_keep_their_zeros(layout):
    stream = io.BytesIO()
    sparse.save_npz(stream, sparse.coo_array(([0.0, 7.0], ([0, 1], [2, 1])), (2, 3)).asformat(layout))
    problem = decode(SolveRequest, stream.getvalue(), SETTINGS).problem()
    assert problem.block([0, 1], [0, 1, 2]).tolist() == [[np.inf, np.inf, 0], [np.inf, 7, np.inf]]


def test_a_stack_is_a_batch():
    batch = decode(BatchRequest, npy(np.stack([COSTS, -COSTS])), SETTINGS, {"maximize": True})
    assert [(item["costs"].sum(), item["maximize"]) for item in batch.problems] == [(15, True), (-15, True)]


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        (npy(np.array([[{}]]), allow_pickle=True), "never unpickled"),
        (npz(costs=np.array([[None]])), "never unpickled"),
        (npy(COSTS.astype(complex)), "complex128"),
        (npy(COSTS.astype(str)), "real numbers"),
        (npy(COSTS)[:-1], "does not fit"),
        (npy(COSTS[0]), "2 dimension"),
        (npz(cost=COSTS), "did you mean costs"),
        (gzip.compress(npy(COSTS))[:-9], "cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(body, reason):
    with pytest.raises(InvalidRequestError, match=reason):
        decode(SolveRequest, body, SETTINGS)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "whole", [npy(COSTS), npz(costs=COSTS, row_ids=["a", "b"]), gzip.compress(npy(COSTS), mtime=0)], ids=len
)
def test_a_damaged_body_is_read_or_refused(whole):
    rng, refusals = np.random.default_rng(0), 0
    for _ in range(1500):
        body = bytearray(whole)
        body[rng.integers(len(body))] = rng.integers(256)
        try:
            decode(SolveRequest, bytes(body), SETTINGS)
        except ServiceError:
            refusals += 1
    assert refusals > 300


@pytest.mark.parametrize("kept_uncounted", [10, 10**6])
def test_gunzip_on_both_sides_of_its_limit(monkeypatch, kept_uncounted):
    monkeypatch.setattr(compression, "_KEPT_UNCOUNTED", kept_uncounted)
    two_members = gzip.compress(b"a" * 900) + gzip.compress(b"b" * 100)
    assert gunzip(two_members, 1000) == b"a" * 900 + b"b" * 100
    with pytest.raises(TooLargeError):
        gunzip(two_members, 999)
