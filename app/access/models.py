"""Roles, callers and entries of the audit trail."""

from datetime import datetime
from enum import StrEnum
from typing import Any, NamedTuple

from pydantic import ConfigDict, Field

from app.access.patterns import NetworkPatterns
from app.formats.base import Reply


class Role(StrEnum):
    RESERVATION = "reservation"
    BATCH = "batch"
    ANALYST = "analyst"
    ADMIN = "admin"


class Caller(NamedTuple):
    """Who is making a request: the name and role of its key, and the networks that it is for."""

    name: str
    role: Role
    #: None for a key that may use every network.
    networks: NetworkPatterns | None = None

    def may_use(self, network: str) -> bool:
        return self.networks is None or self.networks.match(network)


class Identity(Reply):
    """The name and role of an API key."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=False)

    name: str
    role: Role
    networks: list[str] | None = Field(None, exclude_if=lambda networks: networks is None)
    """The patterns of the networks that it may use. Present only if it is limited to some."""


class AuditEntry(Reply):
    """One change: when it was made, by whom, and to what."""

    at: datetime
    actor: str
    """The name of a key; in brackets, an actor that has none."""
    action: str
    """Such as `snapshot.posted`, `run.activated` or `inventory.corrected`."""
    network: str | None
    details: dict[str, Any]
