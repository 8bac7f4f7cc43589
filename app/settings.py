"""Settings, from environment variables that start with BIDPRICE_."""

import os
import re
from collections.abc import Mapping
from functools import cached_property
from typing import Literal
from urllib.parse import parse_qsl, unquote, urlsplit

from platformdirs import user_data_path
from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict
from sqlalchemy import make_url
from sqlalchemy.exc import ArgumentError

from bidprice.errors import Fault, InputError

#: Long enough for any pause of a process that is merely busy, and short enough that sales resume
#: within the wait of a booking.
DEFAULT_STALL_SECONDS = 5.0
#: The timeouts, in seconds, that the broker's URL may have in its query.
BROKER_TIMEOUTS = ("socket_timeout", "socket_connect_timeout")

_PREFIX = "BIDPRICE_"
#: A shorter lease would lapse in an ordinary pause of its worker.
_MIN_LEASE_SECONDS = 0.5
#: Hardly any task ends sooner, so a lower limit would fail every run.
_MIN_TASK_SECONDS = 0.1
# Upper limits that no deployment needs to pass, so that a value in the wrong unit is refused.
_MAX_LEASE_SECONDS = 3600
_MAX_ATTEMPTS = 100
_MAX_TASK_SECONDS = 86_400
_MAX_DRAIN_SECONDS = 3600
_MAX_KEEP_DAYS = 36_500
_MAX_WAIT_SECONDS = 3600
#: A shorter wait would end in an ordinary pause of whoever is waited for.
_MIN_WAIT_SECONDS = 0.5
#: One or more segments of a URL's path, with no character that needs escaping and no `..`.
PATH_PREFIX = r"(/[A-Za-z0-9_~-][A-Za-z0-9_.~-]*)+"
#: Under a prefix that is one of the service's own paths, a request could be read in two ways.
_OWN_PATHS = re.compile(r"/(v1|dashboard|docs)(/.*)?")
#: A shorter key might be guessed.
_MIN_ADMIN_KEY_LENGTH = 24
#: A shorter secret may be an ordinary word, and hiding that everywhere would garble the logs.
_MIN_REDACTED_LENGTH = 10


def _default_database() -> str:
    return f"sqlite:///{user_data_path('bidprice', appauthor=False) / 'bidprice.db'}"


def _require_seconds(query: Mapping[str, object], *names: str) -> None:
    """Raises ValueError unless each of these that a URL's query has is a number of seconds."""
    for name in names:
        if name in query and not re.fullmatch(r"[0-9]{1,6}(\.[0-9]*)?", str(query[name])):
            raise ValueError(f"has a {name} that is not a number of seconds")


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=_PREFIX, env_ignore_empty=True, frozen=True)

    database_url: str = Field(default_factory=_default_database, repr=False)
    broker_url: str | None = Field(default=None, repr=False)
    #: How long a task may go without a sign of life before it is given to another worker.
    lease_seconds: float = Field(default=10, ge=_MIN_LEASE_SECONDS, le=_MAX_LEASE_SECONDS)
    #: How often a task is tried before its run fails.
    max_attempts: int = Field(default=3, ge=1, le=_MAX_ATTEMPTS)
    #: How long one task may take before its run fails.
    task_seconds: float = Field(default=3600, ge=_MIN_TASK_SECONDS, le=_MAX_TASK_SECONDS)
    #: How long a stopping server waits for its embedded tasks.
    drain_seconds: float = Field(default=5, ge=0, le=_MAX_DRAIN_SECONDS)
    #: How long PostgreSQL, or a process that holds one of its locks, may be silent.
    stall_seconds: float = Field(
        default=DEFAULT_STALL_SECONDS, ge=_MIN_WAIT_SECONDS, le=_MAX_WAIT_SECONDS
    )
    #: How long a booking, a cancellation or a correction may wait for its turn.
    sale_wait_seconds: float = Field(default=10, ge=_MIN_WAIT_SECONDS, le=_MAX_WAIT_SECONDS)
    #: How long a caller may pause while it sends a body.
    body_pause_seconds: float = Field(default=30, ge=_MIN_WAIT_SECONDS, le=_MAX_WAIT_SECONDS)
    #: The room in temporary files for the large bodies that one API process has in hand.
    spool_mb: int = Field(default=4096, ge=1)
    #: The path under which a proxy serves the service, such as `/revenue`.
    root_path: str = ""
    max_queued_jobs: int = Field(default=100, ge=1)
    #: The size of the cache of networks that one API process holds in memory.
    cache_mb: int = Field(default=1024, ge=1)
    keep_days: int | None = Field(default=None, ge=0, le=_MAX_KEEP_DAYS)
    admin_key: str | None = Field(default=None, min_length=_MIN_ADMIN_KEY_LENGTH, repr=False)
    log_format: Literal["json", "text"] | None = None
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
        _require_seconds(url.query, "timeout")
        return text

    @field_validator("broker_url")
    @classmethod
    def _supported_broker(cls, text: str | None) -> str | None:
        if text and not text.startswith(("redis://", "rediss://")):
            raise ValueError("must start with redis:// or rediss://")
        try:
            _ = urlsplit(text or "").port
        except ValueError:
            raise ValueError("is not a URL like redis://host:6379/0") from None
        _require_seconds(dict(parse_qsl(urlsplit(text or "").query)), *BROKER_TIMEOUTS)
        return text

    @field_validator("root_path")
    @classmethod
    def _plain_prefix(cls, text: str) -> str:
        prefix = text.rstrip("/")
        if prefix and not re.fullmatch(PATH_PREFIX, prefix):
            raise ValueError("is not a path like /revenue")
        if _OWN_PATHS.fullmatch(prefix):
            raise ValueError("must not start with /v1, /dashboard or /docs, which are our own")
        return prefix

    @cached_property
    def secrets(self) -> list[str]:
        """The admin key and passwords to hide wherever a log has them, if they are long enough.

        Inside a URL, `redact` hides a password of any length.
        """
        urls = (urlsplit(url) for url in (self.database_url, self.broker_url or ""))
        found = [self.admin_key, *(unquote(url.password or "") for url in urls)]
        return [secret for secret in found if secret and len(secret) >= _MIN_REDACTED_LENGTH]

    def environment(self) -> dict[str, str]:
        """The environment for a child process: this one's, with these settings and no others."""
        values = self.model_dump(exclude_none=True, exclude={"admin_key"})
        inherited = {
            name: value for name, value in os.environ.items() if not name.startswith(_PREFIX)
        }
        return {
            **inherited,
            **{f"{_PREFIX}{name.upper()}": str(value) for name, value in values.items()},
        }


def load_settings() -> Settings:
    """The settings from the environment.

    Raises InputError, which names the variable and never repeats its value.
    """
    try:
        return Settings()
    except ValidationError as error:
        faults = [
            Fault(f"{_PREFIX}{each['loc'][0]}".upper(), each["msg"].removeprefix("Value error, "))
            for each in error.errors()
        ]
        raise InputError(*faults) from None
