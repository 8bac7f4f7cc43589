"""Who holds the seats now, in the terms of the active run."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime

from sqlalchemy import ColumnElement, Connection, select

from app.storage.tables import bookings, snapshots
from bidprice.model.clock import Clock
from bidprice.model.loads import Holdings
from bidprice.model.network import Network


@dataclass(frozen=True, eq=False)
class Reservations:
    """The newest snapshot's reservations, with the bookings and cancellations since it was counted.

    They follow the rules of `app.inventory.store.sales_since`. Reading them afresh and following
    them change by change come to the same, so every process agrees, and so does a restart.
    """

    holdings: Holdings
    #: The run's snapshot. Reservations of a product that it lacks are seats that name no product.
    network: Network
    #: The newest snapshot, and when it was counted.
    snapshot: Network
    as_of: datetime
    #: By product id, the change since then in the customers held at the snapshot's first show-up
    #: rate. It may take away more than the snapshot named, which `holdings` then leaves out.
    first_rate_changes: Counter[str]

    @classmethod
    def read(
        cls,
        connection: Connection,
        snapshot_id: str,
        snapshot: Network,
        network: Network,
        clock: Clock,
    ) -> "Reservations":
        """The reservations as they are now, for a run on `network` and `clock`."""
        query = select(snapshots.c.network, snapshots.c.as_of).where(snapshots.c.id == snapshot_id)
        number, as_of = connection.execute(query).one()
        reservations = cls(Holdings(network, clock), network, snapshot, as_of, Counter())
        for position in snapshot.held.nonzero()[0].tolist():
            name = snapshot.product_ids[position]
            customers = snapshot.held.item(position)
            reservations._hold(name, customers, snapshot.show_up.item(position, 0))

        columns = bookings.c
        of_network = columns.network == number
        is_later = columns.created_at > as_of
        reservations._apply(
            connection,
            made=of_network & is_later & columns.cancelled_at.is_(None),
            cancelled=of_network & ~is_later & (columns.cancelled_at > as_of),
        )
        return reservations

    def updated(self, connection: Connection, number: int, since: int) -> "Reservations":
        """These, with the bookings and cancellations that a network has had after a version."""
        updated = replace(
            self, holdings=self.holdings.copy(), first_rate_changes=self.first_rate_changes.copy()
        )
        columns = bookings.c
        of_network = columns.network == number
        updated._apply(
            connection,
            made=of_network & (columns.created_version > since),
            cancelled=of_network & (columns.cancelled_version > since),
        )
        return updated

    def _apply(
        self, connection: Connection, made: ColumnElement[bool], cancelled: ColumnElement[bool]
    ) -> None:
        """Adds some bookings and takes away some cancellations, unless the snapshot counted them.

        These reservations must not be shared yet.
        """
        columns = bookings.c
        query = select(
            columns.product,
            columns.seats,
            columns.show_up,
            columns.created_at,
            columns.cancelled_at,
        ).order_by(columns.number)
        for booking in connection.execute(query.where(made)):
            if booking.created_at > self.as_of:
                self._change(booking.product, booking.seats, booking.show_up)
        for booking in connection.execute(query.where(cancelled)):
            if booking.created_at > self.as_of:
                self._change(booking.product, -booking.seats, booking.show_up)
            elif booking.cancelled_at > self.as_of:
                self._change_at_first_rate(booking.product, -booking.seats)

    def _change(self, name: str, customers: int, show_up: float) -> None:
        position = self.snapshot.product_index.get(name)
        if position is not None and show_up == self.snapshot.show_up.item(position, 0):
            self._change_at_first_rate(name, customers)
        else:
            self._hold(name, customers, show_up)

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
