"""The hand-written JSON path gives what `json.loads` and Pydantic give, and refuses what they refuse."""

import json
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import BaseModel, ValidationError

from app.decoding import decode, json_arrays, json_body
from app.errors import InvalidRequestError
from app.schemas.requests import SolveRequest
from app.settings import Settings

SETTINGS = Settings()
REFUSED = "refused"


def comparable(value):
    if isinstance(value, BaseModel):
        return {name: comparable(field) for name, field in value}
    return (value.shape, value.tolist()) if isinstance(value, np.ndarray) else value


def no_repeats(pairs):
    if len(dict(pairs)) < len(pairs):
        raise ValueError("a repeated key")
    return dict(pairs)


def plainly(body):
    try:
        return comparable(SolveRequest.model_validate(json.loads(body, object_pairs_hook=no_repeats)))
    except (ValueError, ValidationError):
        return REFUSED


def quickly(body, slice_bytes):
    """Decode with every array on the fast path, cut into slices as short as asked."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json_body, "_SHORTEST_FAST_ARRAY", 2)
        patch.setattr(json_arrays, "_SLICE_BYTES", slice_bytes)
        try:
            return comparable(decode(SolveRequest, body, SETTINGS))
        except InvalidRequestError:
            return REFUSED


numbers = st.one_of(
    st.integers(-99, 99),
    st.floats(allow_nan=False, allow_infinity=False),
    st.sampled_from([2**53, -(2**53), 1e30, -1.25e308, 5e-324]),
)
oddities = st.sampled_from(
    [True, "1", "]", [], [1], [[2]], {}, None, 2**53 + 1, -(2**63), 2**64, 10**30, float("nan"), float("inf")]
)
names = st.text('costs":[]{},\\1 é', max_size=12)


@st.composite
def documents(draw):
    cell = draw(st.sampled_from([numbers, numbers | st.none(), st.one_of(*[numbers] * 9, oddities)]))
    n, m = draw(st.integers(0, 5)), draw(st.integers(0, 4))
    vector = st.lists(cell, min_size=m, max_size=m + draw(st.sampled_from([0, 0, 0, 1])))
    matrix = st.lists(vector, min_size=n, max_size=n)
    positions = st.lists(st.integers(-1, 9), max_size=4)
    forms = {
        "costs": matrix,
        "points": st.fixed_dictionaries({"rows": matrix, "cols": matrix}),
        "edges": st.fixed_dictionaries(
            {"shape": st.just([9, 9]), "rows": positions, "cols": positions, "costs": vector}
        ),
    }
    form = draw(st.sampled_from(list(forms)))
    extras = {"supply": vector, "row_ids": st.lists(names, max_size=3)}
    fields = draw(st.fixed_dictionaries({form: forms[form]}, optional=extras))
    layout = draw(
        st.sampled_from([{}, {"separators": (",", ":")}, {"indent": 1}, {"separators": (" , ", " : ")}])
    )
    return json.dumps(dict(draw(st.permutations(list(fields.items())))), **layout).encode()


@settings(max_examples=500, deadline=None, derandomize=True)
@given(documents(), st.integers(1, 60))
def test_generated_documents_decode_alike(body, slice_bytes):
    assert quickly(body, slice_bytes) == plainly(body)


def test_damaged_documents_decode_alike():
    rng = np.random.default_rng(0)
    seeds = [
        b'{"costs":[[1,2.5,null],[-3,4e2,6],[7,8,9]],"supply":[1,2,3],"row_ids":["a","costs\\":[1]","c"]}',
        b'{"points": {"rows": [[1, 2], [3, 4]], "cols": [[5], [7], [8]]}, "demand": [9007199254740992]}',
    ]
    tokens = [*(bytes([byte]) for byte in b'[],,0-.e" \\}{\x0c'), b"", b"", b"null", b"[]", b"],[", b"true"]
    verdicts = set()
    for _ in range(8000):
        body = bytearray(seeds[rng.integers(2)])
        for _ in range(rng.integers(1, 4)):
            at = rng.integers(2, len(body))
            body[at : at + rng.integers(3)] = tokens[rng.integers(len(tokens))]
        expected = plainly(bytes(body))
        assert quickly(bytes(body), int(rng.integers(1, 30))) == expected, body
        verdicts.add(expected == REFUSED)
    assert verdicts == {True, False}


@pytest.mark.parametrize("nulls", [False, True])
def test_a_large_matrix_is_exact_and_takes_no_object_per_cell(nulls):
    costs = np.random.default_rng(0).normal(size=(700, 700)) * 1e20
    expected = np.where((costs > 0) & nulls, None, costs).tolist()
    body = json.dumps({"costs": expected}).encode()
    tracemalloc.start()
    request = decode(SolveRequest, body, SETTINGS)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert request.costs.tolist() == expected
    assert peak < 16 * costs.size  # a list of floats takes 32 bytes a cell


@pytest.mark.parametrize(
    ("cell", "reason"),
    [("7", "a number"), (True, "a number"), ([7], "a number"), (2**53 + 1, "2**53"), (float("nan"), "NaN")],
)
def test_a_fault_in_a_large_matrix_is_named_by_its_cell(cell, reason):
    costs = np.ones((300, 300)).tolist()
    costs[211][17] = cell
    with pytest.raises(InvalidRequestError, match=r"^costs\[211\]\[17\] .{,100}$") as raised:
        decode(SolveRequest, json.dumps({"costs": costs}).encode(), SETTINGS)
    assert reason in str(raised.value)


def test_rows_that_are_ragged_but_add_up_are_refused():
    costs = np.ones((300, 300)).tolist()
    costs[9].append(costs[200].pop())
    with pytest.raises(InvalidRequestError, match=r"costs\[9\] has length 301"):
        decode(SolveRequest, json.dumps({"costs": costs}).encode(), SETTINGS)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_json_as_windows_saves_it(encoding):
    request = decode(SolveRequest, '{"costs": [[1]], "row_ids": ["é"]}\r\n'.encode(encoding), SETTINGS)
    assert request.row_ids == ["é"]


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        (b"", "empty"),
        (b"[[1]]", "JSON object"),
        (b'{"costs": [[1]],\n oops}', "line 2, column 2"),
        (b'{"costs": [[1]], "costs": [[2]]}', "given twice"),
        (b'{"costs": [[1]], "row_ids": ["\xe9"]}', "UTF-8"),
        (b'{"costs": [[1]], "row_ids": ["\\ud800"]}', r"row_ids\[0\] must be a string"),
        (b'{"costs": [[1]], "row_ids": [1.5]}', r"row_ids\[0\] must be a string"),
        (b'{"costs": [[' + b"9" * 5000 + b"]]}", "digits"),
        (b'{"costs": [[1]], "maximise": true}', "did you mean maximize"),
        (b'{"costs": [[1]], "maximize": "yes"}', "maximize must be a valid boolean"),
        (b'{"costs": [[1]], "method": "best"}', "method must be .*'gabow'"),
        (b'{"costs": [[1]], "supply": [null]}', r"supply\[0\] must be a number"),
        (b'{"costs": [[1]], "distribution": "a/b"}', "no slash"),
        (b'{"points": {"rows": [[1]]}}', "points.cols is required"),
        (b"{}", "exactly one of costs, edges, points"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_messages_name_the_cause(body, reason):
    with pytest.raises(InvalidRequestError, match=reason):
        decode(SolveRequest, body, SETTINGS)
