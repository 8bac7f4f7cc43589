"""What the routes say about a network."""

from datetime import datetime

from app.formats.base import Reply


class StaleCatalogue(Reply):
    """How many products the newest snapshot has changed since the active run."""

    withdrawn: int
    rerouted: int
    repriced: int
    added: int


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
    held_run: str | None
    """The last run that its guard held, unless a run has been activated since."""
    stale_catalogue: StaleCatalogue | None
    """Null unless the newest snapshot has other products than the active run."""
    leg_count: int
    """The number of legs in the newest snapshot."""
    product_count: int
    """The number of products in the newest snapshot."""
    currency: str | None
    """The currency of the newest snapshot."""
    description: str | None
    """The description of the newest snapshot."""
