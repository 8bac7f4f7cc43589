"""What the inventory needs of the networks in memory.

They are loaded from the inventory, so it cannot import them, and is handed them as these protocols.
"""

from typing import Protocol

from sqlalchemy import Connection

from app.inventory.movements import Cutoff
from app.inventory.overbooking import Overbooking
from app.networks.live import LiveNetworks
from app.storage.tables import Record
from bidprice.model.network import Network


class LiveInventory(Protocol):
    """One network in memory."""

    @property
    def network(self) -> Network:
        """The snapshot being served."""

    @property
    def newest(self) -> Network:
        """The snapshot that the inventory follows."""

    @property
    def cutoff(self) -> Cutoff:
        """When that snapshot was counted."""

    @property
    def overbooking(self) -> Overbooking | None:
        """The active run's limits on expected show-ups, if it has any, and who holds the seats."""


class LiveInventories(LiveNetworks, Protocol):
    """The networks that this process answers from."""

    def catch_up(self, connection: Connection, network: Record, before: None) -> LiveInventory:
        """The network as of its row, which the transaction must not have changed."""

    def overbooking(self, connection: Connection, network: Record) -> Overbooking | None:
        """The `overbooking` of that, without loading a network that has no active run."""
