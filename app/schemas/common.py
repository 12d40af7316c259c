"""What every request is made of: the rules of validation, names and ids."""

import re
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StringConstraints

from app.schemas.arrays import fault

# A name is one segment of a URL's path, so it has no slash and is not made of dots alone.
NAME_PATTERN = r"^\.*[^\x00-\x1f\x7f/.][^\x00-\x1f\x7f/]*$"


def _checked_name(name: str) -> str:
    if not re.fullmatch(NAME_PATTERN, name):
        raise fault("must be a name with no slash or control character, and not only dots")
    return name


Name = Annotated[
    str, Field(max_length=128, json_schema_extra={"pattern": NAME_PATTERN}), AfterValidator(_checked_name)
]
Id = Annotated[str, StringConstraints(max_length=1024)] | Annotated[int, Field(ge=-(2**63), lt=2**64)]
Ids = Annotated[list[Id], Field(fail_fast=True)]
Shape = Annotated[list[Annotated[int, Field(ge=0)]], Field(min_length=2, max_length=2, fail_fast=True)]


def exactly_one_of(*names: str) -> dict[str, Any]:
    """The JSON Schema of an object in which one of `names` is not null."""
    return {
        "oneOf": [{"required": [name], "properties": {name: {"not": {"type": "null"}}}} for name in names]
    }


class Request(BaseModel):
    """Unknown fields are errors, and nothing is coerced."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)

    def given(self, *names: str) -> list[str]:
        """Those of the fields `names` that are not null."""
        return [name for name in names if getattr(self, name) is not None]

    def _require_one_of(self, *names: str) -> Self:
        if len(given := self.given(*names)) != 1:
            raise ValueError(f"give exactly one of {', '.join(names)}; got {' and '.join(given) or 'none'}")
        return self
