"""Roles, callers and entries of the audit trail."""

from datetime import datetime
from enum import StrEnum
from typing import Any, NamedTuple

from app.formats.base import Reply


class Role(StrEnum):
    RESERVATION = "reservation"
    BATCH = "batch"
    ANALYST = "analyst"
    ADMIN = "admin"


class Caller(NamedTuple):
    """Who is making a request: the name and role of its key."""

    name: str
    role: Role


class Identity(Reply):
    """The name and role of an API key."""

    name: str
    role: Role


class AuditEntry(Reply):
    """One change: when it was made, by whom, and to what."""

    at: datetime
    actor: str
    """The name of a key; in brackets, an actor that has none."""
    action: str
    """Such as `snapshot.posted`, `run.activated` or `inventory.corrected`."""
    network: str | None
    details: dict[str, Any]
