"""Printing. Results go to standard output and the rest to standard error; no text is read as markup."""

import re
import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: object) -> str:
    """Spell out control characters, so that an id cannot drive the terminal."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], str(text))


def say(text: str, style: str = "") -> None:
    out.print(printable(text), style=style, soft_wrap=True)


def remark(text: str) -> None:
    err.print(printable(text), style="dim", soft_wrap=True)


def warn(text: str) -> None:
    err.print(Text.assemble(("Warning: ", "yellow"), printable(text)), soft_wrap=True)


def complain(text: str) -> None:
    err.print(Text.assemble(("Error: ", "bold red"), printable(text)), soft_wrap=True)


def print_json(text: str) -> None:
    """JSON is UTF-8, whatever the locale."""
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode() + b"\n")
    sys.stdout.buffer.flush()


def number(value: float | None, digits: int = 10) -> str:
    if value is None:
        return "-"
    return f"{value:,}" if isinstance(value, int) else f"{value:,.{digits}g}"


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.1f} ms" if seconds < 1 else f"{seconds:.2f} s"


def share(part: float | None) -> str:
    return "-" if part is None else f"{100 * part:.3g}%"


def gain(ratio: float | None) -> str:
    return "-" if ratio is None else f"{ratio:.2f}x"


def print_table(names: Sequence[str], figures: Sequence[str], lines: Iterable[Sequence[object]]) -> None:
    """Columns of names, then columns of figures. Nothing is cut short, however narrow the terminal."""
    rows = [[printable(cell) for cell in line] for line in lines]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in (*names, *figures):
        table.add_column(heading, justify="right" if heading in figures else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    if out.is_terminal:
        out.print(table)
    else:
        width = sum(max(map(cell_len, column)) + 3 for column in zip([*names, *figures], *rows, strict=True))
        Console(markup=False, emoji=False, highlight=False, width=width).print(table)
