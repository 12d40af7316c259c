"""Fixtures that every test may use."""

import os
import signal
from pathlib import Path

import pytest


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c_works():
    """A shell starts a background job with SIGINT ignored, and the processes of the tests would inherit that."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.fixture(scope="session")
def data_dir():
    """The folder of public data sets, named by WARMMATCH_DATA_DIR."""
    folder = Path(os.environ.get("WARMMATCH_DATA_DIR", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the public data sets are absent: set WARMMATCH_DATA_DIR to their folder")
    return folder
