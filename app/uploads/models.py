"""What the routes say about stored snapshots and forecasts."""

from datetime import datetime

from app.formats.base import Reply


class ForecastSummary(Reply):
    """A stored forecast, without its content."""

    id: str
    created_at: datetime
    as_of: datetime
    warnings: list[str]


class SnapshotSummary(ForecastSummary):
    """A stored snapshot, without its content."""

    leg_count: int
    product_count: int
    currency: str | None
    description: str | None


class Uploaded(Reply):
    """The snapshot and the forecast that an upload stored."""

    snapshot: SnapshotSummary
    """The stored snapshot, which carries the warnings of the whole problem."""
    forecast: ForecastSummary
