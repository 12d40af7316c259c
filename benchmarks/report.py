"""Markdown tables and plots, for the terminal and for the docs."""

import os
import platform
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from solvers import get_threads

DOCS = Path(__file__).parents[1] / "docs"


class Report:
    """Prints a command's sections, and writes them into `page` if one is given.

    Section NAME replaces the text between `<!-- NAME:begin -->` and `<!-- NAME:end -->`.
    """

    def __init__(self, command: str, page: str | None, docs: Path = DOCS) -> None:
        self._command, self._page, self._docs = command, page, docs

    def section(self, name: str, *blocks: str) -> None:
        """Publish `blocks` as paragraphs."""
        text = "\n\n".join(filter(None, blocks))
        print(text, end="\n\n", flush=True)
        if self._page is None:
            return
        path = self._docs / self._page
        begin, end = f"<!-- {name}:begin -->", f"<!-- {name}:end -->"
        before, found, rest = path.read_text().partition(begin)
        if not found or end not in rest:
            raise LookupError(f"{path} needs the lines {begin} and {end}")
        path.write_text(f"{before}{begin}\n{text}\n{rest[rest.index(end) :]}")

    @contextmanager
    def plot(self, name: str, panels: int = 1, height: float = 3.4) -> Iterator[Any]:
        """Axes to draw on, saved as `images/NAME.png` when writing the docs."""
        figure = Figure((7.5, height), layout="constrained")
        yield figure.subplots(1, panels)
        for axes in figure.axes:
            axes.spines[["top", "right"]].set_visible(False)
            if axes.get_legend_handles_labels()[0]:
                axes.legend(frameon=False)
        if self._page is not None:
            (self._docs / "images").mkdir(exist_ok=True)
            figure.savefig(self._docs / "images" / f"{name}.png", dpi=100)

    def image(self, name: str, description: str) -> str:
        """The Markdown that shows a saved plot, or nothing where none is saved."""
        return f"![{description}](images/{name}.png)" if self._page else ""

    def provenance(self) -> str:
        """The command, the hardware and the versions behind the figures."""
        libraries = ", ".join(
            f"{name} {version(name)}" for name in ("Numba", "SciPy", "lap", "POT", "ortools")
        )
        return (
            f"Measured by `python -m benchmarks {self._command}` on {_processor()}, {os.cpu_count()} cores, "
            f"solver threads: {get_threads()}. Python {platform.python_version()}, {libraries}."
        )


def table(lines: Iterable[dict[str, Any]]) -> str:
    """A Markdown table whose headings are the lines' keys. A line may leave some out."""
    lines = list(lines)
    if not lines:
        return ""
    headings = list(
        dict.fromkeys(heading for line in sorted(lines, key=len, reverse=True) for heading in line)
    )

    def written(cells: Sequence[Any]) -> str:
        return "| " + " | ".join(map(str, cells)) + " |"

    body = (written([line.get(heading, "") for heading in headings]) for line in lines)
    return "\n".join([written(headings), written(["---"] + ["---:"] * (len(headings) - 1)), *body])


def figures(value: float) -> str:
    """Three significant figures, and no exponent for large numbers."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def times(ratio: float) -> str:
    """A ratio, as in 2.5x."""
    return f"{figures(ratio)}x"


def progress(message: str) -> None:
    """Say what is being measured, away from the tables."""
    print(f"... {message}", file=sys.stderr, flush=True)


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return named[1] if named else platform.processor() or platform.machine()
