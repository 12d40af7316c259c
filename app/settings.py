"""Settings, each read from the environment variable `WARMMATCH_<NAME>`."""

from typing import Annotated, Any, Literal

from platformdirs import user_data_path
from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    ValidationError,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app.errors import ConfigurationError
from solvers.runtime.cpus import usable_cores

GIB = 2**30


def _split_on_commas(value: object) -> object:
    if isinstance(value, str):
        return tuple(part.strip() for part in value.split(",") if part.strip())
    return value


CommaSeparated = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split_on_commas)]


def _default_database_url() -> str:
    return f"sqlite:///{user_data_path('warmmatch', appauthor=False) / 'warmmatch.db'}"


class Settings(BaseSettings):
    """Everything an operator can change. docs/operations.md describes each one."""

    model_config = SettingsConfigDict(env_prefix="WARMMATCH_", env_ignore_empty=True, frozen=True)

    database_url: str = Field(default_factory=_default_database_url, repr=False)
    broker_url: str | None = Field(default=None, repr=False)

    api_keys: CommaSeparated = Field(default=(), repr=False)
    allow_unauthenticated: bool = False
    allowed_hosts: CommaSeparated = ()

    max_body_bytes: PositiveInt = GIB
    max_nesting: PositiveInt = Field(default=16, le=128)
    max_plain_values: PositiveInt = 10_000_000
    max_cells: PositiveInt = 100_000_000
    max_vertices: PositiveInt = 1_000_000
    max_pairs: PositiveInt = 10_000_000_000
    max_indexed_pairs: PositiveInt = 1_000_000_000_000
    max_alternatives: PositiveInt = 1000
    max_batch: PositiveInt = 10_000
    max_batch_vertices: PositiveInt = 20_000_000
    max_solve_seconds: PositiveFloat = 300
    max_job_seconds: PositiveFloat = 3600
    max_concurrent_solves: PositiveInt = Field(default_factory=lambda: max(4, usable_cores()))
    max_queue_depth: NonNegativeInt = 128
    max_queue_bytes: PositiveInt = 4 * GIB
    max_queued_jobs: PositiveInt = 1000
    body_timeout_seconds: PositiveFloat = 30

    cache_bytes: NonNegativeInt = GIB

    retain_instances: PositiveInt = 1000
    retain_bytes: PositiveInt = 10 * GIB
    retain_models: PositiveInt = 20
    auto_train: bool = True
    auto_train_after: PositiveInt = 10
    auto_train_delay_seconds: NonNegativeFloat = 3

    job_workers: PositiveInt = 2
    job_attempts: PositiveInt = 3
    job_lease_seconds: PositiveFloat = 10
    job_expiry_seconds: PositiveFloat = 7 * 86_400
    idempotency_expiry_seconds: PositiveFloat = 86_400

    shutdown_seconds: NonNegativeInt = 20
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"


def load_settings(**overrides: Any) -> Settings:
    """Read the environment, raising `ConfigurationError` with the name of a variable that is wrong."""
    try:
        return Settings(**overrides)
    except ValidationError as error:
        faults = (f"WARMMATCH_{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors())
        raise ConfigurationError("; ".join(faults)) from None
