"""What the routes say about a network."""

from datetime import datetime

from app.formats.base import Reply


class NetworkSummary(Reply):
    """A network, with its newest snapshot and forecast and its active run."""

    name: str
    created_at: datetime
    snapshot: str
    """The newest snapshot."""
    forecast: str | None
    """The newest forecast."""
    active_run: str | None
    method: str | None
    prices_computed_at: datetime | None
    """When the active run finished."""
    leg_count: int
    """The number of legs in the newest snapshot."""
    product_count: int
    """The number of products in the newest snapshot."""
    currency: str | None
    """The currency of the newest snapshot."""
    description: str | None
    """The description of the newest snapshot."""
