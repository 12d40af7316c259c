"""JSON, .npy and .npz: the bodies that `POST /solve` takes, as files."""

import io
import re
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from app.decoding import decode
from app.decoding.numpy_body import NESTED, NPY_MAGIC, read_npy, read_npz
from app.files.errors import Choice, FileError
from app.files.formats.text import decode_text
from app.files.numbers import FORBID_NAN
from app.files.options import PARTS, Context, ReadOptions
from app.schemas.requests import SolveRequest
from app.wording import plural, quoted

_NPZ = re.compile(rb"PK\x03\x04.{26}[^\x00]{1,200}?\.npy", re.DOTALL)
# In any Unicode encoding, and not a heading such as [km].
_JSON = re.compile(rb'[\xef\xbb\xbf\xff\xfe\s\x00]*(?:\{|(?P<list>\[)[\s\x00]*[\[\]{"])')
_ARRAY, _ARCHIVE = "a NumPy array", "a NumPy archive"
_OWN_OPTIONS = {_ARRAY: {"forbid_nan"}, _ARCHIVE: {"forbid_nan", "array"}, "JSON": {"encoding"}}
_OTHER_FILES_OPTIONS = {f"{part}_{name}" for part in PARTS for name in ("sheet", "range", "heading")}
_OTHER_FILES_OPTIONS |= {"min_supply_heading", "min_demand_heading"}
_FORMS_OF_COSTS = re.compile(r"costs$|(edges|points)[._]")


def array_format(data: bytes) -> str | None:
    """What to call the file, if it is of one of these formats."""
    if data.startswith(NPY_MAGIC):
        return _ARRAY
    if _NPZ.match(data):
        return _ARCHIVE
    return "JSON" if _JSON.match(data) else None


def read_arrays(kind: str, data: bytes, overrides: Mapping[str, Any], context: Context) -> dict[str, Any]:
    """The request's fields. `kind` is from `array_format`."""
    fit = _OWN_OPTIONS[kind] | _OTHER_FILES_OPTIONS | {"forbid_diagonal"}
    context.options.refuse(set(ReadOptions.model_fields) - fit, kind)
    context.format.append(kind)
    if start := _JSON.match(data):
        if start["list"] or not data.isascii():
            data = decode_text(data, context).encode()
            data = b'{"costs": %s}' % data if start["list"] else data
        request = decode(SolveRequest, data, context.settings, overrides)
        fields = {name: getattr(request, name) for name in request.model_fields_set}
        return fields | ({"edges": dict(request.edges)} if request.edges else {})
    fields = {"costs": read_npy(data, context.settings)} if kind == _ARRAY else _read_archive(data, context)
    _mask_nans(fields["edges"] if isinstance(fields.get("edges"), dict) else fields, context)
    return fields


def _read_archive(data: bytes, context: Context) -> dict[str, Any]:
    """An archive that has arrays of its own, beside a request's, needs to be told which holds the costs."""
    listed, chosen = _array_names(data), context.options.array
    foreign = [name for name in listed if not _is_field(name)]
    if chosen is None:
        if foreign and listed != ["arr_0"] and "format" not in listed:
            likely = [name for name in listed if name == "costs"] or foreign[:12]
            raise FileError(
                f"the archive has {quoted(*foreign)}, which a request does not: rename or remove them",
                *(Choice("array", name, "it holds the costs") for name in likely),
            )
        return read_npz(data, context.settings)
    if chosen not in listed:
        raise FileError(f"there is no array {quoted(chosen)}: the archive has {quoted(*listed, most=12)}")
    kept = [name for name in listed if name not in (*foreign, chosen) and not _FORMS_OF_COSTS.match(name)]
    if unused := [name for name in listed if name not in (*kept, chosen)]:
        context.warn(f"left out {plural(len(unused), 'array')}: {quoted(*unused, most=12)}")
    costs = next(iter(read_npz(_only(data, [chosen]), context.settings).values()))
    return read_npz(_only(data, kept), context.settings) | {"costs": costs}


def _is_field(name: str) -> bool:
    return name in (*SolveRequest.model_fields, "json") or NESTED.match(name) is not None


def _array_names(data: bytes) -> list[str]:
    """No names for a damaged archive, which reading it then reports."""
    with (
        suppress(zipfile.BadZipFile, ValueError, OSError, RuntimeError),
        zipfile.ZipFile(io.BytesIO(data)) as archive,
    ):
        return [name.removesuffix(".npy") for name in archive.namelist()]
    return []


def _only(data: bytes, arrays: list[str]) -> bytes:
    """The archive with only some arrays in its directory. The others, which may be pickles, are never opened."""
    copy = io.BytesIO(data)
    with zipfile.ZipFile(copy, "a") as archive:
        archive.filelist[:] = [
            each for each in archive.infolist() if each.filename.removesuffix(".npy") in arrays
        ]
        archive.comment = b""  # a change, so that the directory is written again
    return copy.getvalue()


def _mask_nans(holder: dict[str, Any], context: Context) -> None:
    costs = holder.get("costs")
    if not isinstance(costs, np.ndarray) or costs.dtype.kind != "f" or not np.isnan(costs.min(initial=0)):
        return
    nans = np.isnan(costs)
    if not context.options.forbid_nan:
        place = "".join(f"[{index}]" for index in np.unravel_index(nans.argmax(), nans.shape))
        raise FileError(f"costs{place} is NaN: correct it", FORBID_NAN)
    holder["costs"] = np.ma.MaskedArray(costs, nans)
    context.notes.append(f"forbade {plural(int(nans.sum()), 'pair')} whose cost is NaN")
