"""The command that photographs the dashboard for the docs."""

import subprocess
import sys

from matplotlib.image import imread

PHOTOGRAPH = """
import sys
from pathlib import Path
from benchmarks.commands.pictures import run
from benchmarks.report import Report
run(Report("pictures", None), quick=True, folder=Path(sys.argv[1]))
"""


def test_a_picture_shows_a_whole_answer(browser, tmp_path):
    # In a process of its own, since a thread can run only one Playwright.
    subprocess.run([sys.executable, "-c", PHOTOGRAPH, tmp_path], check=True)
    [path] = tmp_path.glob("*.png")
    pixels = imread(path)
    assert pixels.shape[0] > 700
    assert pixels.shape[1] == 1200
    assert pixels.std() > 0.05, "the page is blank"
