"""Numbers as people and spreadsheets write them: 1,234.50, 1.234,5, €12, (3), 40%."""

import math
import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

import numpy as np

from app.files.errors import Choice, FileError
from app.files.grid import Grid
from app.files.options import Context
from app.wording import quoted

_LARGEST_EXACT_INTEGER = 2**53
_CELLS_PER_BLOCK = 2**16
_SAMPLE_SIDE = 50
BIG_M = "big M"
_FORBIDDING = frozenset(
    ["-", "--", "\u2013", "—", "x", "\u00d7", "n/a", "n.a.", "na", "null", "none", "forbidden"]
) | {"big m", "big-m", "big_m", "bigm", "+m", "-m", "\u2212m"}
_INFINITE = re.compile(r"([+-]?)(?:inf|infinity|∞)")
_CURRENCY = (
    r"(?:(?:US|[ACR]|NZ|HK)?\$|[€£¥₹₩₽₺₪₫฿]|USD|EUR|GBP|CHF|JPY|INR|CAD|AUD|SEK|PLN|R[ps]\.?|kr\.?|zł|Kč)"
)
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[+-])? ?(?:{_CURRENCY} ?)?(?P<inner>[+(-])?"
    r"(?P<digits>[0-9](?:[0-9.,' ]*[0-9])?\.?|[.,][0-9]+)(?P<exponent>[eE][+-]?[0-9]{1,4})?"
    rf" ?(?P<percent>%)?(?:{_CURRENCY})?(?P<close>\))?"
)
_ACCOUNTING_ZERO = re.compile(rf"{_CURRENCY} ?-|- ?{_CURRENCY}")
_SPELLINGS = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?P<group>[{group}' ])(?:[0-9]{{2,3}}(?P=group))*[0-9]{{3}})"
        rf"(?:[{mark}][0-9]*)?"
    )
    for mark, group in (".,", ",.")
}
_NAMES = {".": "point", ",": "comma"}
FORBID_NAN = Choice("forbid_nan", "true", "NaN stands for a forbidden pair")


