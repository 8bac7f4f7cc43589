"""Settings, from environment variables that start with BIDPRICE_."""

from typing import Literal

from platformdirs import user_data_path
from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict
from sqlalchemy import make_url
from sqlalchemy.exc import ArgumentError

from bidprice.errors import Fault, InputError

_PREFIX = "BIDPRICE_"


def _default_database() -> str:
    return f"sqlite:///{user_data_path('bidprice', appauthor=False) / 'bidprice.db'}"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=_PREFIX, env_ignore_empty=True, frozen=True)

    database_url: str = Field(default_factory=_default_database, repr=False)
    broker_url: str | None = Field(default=None, repr=False)
    #: How long a task may go without a sign of life before it is given to another worker.
    lease_seconds: float = Field(default=10, ge=0.5, le=3600)
    #: How often a task is tried before its run fails.
    max_attempts: int = Field(default=3, ge=1, le=100)
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"

    @field_validator("database_url")
    @classmethod
    def _supported_database(cls, text: str) -> str:
        try:
            url = make_url(text)
        except (ArgumentError, ValueError):
            raise ValueError(
                "is not a URL like sqlite:///file.db or postgresql://host/db"
            ) from None
        if url.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
            return url.set(drivername="postgresql+psycopg").render_as_string(hide_password=False)
        if url.get_backend_name() != "sqlite":
            raise ValueError("must start with sqlite:// or postgresql://")
        if url.database in (None, "", ":memory:"):
            raise ValueError("must name a file, since several processes share the database")
        return text

    @field_validator("broker_url")
    @classmethod
    def _supported_broker(cls, text: str | None) -> str | None:
        if text and not text.startswith(("redis://", "rediss://")):
            raise ValueError("must start with redis:// or rediss://")
        return text

    def environment(self) -> dict[str, str]:
        """These settings, for a child process."""
        values = self.model_dump(exclude_none=True)
        return {f"{_PREFIX}{name.upper()}": str(value) for name, value in values.items()}


def load_settings() -> Settings:
    """Raises InputError, which names the variable and never repeats its value."""
    try:
        return Settings()
    except ValidationError as error:
        faults = [
            Fault(f"{_PREFIX}{each['loc'][0]}".upper(), each["msg"].removeprefix("Value error, "))
            for each in error.errors()
        ]
        raise InputError(*faults) from None
