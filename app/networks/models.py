"""What the routes say about a network."""

from datetime import datetime

from app.formats.base import Reply


class NetworkSummary(Reply):
    name: str
    created_at: datetime
    snapshot: str
    """The newest snapshot."""
    forecast: str | None
    """The newest forecast."""
    active_run: str | None
    method: str | None
    prices_computed_at: datetime | None
    """Of the active run."""
    leg_count: int
    product_count: int
    currency: str | None
    description: str | None
    """These four are of the newest snapshot."""
