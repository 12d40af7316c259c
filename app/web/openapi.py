"""OpenAPI for the routes that decode their own bodies, made from the models that validate those bodies."""

from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from app.schemas import requests
from app.schemas.solutions import ProblemDocument

_REFERENCE = "#/components/schemas/{model}"
_BODIES = (
    requests.SolveRequest,
    requests.BatchRequest,
    requests.TrainRequest,
    requests.JobRequest,
    requests.ProblemRequest,
    requests.DistributionUpdate,
)


def body(model: type[BaseModel], examples: dict[str, Any], numpy: str | None = None) -> dict[str, Any]:
    """A route's `openapi_extra`. `numpy` says what an .npy or .npz body holds, where one is taken."""
    content: dict[str, Any] = {
        "application/json": {
            "schema": {"$ref": _REFERENCE.format(model=model.__name__)},
            "examples": {
                summary: {"summary": summary, "value": value} for summary, value in examples.items()
            },
        }
    }
    if numpy:
        content["application/octet-stream"] = {
            "schema": {"type": "string", "format": "binary", "description": numpy}
        }
    return {"requestBody": {"required": True, "content": content}}


def add_body_schemas(app: FastAPI) -> None:
    """Make `app`'s OpenAPI define every schema that `body` and `errors` refer to."""
    generate = app.openapi

    def with_bodies() -> dict[str, Any]:
        description = generate()
        schemas = description["components"]["schemas"]
        if _BODIES[0].__name__ not in schemas:
            models: Any = [(ProblemDocument, "serialization"), *((model, "validation") for model in _BODIES)]
            schemas.update(models_json_schema(models, ref_template=_REFERENCE)[1]["$defs"])
        return description

    app.openapi = with_bodies  # type: ignore[method-assign]
