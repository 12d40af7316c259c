"""CSV, TSV and their relatives."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from app.files.errors import FileError
from app.files.grid import TEXT, Grid
from app.files.numbers import is_number
from app.files.options import Context
from app.limits import check_cells, check_shape
from app.wording import quoted

# In order of preference: a comma may be a decimal mark, and a space part of a name.
_DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
_LINE = re.compile(r"(?!\Z)[^\r\n]*+([\r\n]*+)")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[^\w\r\n]*[\r\n]', re.IGNORECASE)
_COMMENT = re.compile(r"```|#[ #]\s*[^\W\d]|#\s*$")
_UNSPLIT = re.compile(r"[\t;|][^ ]|^\d+ +\d+$")
_SAMPLE_LINES = 100
_SAMPLE_CHARACTERS = 20_000
_CHARACTERS_PER_CHECK = 2**18
_CELLS_PER_BLOCK = 2**16


def read_delimited(text: str, context: Context) -> Grid:
    """Split text into cells, at the delimiter that gives its lines the most even length."""
    hint = _EXCEL_HINT.match(text)
    skip = max(context.options.skip or 0, hint is not None)
    delimiter = _chosen(context.options.delimiter or (hint and hint[1]))
    delimiter = delimiter or _detect(list(islice(_lines(text, skip, context), _SAMPLE_LINES)))
    name = next((name for name, mark in _DELIMITERS.items() if mark == delimiter), repr(delimiter))
    context.format.insert(0, f"{name}-separated text")
    if delimiter != " ":
        check_cells(text.count(delimiter) // 2, context.settings)
    return _grid(_records(_lines(text, skip, context), delimiter, context), delimiter, context).trimmed()


def _grid(records: Iterator[tuple[int, list[str]]], delimiter: str, context: Context) -> Grid:
    """Pack the cells a block at a time, so that a large table never has a Python object for each."""
    lines, lengths, blocks = [], [], []
    pending: list[str] = []
    width = 0
    for line, cells in records:
        lines.append(line)
        lengths.append(len(cells))
        width = max(width, len(cells))
        pending += cells
        if len(pending) >= _CELLS_PER_BLOCK:
            _check_size(len(lines), width, context)
            blocks.append(np.array(pending, TEXT))
            pending = []
    _check_size(len(lines), width, context)
    flat = np.concatenate([*blocks, np.array(pending, TEXT)])
    blocks.clear()
    if len(flat) == len(lines) * width:
        padded = flat.reshape(len(lines), width)
    else:
        padded = np.zeros((len(lines), width), TEXT)
        padded[np.arange(width) < np.array(lengths)[:, None]] = flat
    return Grid(padded, np.array(lines), np.arange(width), np.array(lengths), delimiter)


def _check_size(height: int, width: int, context: Context) -> None:
    """Names and masses around the costs do not count. Only long form has more lines than rows."""
    rows, cols = max(height - 2, 1), max(width - 2, 1)
    check_shape(rows if width < 3 else 1, cols, context.settings)
    check_cells(rows * cols, context.settings)


def _chosen(name: str | None) -> str | None:
    if not name:
        return None
    delimiter = _DELIMITERS.get(name.lower(), "\t" if name == r"\t" else name)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise FileError(f"the delimiter is {quoted(name)}: give {', '.join(_DELIMITERS)}, or one character")
    return delimiter


def _lines(text: str, skip: int, context: Context) -> Iterator[tuple[int, str]]:
    """Each line after the first `skip` that is not empty, with its number and the empty lines that follow."""
    number, checked = 1, 0
    for match in _LINE.finditer(text):
        if number > skip:
            yield number, match[0]
        ends = match[1]
        number += ends.count("\n") or ends.count("\r")
        if match.end() > checked + _CHARACTERS_PER_CHECK:
            checked = match.end()
            context.checkpoint()


def _records(
    lines: Iterable[tuple[int, str]], delimiter: str, context: Context | None = None
) -> Iterator[tuple[int, list[str]]]:
    """Each record that has any text, with the number of its first line."""
    numbers: list[int] = []

    def texts() -> Iterator[str]:
        for number, line in lines:
            numbers.append(number)
            if delimiter == " ":
                line = line.strip().replace("\t", " ")
            if context and len(line) > context.settings.max_vertices:
                check_shape(1, line.count(delimiter) // 2, context.settings)
            yield line
        if numbers:  # the reader wants more of a record that it has begun
            raise csv.Error

    try:
        for record in csv.reader(texts(), delimiter=delimiter, skipinitialspace=True):
            cells = list(map(str.strip, record))
            if any(cells) and not _is_comment(cells, delimiter):
                yield numbers[0], cells
            numbers.clear()
    except csv.Error:
        raise FileError(f"line {numbers[0]} has a cell that never ends: close its quotation marks") from None


def _is_comment(cells: list[str], delimiter: str) -> bool:
    if len(cells) > 1 and cells[1].lstrip(":").startswith("---"):  # the rule under a Markdown header
        return not "".join(cells).strip("-:")
    if cells[0] == "#" and len(cells) > 2 and all(cells) and delimiter != " ":  # heads the lines' numbers
        return False
    return _COMMENT.match(cells[0]) is not None and not any(map(is_number, cells[1:]))


def _detect(lines: list[tuple[int, str]]) -> str:
    longest = max((len(line) for _, line in lines), default=0)
    sample = [(number, line[:_SAMPLE_CHARACTERS]) for number, line in lines]
    scores = {
        delimiter: _score(sample, delimiter, longest > _SAMPLE_CHARACTERS)
        for delimiter in _DELIMITERS.values()
    }
    best = max(scores, key=lambda delimiter: scores[delimiter])
    return best if scores[best] > (False, 0, 0) else ","


def _score(sample: list[tuple[int, str]], delimiter: str, cut_short: bool) -> tuple[bool, float, float]:
    """Whether most lines split with a number in them; then how cleanly, and how evenly, they split."""
    rows = []
    with suppress(FileError):  # the sample may end inside quotation marks
        for _, cells in _records(sample, delimiter):
            rows.append(cells)
    split = [cells for cells in rows if len(cells) > 1]
    if not split:
        return False, 0, 0
    numeric = [cells for cells in split if any(map(is_number, cells[:50]))]
    clean = sum(not any(map(_is_unsplit, cells[:50])) for cells in split) / len(split)
    even = 1 if cut_short else Counter(map(len, split)).most_common(1)[0][1] / len(rows)
    # Under a clean header, cells of words may be lists, as a form's rankings are.
    lists = even == 1 and not numeric and not any(map(_is_unsplit, split[0][:50]))
    return 3 * len(numeric) >= len(rows), clean > 0.5 or lists, round(even, 1) - (delimiter == " ") / 2


def _is_unsplit(cell: str) -> bool:
    return _UNSPLIT.search(cell[:200]) is not None and not is_number(cell)
