"""What was booked on past departures."""

from dataclasses import dataclass

import numpy as np

from bidprice.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class History:
    """Bookings by departure and interval, and whether the product was open.

    There is a row for each product on each departure, and a column an interval, the earliest first.
    Rows are in order of product, and within that of departure, the oldest first.
    """

    #: Where each interval ends.
    days_prior: Floats
    #: By row. Every product from 0 to the last has a row.
    products: Ints
    bookings: Floats
    #: Closed for some or all of the interval, so that demand was at least the bookings.
    closed: Bools
    #: Intervals that a departure still on sale has not reached. They are `closed` too.
    to_come: Bools | None = None
    #: The share of each interval that it was open for, where that is known and is neither all nor
    #: none. Those intervals are not `closed`.
    open_shares: Floats | None = None
    #: By row, the day of its departure, if departures are dates.
    days: Ints | None = None

    @property
    def ages(self) -> Ints:
        """By row, how many of its product's departures are more recent."""
        ends = np.searchsorted(self.products, self.products, side="right")
        return ends - 1 - np.arange(len(self.products))

    def of_products(self, keep: Bools) -> "History":
        """The history of the products marked in `keep`, which are renumbered from 0."""
        rows = keep[self.products]
        numbers = np.cumsum(keep) - 1
        to_come = None if self.to_come is None else self.to_come[rows]
        open_shares = None if self.open_shares is None else self.open_shares[rows]
        return History(
            self.days_prior,
            numbers[self.products[rows]],
            self.bookings[rows],
            self.closed[rows],
            to_come,
            open_shares,
            None if self.days is None else self.days[rows],
        )
