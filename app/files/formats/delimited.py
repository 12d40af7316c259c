"""CSV, TSV and their relatives."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from app.files.errors import FileError, quoted
from app.files.grid import TEXT, Grid
from app.files.numbers import is_number
from app.files.options import Context
from app.limits import check_cells

# In order of preference: a comma may be a decimal mark, and a space part of a name.
_DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[^\w\r\n]*[\r\n]', re.IGNORECASE)
_COMMENT = re.compile(r"```|#[ #]\s*\w|#\s*$")
_UNSPLIT = re.compile(r"[\t;|][^ ]|^\d+ +\d+$")
_SAMPLE_LINES = 60
_SAMPLE_CHARACTERS = 2**20
_CELLS_PER_BLOCK = 2**16


def read_delimited(text: str, context: Context) -> Grid:
    """Split text into cells, at the delimiter that gives its lines the most even length."""
    hint = _EXCEL_HINT.match(text)
    skip = max(context.options.skip or 0, hint is not None)
    delimiter = _chosen(context.options.delimiter or (hint and hint[1])) or _detect(text, skip)
    name = next((name for name, mark in _DELIMITERS.items() if mark == delimiter), repr(delimiter))
    context.format.insert(0, f"{name}-separated text")
    check_cells(text.count(delimiter) // 2 if delimiter != " " else 0, context.settings)
    lines, lengths, blocks = [], [], []
    pending: list[str] = []
    width = 0
    for line, cells in _records(text, delimiter, skip):
        lines.append(line)
        lengths.append(len(cells))
        width = max(width, len(cells))
        pending += cells
        if len(pending) >= _CELLS_PER_BLOCK:
            check_cells(_inner_cells(len(lines), width), context.settings)
            blocks.append(np.array(pending, TEXT))
            pending = []
    check_cells(_inner_cells(len(lines), width), context.settings)
    flat = np.concatenate([*blocks, np.array(pending, TEXT)])
    blocks.clear()
    if len(flat) == len(lines) * width:
        cells_2d = flat.reshape(len(lines), width)
    else:
        cells_2d = np.zeros((len(lines), width), TEXT)
        cells_2d[np.arange(width) < np.array(lengths)[:, None]] = flat
    return Grid(cells_2d, np.array(lines), np.arange(width), np.array(lengths), delimiter).trimmed()


def _inner_cells(height: int, width: int) -> int:
    """Names and masses around the costs do not count towards the limit."""
    return max(height - 2, 1) * max(width - 2, 1)


def _chosen(name: str | None) -> str | None:
    if not name:
        return None
    delimiter = _DELIMITERS.get(name.lower(), "\t" if name == r"\t" else name)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise FileError(f"the delimiter is {quoted(name)}: give {', '.join(_DELIMITERS)}, or one character")
    return delimiter


def _records(text: str, delimiter: str, skip: int) -> Iterator[tuple[int, list[str]]]:
    """Each line that has any text, with its number."""
    lines: Iterator[str] = (match[0] for match in islice(_LINE.finditer(text), min(skip, len(text)), None))
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = skip + 1
    try:
        for record in reader:
            cells = list(map(str.strip, record))
            if any(cells) and not _is_comment(cells):
                yield number, cells
            number = skip + reader.line_num + 1
    except csv.Error:
        raise FileError(f"line {number} has a cell that never ends: close its quotation marks") from None


def _is_comment(cells: list[str]) -> bool:
    return _COMMENT.match(cells[0]) is not None and not any(map(is_number, cells[1:]))


def _detect(text: str, skip: int) -> str:
    sample = text if skip else text[:_SAMPLE_CHARACTERS]
    scores = {delimiter: _score(sample, delimiter, skip) for delimiter in _DELIMITERS.values()}
    best = max(scores, key=lambda delimiter: scores[delimiter])
    return best if scores[best] > (False, 0, 0) else ","


def _score(sample: str, delimiter: str, skip: int) -> tuple[bool, float, float]:
    """Whether most lines split with a number in them; then how cleanly, and how evenly, they split."""
    try:
        rows = [cells for _, cells in islice(_records(sample, delimiter, skip), _SAMPLE_LINES)]
    except FileError:
        return False, 0, 0
    split = [cells for cells in rows if len(cells) > 1]
    if not split:
        return False, 0, 0
    numeric = [cells for cells in split if any(map(is_number, cells[:50]))]
    clean = sum(not any(map(_is_unsplit, cells[:50])) for cells in split) / len(split)
    even = Counter(map(len, split)).most_common(1)[0][1] / len(rows)
    return 3 * len(numeric) >= len(rows), clean > 0.5, round(even, 1) - (delimiter == " ") / 2


def _is_unsplit(cell: str) -> bool:
    return _UNSPLIT.search(cell[:200]) is not None and not is_number(cell)
