"""What the routes say about stored snapshots and forecasts."""

from datetime import datetime
from typing import NamedTuple

from app.formats.base import Reply
from app.inventory.models import Reconciliation


class Posting(NamedTuple):
    """How an upload is to be stored."""

    #: The Idempotency-Key, with which a repeat stores nothing.
    key: str | None = None
    #: Store it for the runs that name it, and leave the newest snapshot and forecast as they are.
    what_if: bool = False
    #: The snapshot that a forecast must fit, if not the newest.
    snapshot: str | None = None


class ForecastSummary(Reply):
    """A stored forecast, without its content."""

    id: str
    created_at: datetime
    as_of: datetime
    warnings: list[str]
    what_if: bool
    """True while it is only for the runs that name it."""


class SnapshotSummary(ForecastSummary):
    """A stored snapshot, without its content."""

    leg_count: int
    product_count: int
    currency: str | None
    description: str | None
    reconciliation: Reconciliation | None
    """The legs that it moved by more than the known movements explain. Null if it replaced none."""


class Uploaded(Reply):
    """The snapshot and the forecast that an upload stored."""

    snapshot: SnapshotSummary
    """The stored snapshot, which carries the warnings of the whole problem."""
    forecast: ForecastSummary
