"""Lists of pairs that a constraint applies to."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from app.schemas.arrays import CapacityVector, Ends, Indices, Vector, fault
from app.schemas.common import Request

PREVIOUS = "previous"


class _Aligned(Request):
    @model_validator(mode="after")
    def _has_one_of_each_for_a_pair(self) -> Self:
        lengths = {name: len(part) for name, part in self if part is not None}
        if len(set(lengths.values())) > 1:
            counts = ", ".join(f"{length} {name}" for name, length in lengths.items())
            raise fault(f"has {counts}: give one of each for a pair")
        return self


class PairList(_Aligned):
    """Row `rows[k]` with column `cols[k]`. Numbers are positions, and strings are ids."""

    rows: Ends
    cols: Ends
    amounts: Vector | None = Field(default=None, description="1 each by default.")

    def parts(self) -> tuple[Any, ...]:
        """As `Problem` takes it."""
        return self.rows, self.cols, self.amounts

    def where(self, stays: np.ndarray) -> Self:
        """The pairs that are marked in `stays`."""
        at = np.flatnonzero(stays)
        parts = {
            name: [part[each] for each in at.tolist()] if isinstance(part, list) else part[at]
            for name, part in self
            if part is not None
        }
        return self.model_copy(update=parts)


class PairCapacities(_Aligned):
    """The pair of row `rows[k]` and column `cols[k]` carries at most `amounts[k]`. Null is no limit."""

    rows: Indices
    cols: Indices
    amounts: CapacityVector


def _kept(value: object) -> object:
    if not isinstance(value, str):
        return PairList.model_validate(value)
    if value != PREVIOUS:
        raise fault(f'must be an object with rows and cols, or "{PREVIOUS}"')
    return value


_Kept = PairList | Literal["previous"]
Kept = Annotated[_Kept, PlainValidator(_kept, json_schema_input_type=_Kept)]
