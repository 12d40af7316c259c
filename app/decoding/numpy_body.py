"""Reading NumPy's .npy and .npz. Nothing is unpickled, and no declared shape is taken on trust."""

import io
import math
import re
import zipfile
import zlib
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from app.decoding.json_body import read_json
from app.errors import InvalidRequestError, TooLargeError
from app.limits import check_cells, check_shape, past
from app.settings import Settings

NPY_MAGIC = npy.MAGIC_PREFIX
ZIP_MAGIC = b"PK"

# For each problem that a request may hold.
_MOST_MEMBERS = 32
_JSON_MEMBER = "json"
NESTED = re.compile(r"^(edges|points|duals|changes|pinned|keep)(?:\.|_(?!bonus$))")
_LISTS = ("row_ids", "col_ids", "shape", "ids", "remove_rows", "remove_cols")
_SPARSE_FORMATS = {"csr": sparse.csr_array, "csc": sparse.csc_array}


def read_npy(body: bytes, settings: Settings, name: str = "the .npy body") -> np.ndarray:
    """A read-only array over the bytes of `body`."""
    stream = io.BytesIO(body)
    try:
        version = npy.read_magic(stream)
        read_header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
        shape, column_major, dtype = read_header(stream)
    except (ValueError, TypeError, SyntaxError, TokenError, RecursionError):
        raise InvalidRequestError(f"{name} has a damaged header: write it with numpy.save") from None
    if dtype.kind not in "biufUS" or not dtype.itemsize:
        held = "Python objects, which are never unpickled" if dtype.hasobject else f"{dtype.name} values"
        raise InvalidRequestError(f"{name} holds {held}: save real numbers, or strings for ids")
    cells = math.prod(shape)
    check_cells(max((cells, *shape)), settings)
    if len(shape) > 3 or min(shape, default=0) < 0 or cells * dtype.itemsize != len(body) - stream.tell():
        raise InvalidRequestError(
            f"{name} declares the shape {shape}, which does not fit its data or has more than 3 dimensions: "
            "send a whole file from numpy.save"
        )
    array = np.frombuffer(body, dtype, cells, stream.tell())
    return array.reshape(shape, order="F" if column_major else "C")


def read_npz(body: bytes, settings: Settings) -> dict[str, Any]:
    """The fields of a request, from arrays named after them: `costs`, `supply`, `changes.costs.rows` and so on.

    One unnamed array is the costs, and so is a matrix from `scipy.sparse.save_npz`. A string called `json` holds
    any other fields, and a number in a name is a place in one of its lists, as in `instances.0.costs`.
    """
    arrays = _members(body, settings)
    if "format" in arrays:
        return {"edges": _sparse_edges(arrays, settings)}
    if list(arrays) == ["arr_0"]:
        return {"costs": arrays["arr_0"]}
    fields = _outline(arrays.pop(_JSON_MEMBER), settings) if _JSON_MEMBER in arrays else {}
    for name, array in arrays.items():
        *path, last = NESTED.sub(r"\1.", name).split(".", settings.max_nesting)
        holder: Any = fields
        for step in path:
            if isinstance(holder, list) and re.fullmatch("[0-9]{1,9}", step) and int(step) < len(holder):
                holder = holder[int(step)]
            else:
                holder = holder.setdefault(step, {}) if isinstance(holder, dict) else None
        if not isinstance(holder, dict) or last in holder:
            raise InvalidRequestError(f"the array {name[:40]} clashes with another of the .npz: keep one")
        holder[last] = _value(last, array, settings)
    return fields


def _outline(array: np.ndarray, settings: Settings) -> dict[str, Any]:
    is_text = not array.ndim and array.dtype.kind in "SU"
    text = _value(_JSON_MEMBER, array, settings) if is_text else "null"
    if not isinstance(fields := read_json(text.encode(errors="replace"), settings), dict):
        raise InvalidRequestError(f"the array {_JSON_MEMBER} must be one string, which holds a JSON object")
    return fields


def _members(body: bytes, settings: Settings) -> dict[str, np.ndarray]:
    try:
        with zipfile.ZipFile(io.BytesIO(body)) as archive:
            members = archive.infolist()
            outlined = f"{_JSON_MEMBER}.npy" in archive.namelist()
            most = _MOST_MEMBERS * (settings.max_batch if outlined else 1)
            if len(members) > most or not all(each.filename.endswith(".npy") for each in members):
                raise InvalidRequestError(
                    "the body is a zip archive, but not a request from numpy.savez. "
                    "A workbook goes to /solve/file"
                )
            if (size := sum(member.file_size for member in members)) > settings.max_body_bytes:
                raise TooLargeError(f"the .npz expands to {size:,} bytes, {past('max_body_bytes', settings)}")
            arrays = {}
            for member in members:
                # Only deflate can be stopped at the declared size.
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise NotImplementedError
                with archive.open(member) as stream:
                    name = member.filename.removesuffix(".npy")
                    arrays[name] = read_npy(stream.read(member.file_size), settings, f"the array {name[:40]}")
            return arrays
    except InvalidRequestError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError):
        raise InvalidRequestError("the .npz body is damaged: write it with numpy.savez") from None


def _value(name: str, array: np.ndarray, settings: Settings) -> Any:
    """Options and ids as Python values; anything else stays an array."""
    if array.ndim > 1 or (array.ndim == 1 and name not in _LISTS):
        return array
    check_shape(array.size, 1, settings)
    try:
        return (np.char.decode(array, "utf-8") if array.dtype.kind == "S" else array).tolist()
    except (ValueError, SystemError):
        raise InvalidRequestError(f"the array {name[:40]} is not valid text: save it as str") from None


def _sparse_edges(arrays: dict[str, np.ndarray], settings: Settings) -> dict[str, Any]:
    try:
        layout = _value("format", arrays["format"], settings)
        n_rows, n_cols = _value("shape", arrays["shape"], settings)
        check_shape(n_rows, n_cols, settings)
        costs = arrays["data"]
        if layout == "coo":
            rows, cols = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
        else:
            matrix = _SPARSE_FORMATS[layout]((costs, arrays["indices"], arrays["indptr"]), (n_rows, n_cols))
            matrix.check_format()
            entries = matrix.tocoo()
            rows, cols, costs = entries.row, entries.col, entries.data
    except InvalidRequestError:
        raise
    except (KeyError, TypeError, ValueError):
        raise InvalidRequestError("the sparse matrix cannot be read: save it as CSR, CSC or COO") from None
    return {"shape": [n_rows, n_cols], "rows": rows, "cols": cols, "costs": costs}
