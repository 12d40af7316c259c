"""How a problem differs from a stored one."""

from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from app.schemas.arrays import Amounts, Capacities, CostMatrix, CostVector, Indices, Matrix, Vector
from app.schemas.common import Ids, Request, Shape, exactly_one_of
from app.schemas.pairs import PairCapacities

Base = Annotated[int, Field(ge=0, le=2**53)] | Literal["latest"]
FORMS = ("costs", "edges", "points")


class Cells(Request):
    """`costs[k]` is the cost of row `rows[k]` and column `cols[k]`. Null forbids the pair."""

    rows: Indices
    cols: Indices
    costs: CostVector


class NewEdges(Cells):
    """The edges of new vertices, which are counted from 0 among themselves, or on from the last old vertex."""

    shape: Shape | None = Field(default=None, description="Of the new block, or of the problem with it.")


class NewVertices(Request):
    """Rows or columns to append, with their costs in the form that the problem has."""

    model_config = ConfigDict(json_schema_extra=exactly_one_of(*FORMS))

    costs: CostMatrix | None = Field(default=None, description="A list of costs for each new vertex.")
    edges: NewEdges | None = None
    points: Matrix | None = None
    ids: Ids | None = Field(default=None, description="Needed if, and only if, their side has ids.")
    masses: Vector | None = Field(default=None, description="1 each by default.")
    minimums: Amounts | None = Field(default=None, description="The least that each ships or receives.")
    pair_capacity: Capacities | None = Field(
        default=None, description="Of their pairs: a number, or laid out as their costs are."
    )

    @model_validator(mode="after")
    def _has_one_form_of_costs(self) -> Self:
        return self._require_one_of(*FORMS)


class Changes(Request):
    """Edits to a problem, applied in the order of these fields."""

    costs: Cells | None = Field(default=None, description="New costs, by position before any removal.")
    pair_capacity: PairCapacities | None = Field(default=None, description="New capacities, likewise.")
    remove_rows: Ids | None = Field(default=None, description="Ids, or positions where there are no ids.")
    remove_cols: Ids | None = Field(default=None, description="Ids, or positions where there are no ids.")
    add_rows: NewVertices | None = None
    add_cols: NewVertices | None = None
