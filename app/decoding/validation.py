"""Pydantic's findings as one sentence that names the field or cell, and never repeats its value."""

from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from app.errors import InvalidRequestError
from app.schemas.common import Request

RequestType = TypeVar("RequestType", bound=BaseModel)

_MOST_FAULTS = 3
_LONGEST_NAME = 40
# Pydantic reports a union once for each member, with the member's type after the field's name.
_UNIONS = {
    **dict.fromkeys(
        ("row_ids", "col_ids", "ids", "remove_rows", "remove_cols"),
        "must be a string of at most 1,024 characters, or a 64-bit integer",
    ),
    "base": 'must be an instance_id, or "latest"',
    **dict.fromkeys(("cost_limit", "total", "keep_bonus"), "must be a finite number"),
}
_PLAINER = {
    "missing": "is required",
    "model_type": "must be a JSON object",
}


def validate(model: type[RequestType], fields: Any) -> RequestType:
    """Build a `model`, or raise `InvalidRequestError`."""
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        faults = error.errors(include_url=False, include_input=False)
    raise InvalidRequestError(explain(faults))


def explain(faults: Any) -> str:
    """Describe the first few of Pydantic's `faults`."""
    # A misspelt field is often the cause of the other faults, so it goes first.
    ordered = sorted(faults, key=lambda fault: fault["type"] != "extra_forbidden")
    sentences = list(dict.fromkeys(map(_sentence, ordered[: 2 * _MOST_FAULTS + 1])))
    return "; ".join(sentences[:_MOST_FAULTS]) + ("; and more" if len(sentences) > _MOST_FAULTS else "")


def _sentence(fault: dict[str, Any]) -> str:
    kind, place, message = fault["type"], fault["loc"], fault["msg"]
    if kind == "cell":
        return f"{_path((*place, *fault['ctx']['position']))} {message}"
    if kind == "extra_forbidden":
        return f"{_path(place)} is not a known field: {_suggestion(str(place[-1])[:_LONGEST_NAME])}"
    for field in place[-3:-1]:
        if field in _UNIONS:
            return f"{_path(place[:-1])} {_UNIONS[field]}"
    if kind in _PLAINER:
        return f"{_path(place)} {_PLAINER[kind]}"
    if kind == "value_error":
        reason = message.removeprefix("Value error, ")
        return f"{_path(place)}: {reason}" if place else reason
    subject, should, rest = message.partition(" should ")
    if should and " " not in subject:
        return f"{_path(place)} must {rest}"
    return f"{_path(place)}: {message[0].lower()}{message[1:]}"


def _path(place: tuple[str | int, ...]) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step[:_LONGEST_NAME]}" for step in place)
    return "".join(steps).removeprefix(".") or "the request"


def _suggestion(name: str) -> str:
    known = _field_names(Request)
    if name in known:
        return "it does not belong here"
    close = get_close_matches(name.lower(), sorted(known), n=1)
    return f"did you mean {close[0]}?" if close else "remove it"


def _field_names(model: type[BaseModel]) -> set[str]:
    return set(model.model_fields).union(*map(_field_names, model.__subclasses__()))
