"""What the routes say about stored snapshots and forecasts."""

from datetime import datetime

from app.formats.base import Reply


class ForecastSummary(Reply):
    id: str
    created_at: datetime
    as_of: datetime
    warnings: list[str]


class SnapshotSummary(ForecastSummary):
    leg_count: int
    product_count: int
    currency: str | None
    description: str | None


class Uploaded(Reply):
    snapshot: SnapshotSummary
    """It has the warnings of the whole problem."""
    forecast: ForecastSummary
