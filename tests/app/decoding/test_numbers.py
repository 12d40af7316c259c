"""The kernel gives the same doubles as Python's `float`, to the last bit, and keeps to JSON's grammar."""

import itertools
import json
import math
from decimal import Context, Decimal

import numpy as np
import pytest

from app.decoding import json_arrays
from app.decoding.json_arrays import ArrayReader, IrregularArrayError
from app.settings import Settings

SETTINGS = Settings()
COUNT = 20_000


def read(numbers):
    body = f"[{','.join(numbers)}]".encode()
    return ArrayReader(body, SETTINGS).read(0, len(body))


def assert_as_python_reads(numbers):
    wrong = read(numbers).view(np.uint64) != np.array(list(map(float, numbers))).view(np.uint64)
    assert list(itertools.compress(numbers, wrong)) == []


def doubles(count):
    """Some of every size, and as many of the sizes that costs have."""
    rng = np.random.default_rng(0)
    every_size = rng.integers(0, np.float64(1e308).view(np.int64), count).view(np.float64)
    return [*every_size.tolist(), *(rng.normal(size=count) * 10.0 ** rng.integers(-9, 22, count)).tolist()]


@pytest.mark.parametrize("form", ["", ".2f", ".0e", ".14E", ".18e", ".19e", ".30f"])
def test_doubles_as_programs_write_them(form):
    assert_as_python_reads([format(value, form) for value in doubles(COUNT)])


@pytest.mark.parametrize("digits", [17, 18, 19, 20, 25, 800])
def test_numbers_nearly_halfway_between_two_doubles(digits):
    exact, rounded, numbers = Context(prec=2000), Context(prec=digits), []
    for value in doubles(COUNT // 10):
        halfway = rounded.divide(exact.add(Decimal(value), Decimal(math.nextafter(value, 0))), 2)
        numbers += (
            f"{near:e}" for near in (halfway, rounded.next_plus(halfway), rounded.next_minus(halfway))
        )
    assert_as_python_reads(numbers)


def test_extremes():
    zeros = "0" * 400
    assert_as_python_reads(
        [
            *("-0.0", "0e999", "1e-999", "5e-324", "1.7976931348623157e308", "1e23", "9007199254740993.0"),
            *(f"0.{zeros}1e401", f"1{zeros}e-400", f"1e{zeros}2", "1e-" + "9" * 30, "9" * 19 + ".0"),
        ]
    )


@pytest.mark.parametrize("number", ["1e309", "1e" + "9" * 30, str(2**53 + 1), str(-(2**64)), "nul", "NaN"])
def test_what_a_double_cannot_hold_is_left_to_the_plain_path(number):
    with pytest.raises(IrregularArrayError):
        read(["1", number])


def test_every_short_text_is_judged_as_json_judges_it():
    for length in range(1, 6):
        for text in map("".join, itertools.product("01-+.e ", repeat=length)):
            try:
                expected = json.loads(text)
            except ValueError:
                with pytest.raises(IrregularArrayError):
                    read([text])
            else:
                assert read([text]).tolist() == [expected], text


def test_slices_that_threads_share_land_in_order(monkeypatch):
    monkeypatch.setattr(json_arrays, "_SLICE_BYTES", 1000)
    assert_as_python_reads([str(value / 7) for value in range(100_000)])
