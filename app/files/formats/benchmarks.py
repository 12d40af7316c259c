"""The assignment files of OR-Library and DIMACS. Their vertices keep their numbers as ids."""

import re
from typing import Any

import numpy as np

from app.files.errors import Choice, FileError
from app.files.options import Context
from app.limits import check_cells, check_shape
from app.wording import quoted

_ORLIB_HEAD = re.compile(r"\s*([0-9]{1,9})[ \t]*[\r\n]")
_DIMACS_HEAD = re.compile(
    r"(?<![^\r\n])[ \t]*p[ \t]+asn[ \t]+([0-9]{1,12})[ \t]+([0-9]{1,12})[ \t]*(?![^\r\n])", re.IGNORECASE
)
_LINE = re.compile(r"[^\r\n]+")
_HEAD = 2**16


def is_orlib(text: str) -> bool:
    """Whether a lone count is followed by numbers, several to a line."""
    head = _ORLIB_HEAD.match(text)
    if head is None:
        return False
    rest = text[head.end() : head.end() + 4096]
    if not re.fullmatch(r"[-+.eE0-9\s]+", rest):
        return False
    return re.search(r"\S[ \t]+\S", rest) is not None or (head[1], len(rest.split())) == ("1", 1)


def is_dimacs(text: str) -> bool:
    """Whether there is a `p asn` line near the top."""
    return _DIMACS_HEAD.search(text, 0, _HEAD) is not None


def read_orlib(text: str, context: Context) -> dict[str, Any]:
    """n, then either n * n costs or lines of `row column cost`."""
    count, body = text.split(maxsplit=1)
    n = int(count)
    check_shape(n, 1, context.settings)
    numbers = _numbers(body, context)
    ids = list(range(1, n + 1))
    triples = all(len(line[0].split()) in (0, 3) for line in _LINE.finditer(body))
    ends = numbers.reshape(-1, 3)[:, :2] if triples else np.zeros((1, 2))
    sparse = triples and bool(((ends >= 1) & (ends <= n) & (ends % 1 == 0)).all())
    dense = len(numbers) == n * n
    layout = context.options.layout
    if dense and sparse and layout is None and len(np.unique(ends, axis=0)) == len(ends):
        raise FileError(
            f"the {n * n} numbers could be a {n} x {n} matrix, or lines of row, column and cost",
            Choice("layout", "matrix", "they are a matrix"),
            Choice("layout", "long", "each line is a pair"),
        )
    if dense and layout != "long":
        context.format.insert(0, "OR-Library, dense")
        return {"costs": numbers.reshape(n, n), "row_ids": ids, "col_ids": ids}
    if not sparse or layout == "matrix":
        raise FileError(
            f"the first line says {n}, but {len(numbers):,} numbers follow: an OR-Library file has {n * n:,} "
            f"costs, or lines of row, column and cost with rows and columns from 1 to {n}"
        )
    context.format.insert(0, "OR-Library, sparse")
    return _edge_fields(ends[:, 0] - 1, ends[:, 1] - 1, numbers[2::3], ids, ids)


def read_dimacs(text: str, context: Context) -> dict[str, Any]:
    """`p asn NODES ARCS`, then `n ID` for each row and `a ROW COLUMN COST` for each pair."""
    nodes = declared = 0
    sources, arcs = [], []
    for line in (match[0] for match in _LINE.finditer(text)):
        context.checkpoint()
        kind, *words = line.lower().split() or ["c"]
        if kind == "p" and (head := _DIMACS_HEAD.match(line)):
            nodes, declared = int(head[1]), int(head[2])
        elif kind == "n" and len(words) == 1:
            sources.append(words[0])
        elif kind == "a" and len(words) == 3:
            arcs.append(" ".join(words))
        elif not kind.startswith("c"):
            raise FileError(f"a line is {quoted(line)}: DIMACS has 'n ID' and 'a ROW COLUMN COST' lines")
    if len(arcs) != declared:
        raise FileError(
            f"the 'p' line declares {declared:,} arcs, but {len(arcs):,} follow: is the file whole?"
        )
    check_shape(len(sources), max(nodes - len(sources), 0), context.settings)
    triples = _numbers(" ".join(arcs), context).reshape(-1, 3)
    everyone = np.arange(1, nodes + 1)
    rows = np.intersect1d(everyone, _numbers(" ".join(sources), context)).astype(np.int64)
    if len(rows) != len(sources):
        raise FileError(f"the 'n' lines must name distinct nodes from 1 to {nodes}")
    cols = np.setdiff1d(everyone, rows)
    for arc in np.flatnonzero(~(np.isin(triples[:, 0], rows) & np.isin(triples[:, 1], cols)))[:1]:
        raise FileError(f"the arc {quoted(arcs[arc])} must go from a node with an 'n' line to one without")
    context.format.insert(0, "DIMACS assignment")
    ends = np.searchsorted(rows, triples[:, 0]), np.searchsorted(cols, triples[:, 1])
    return _edge_fields(*ends, triples[:, 2], rows.tolist(), cols.tolist())


def _numbers(text: str, context: Context) -> np.ndarray:
    blocks, count = [np.empty(0)], 0
    for block in re.finditer(r"(?s).{1,1000000}\S*", text):
        context.checkpoint()
        words = block[0].split()
        count += len(words)
        check_cells(count // 3, context.settings)
        try:
            values = np.array(words, np.float64)
        except ValueError:
            values = np.array([_float_or_nan(word) for word in words])
        for index in np.flatnonzero(~(np.abs(values) < 2**53))[:1]:
            raise FileError(f"{quoted(words[index])} is not a number that can be handled exactly: correct it")
        blocks.append(values)
    return np.concatenate(blocks)


def _float_or_nan(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return np.nan


def _edge_fields(
    rows: np.ndarray, cols: np.ndarray, costs: np.ndarray, row_ids: list[int], col_ids: list[int]
) -> dict[str, Any]:
    edges = {"shape": [len(row_ids), len(col_ids)], "rows": rows, "cols": cols, "costs": costs}
    return {"edges": edges, "row_ids": row_ids, "col_ids": col_ids}
