"""What a subject that changes a network may ask of the networks in memory.

The cache of `app.availability` is loaded from those subjects, so they cannot import it. They are
handed it as this protocol.
"""

from typing import Protocol

from sqlalchemy import Connection

from app.networks.models import StaleCatalogue
from bidprice.model.network import Network


class LiveNetworks(Protocol):
    """The networks that this process answers from."""

    def refresh(self, name: str) -> None:
        """Brings a network up to date after a write, so that this process sees it at once."""

    def snapshots_in_use(self, name: str) -> list[Network]:
        """The snapshot being served, and the newest. Raises NotFoundError."""


class Catalogues(Protocol):
    """The products of the stored snapshots."""

    def stale_catalogue(
        self, connection: Connection, served: str | None, newest: str
    ) -> StaleCatalogue | None:
        """How the products of the newest snapshot differ from those served, if they do."""
