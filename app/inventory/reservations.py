"""Who holds the seats now, in the terms of the active run."""

from collections import Counter
from dataclasses import dataclass, replace

from sqlalchemy import Connection

from app.inventory import movements
from app.inventory.movements import Cutoff
from bidprice.model.clock import Clock
from bidprice.model.loads import Holdings
from bidprice.model.network import Network


@dataclass(frozen=True, eq=False)
class Reservations:
    """The newest snapshot's reservations, with the movements that follow it.

    They agree with `app.inventory.recount.sales_after`. Reading them afresh and following them
    change by change come to the same, so every process agrees, and so does a restart.
    """

    holdings: Holdings
    #: The run's snapshot. Reservations of a product that it lacks are seats that name no product.
    network: Network
    #: The newest snapshot, and when it was counted.
    snapshot: Network
    cutoff: Cutoff
    #: By product id, the change since then in the customers held at the snapshot's first show-up
    #: rate. It may take away more than the snapshot named, which `holdings` then leaves out.
    first_rate_changes: Counter[str]

    @classmethod
    def read(
        cls,
        connection: Connection,
        number: int,
        snapshot: Network,
        cutoff: Cutoff,
        network: Network,
        clock: Clock,
    ) -> "Reservations":
        """The reservations of the network `number` now, for a run on `network` and `clock`."""
        reservations = cls(Holdings(network, clock), network, snapshot, cutoff, Counter())
        for position in snapshot.held.nonzero()[0].tolist():
            name = snapshot.product_ids[position]
            customers = snapshot.held.item(position)
            reservations._hold(name, customers, snapshot.show_up.item(position, 0))
        reservations._apply(connection, number, since=None)
        return reservations

    def updated(self, connection: Connection, number: int, since: int) -> "Reservations":
        """These, with the movements that a network has had after a version."""
        updated = replace(
            self, holdings=self.holdings.copy(), first_rate_changes=self.first_rate_changes.copy()
        )
        updated._apply(connection, number, since)
        return updated

    def _apply(self, connection: Connection, number: int, since: int | None) -> None:
        """Adds the movements after a version. These reservations must not be shared yet."""
        for row in movements.of_products(connection, number, self.cutoff, since):
            position = self.snapshot.product_index.get(row.product)
            first_rate = None if position is None else self.snapshot.show_up.item(position, 0)
            if row.show_up in (None, first_rate):
                self._change_at_first_rate(row.product, row.change)
            else:
                self._hold(row.product, row.change, row.show_up)

    def _change_at_first_rate(self, name: str, customers: int) -> None:
        """Changes the cohort that a product has in the snapshot, which never falls below 0."""
        position = self.snapshot.product_index.get(name)
        if position is None:
            return
        before = self.snapshot.held.item(position) + self.first_rate_changes[name]
        self.first_rate_changes[name] += customers
        change = max(before + customers, 0) - max(before, 0)
        self._hold(name, change, self.snapshot.show_up.item(position, 0))

    def _hold(self, name: str, customers: int, show_up: float) -> None:
        product = self.network.product_index.get(name)
        if product is not None:
            self.holdings.add(product, customers, show_up)
