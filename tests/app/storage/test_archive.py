"""The stored form of arrays."""

import json

import numpy as np
import pytest

from app.errors import ConfigurationError
from app.storage import archive
from tests.app.support.helpers import npz


@pytest.mark.parametrize("last", [7, 0.5, 40_000, 2**31, 2**53, np.inf, 1e-300])
def test_narrowing_loses_nothing(last):
    array = np.append(np.arange(100.0), last)
    restored = archive.unpack(archive.pack({"a": array}))["a"]
    assert (restored.dtype, restored.tolist()) == (array.dtype, array.tolist())


def test_small_integers_take_two_bytes():
    assert len(archive.pack(np.ones((100, 100)))) < 2.1 * 100 * 100


def stored_as(version):
    fields = {"costs": {"$array": "0", "dtype": "<f8", "$mask": "1"}, "maximize": True}
    manifest = np.frombuffer(json.dumps({"version": version, "fields": fields}).encode(), np.uint8)
    return npz(manifest=manifest, **{"0": np.array([[3, 0]], np.int16), "1": [[False, True]]})


def test_version_1_stays_readable():
    fields = archive.unpack(stored_as(1))
    assert (fields["costs"].tolist(), fields["maximize"]) == ([[3.0, None]], True)


def test_a_later_version_is_refused():
    with pytest.raises(ConfigurationError, match="upgrade"):
        archive.unpack(stored_as(archive.VERSION + 1))
