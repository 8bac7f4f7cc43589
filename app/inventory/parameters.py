"""What the inventory's routes are given: the networks in memory, and the moment asked about."""

from typing import Annotated, Protocol

from fastapi import Query
from pydantic import ConfigDict
from sqlalchemy import Connection

from app.formats.options import MomentQuery
from app.inventory.overbooking import Overbooking
from app.networks.live import LiveNetworks
from app.storage.tables import Record
from app.web.parameters import provided


class LiveInventories(LiveNetworks, Protocol):
    """The networks that this process answers from, which know who holds their seats."""

    def overbooking(self, connection: Connection, network: Record) -> Overbooking | None:
        """The active run's limits on expected show-ups, if it has any, and who holds the seats.

        The transaction must not have changed the network yet.
        """


class InventoryQuery(MomentQuery):
    """The moment at which `authorized` is worked out. It matters only with no-shows."""

    # These routes were released without a query, and so ignoring whatever was sent in one.
    model_config = ConfigDict(extra="ignore")


TheLiveInventories = Annotated[LiveInventories, provided(LiveInventories)]
TheMoment = Annotated[InventoryQuery, Query()]