def _plain(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2019", "'")
    return " ".join(text.split())


@lru_cache(2**14)
def _value(text: str, mark: str) -> float | None:
    """The number that `text` spells with this decimal mark, if it spells one."""
    text = _plain(text)
    if infinite := _INFINITE.fullmatch(text.lower()):
        return -math.inf if infinite[1] == "-" else math.inf
    if _ACCOUNTING_ZERO.fullmatch(text):
        return 0.0
    if text.endswith("-") and text[:1].isdigit():  # as SAP writes it
        text = f"-{text[:-1]}"
    parts = _NUMBER.fullmatch(text)
    if parts is None or not _SPELLINGS[mark].fullmatch(parts["digits"]):
        return None
    bracketed = bool(parts["open"]) or parts["inner"] == "("
    if bracketed != bool(parts["close"]) or (parts["sign"] and parts["inner"]):
        return None
    digits = re.sub(f"[^0-9{mark}]", "", parts["digits"]).replace(mark, ".") + (parts["exponent"] or "")
    number = float(Decimal(digits).scaleb(-2)) if parts["percent"] else float(digits)
    return -number if bracketed or "-" in (parts["sign"], parts["inner"]) else number


def value_of(text: str) -> float | None:
    """The number that a cell spells with either decimal mark. Good for telling names from data."""
    if len(text) > 400:
        return None
    value = _value(text, ".")
    return _value(text, ",") if value is None else value


def is_number(text: str) -> bool:
    """Whether a cell is a number. One with a leading zero, such as 007, is taken for an id."""
    return value_of(text) is not None and not re.fullmatch(r"0[0-9]+", text)


def is_text(text: str) -> bool:
    """Whether a cell is neither blank, a number, nor a mark that stands for a forbidden pair."""
    return bool(text) and not is_number(text) and text.lower() not in _FORBIDDING


def is_a_mark(text: str) -> bool:
    """Whether a cell among numbers stands for a blank, as `n/a` does."""
    return text.lower() in _FORBIDDING or text == "M"


def count_numbers(grid: Grid) -> int:
    """How many numbers there are near the grid's first cell."""
    return sum(map(is_number, grid.cells[:_SAMPLE_SIDE, :_SAMPLE_SIDE].ravel().tolist()))


def rough_values(cells: np.ndarray) -> np.ndarray:
    """Some cells as numbers, with NaN for all else. Good as evidence, since each takes its own decimal mark."""
    values = np.array([value_of(text) for text in cells.ravel().tolist()], np.float64).reshape(cells.shape)
    return np.where(np.isfinite(values), values, np.nan)


def read_numbers(grid: Grid, context: Context, forbidding: bool = False) -> np.ndarray:
    """The grid as numbers. With `forbidding`, a cell that is blank or marked as forbidden gives NaN."""
    cells = grid.cells if grid.stored is None else np.where(np.isnan(grid.stored), grid.cells, "0")
    mark = _decimal_mark(grid, cells, context)
    numbers = np.empty(cells.shape)
    if forbidding and context.options.forbid_nan:
        cells = np.where((cells == "NaN") | (cells == "nan") | (cells == "NAN"), "", cells)
    step = max(1, _CELLS_PER_BLOCK // max(1, grid.width))
    for top in range(0, grid.height, step):
        context.checkpoint()
        block = cells[top : top + step]
        values = _plain_block(block, mark)
        if values is None:
            values = np.empty(block.shape)
            for row, texts in enumerate(block.tolist()):
                values[row] = [
                    _cell(text, mark, context.marks, grid, (top + row, col), forbidding)
                    for col, text in enumerate(texts)
                ]
        numbers[top : top + step] = values
    if grid.stored is not None:
        numbers = np.where(np.isnan(grid.stored), numbers, grid.stored)
    if not forbidding and not np.isfinite(numbers).all():
        row, col = np.argwhere(~np.isfinite(numbers))[0]
        found = quoted(cells[row, col]) if cells[row, col] else "blank"
        raise FileError(f"{grid.place(row, col)} is {found}: give a number")
    return numbers


def _plain_block(block: np.ndarray, mark: str) -> np.ndarray | None:
    """Convert plain numbers and blanks at NumPy's speed. None leaves the block to the careful path."""
    if mark == ",":
        if (np.strings.find(block, ".") >= 0).any():
            return None
        block = np.strings.replace(block, ",", ".")
    blank = block == ""
    try:
        with np.errstate(over="ignore"):
            values = (np.where(blank, "0", block) if blank.any() else block).astype(np.float64)
    except ValueError:
        return None
    if not (np.abs(values) < _LARGEST_EXACT_INTEGER).all() or (np.strings.find(block, "_") >= 0).any():
        return None
    values[blank] = np.nan
    return values


def _cell(text: str, mark: str, marks: set[str], grid: Grid, at: tuple[int, int], forbidding: bool) -> float:
    if not text:
        return math.nan
    otherwise = ", or leave a cost blank to forbid its pair" if forbidding else ""
    value = _value(text, mark) if len(text) <= 400 else None
    if value is None:
        if is_a_mark(text):
            marks.add(text)
            return math.nan
        if value_of(text) is not None:
            fault = f"but the decimal mark here is a {_NAMES[mark]}: write every number in one way"
        else:
            fault = f"which is not a number: correct it{otherwise}"
        choices = [FORBID_NAN] if forbidding and text.lower() == "nan" else []
        raise FileError(f"{grid.place(*at)} is {quoted(text)}, {fault}", *choices)
    if abs(value) >= _LARGEST_EXACT_INTEGER and (digits := re.sub("[^0-9]", "", text)):
        whole = mark not in text and "e" not in text.lower()
        if math.isinf(value) or (whole and int(digits) > _LARGEST_EXACT_INTEGER):
            raise FileError(
                f"{grid.place(*at)} is {quoted(text)}, too large to handle exactly: "
                f"use larger units{otherwise}"
            )
    return value


def _decimal_mark(grid: Grid, cells: np.ndarray, context: Context) -> str:
    """The first cell that only one mark explains decides. 1,234 and 1.234 do not."""
    if context.options.decimal:
        return "." if context.options.decimal == "point" else ","
    mark, doubtful = None, None
    step = max(1, _CELLS_PER_BLOCK // max(1, grid.width))
    for top in range(0, grid.height, step):
        context.checkpoint()
        block = cells[top : top + step]
        marked = (np.strings.find(block, ".") >= 0) | (np.strings.find(block, ",") >= 0)
        for (row, col), text in zip(np.argwhere(marked).tolist(), block[marked].tolist(), strict=True):
            readings = {each: value for each in ".," if (value := _value(text[:400], each)) is not None}
            if len(readings) == 1:
                (mark,) = readings
                break
            if readings and readings["."] != readings[","]:
                doubtful = doubtful or (top + row, col)
        if mark:
            break
    if mark is None:
        mark = "." if doubtful is None else _customary_mark(grid, cells, doubtful, context)
    if mark == "," and "decimal commas" not in context.format:
        context.format.append("decimal commas")
    return mark


def _customary_mark(grid: Grid, cells: np.ndarray, doubtful: tuple[int, int], context: Context) -> str:
    """Where every number could go either way, follow the custom of the delimiter or the currency, or ask."""
    text = cells[doubtful]
    # 950 beside 1.200 suggests thousands; where all have three digits after the mark, they are decimals.
    mixed = bool((np.strings.isdigit(cells) & (np.strings.str_len(cells) == 3)).any())
    if grid.delimiter == "," or re.match(r"\W*[$£]", text):
        mark = "."
    elif grid.delimiter == ";" and "," in text and not mixed:
        mark = ","
    elif grid.delimiter != ";" and "." in text and not mixed:
        mark = "."
    else:
        raise FileError(
            f"{grid.place(*doubtful)} is {quoted(text)}, and no other number shows which the decimal mark is",
            *(Choice("decimal", _NAMES[each], f"it means {_value(text, each):.12g}") for each in ".,"),
        )
    if "," in text:
        context.notes.append(f"{quoted(text)} is read as {_value(text, mark):.12g}")
    return mark
