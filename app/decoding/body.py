"""Telling the formats of a body apart by their first bytes, whatever the content type says."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from app.decoding.compression import GZIP_MAGIC, gunzip
from app.decoding.json_body import read_json
from app.decoding.numpy_body import NPY_MAGIC, ZIP_MAGIC, read_npy, read_npz
from app.decoding.validation import RequestType, validate
from app.errors import InvalidRequestError
from app.limits import check_batch
from app.schemas.requests import BatchRequest
from app.settings import Settings


def decode(
    model: type[RequestType], body: bytes, settings: Settings, options: Mapping[str, Any] | None = None
) -> RequestType:
    """Read `body` as a `model`. `options` override its fields, or those of each problem in a batch."""
    fields = _read(body, settings)
    if not isinstance(fields, dict):
        raise InvalidRequestError('the body must be a JSON object, such as {"costs": [[4, 1], [2, 3]]}')
    for training in (fields, fields.get("train")):
        if isinstance(training, dict) and isinstance(training.get("instances"), list):
            check_batch(len(training["instances"]), settings)
    if model is BatchRequest:
        return validate(model, _as_batch(fields, options or {}, settings))
    return validate(model, {**fields, **(options or {})})


def _read(body: bytes, settings: Settings) -> Any:
    if body.startswith(GZIP_MAGIC):
        body = gunzip(body, settings.max_body_bytes)
    if body.startswith(NPY_MAGIC):
        return {"costs": read_npy(body, settings)}
    if body.startswith(ZIP_MAGIC):
        return read_npz(body, settings)
    return read_json(body, settings)


def _as_batch(fields: dict[str, Any], options: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    """A stack of matrices is a batch too, whose problems share the other fields."""
    stack = fields.get("costs")
    stacked = isinstance(stack, np.ndarray) and stack.ndim == 3
    problems: Any = stack if stacked else fields.get("problems")
    if not stacked and not isinstance(problems, list):
        return fields
    check_batch(len(problems), settings)
    if stacked:
        return {"problems": [{**fields, "costs": costs, **options} for costs in problems]}
    return {**fields, "problems": [{**item, **options} if type(item) is dict else item for item in problems]}
