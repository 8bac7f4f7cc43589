"""Legs, and the products that use them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import blake2b
from itertools import chain

import numpy as np

from bidprice.arrays import Bools, Floats, Ints
from bidprice.model.clock import SECONDS_PER_DAY, Clock
from bidprice.model.terms import Terms

#: A path of more legs than this is taken for a stay, and not for a journey.
_MAX_JOURNEY_LEGS = 4
#: Keeps a product's horizon above 0 where it divides.
_MIN_HORIZON = 1e-9


@dataclass(frozen=True, eq=False)
class Paths:
    """The legs of every product, end to end: product j has `legs[starts[j]:starts[j + 1]]`."""

    starts: Ints
    legs: Ints

    @classmethod
    def of(cls, paths: Sequence[Sequence[int]]) -> "Paths":
        """From a list of legs for each product."""
        starts = np.zeros(len(paths) + 1, dtype=np.int64)
        np.cumsum([len(path) for path in paths], out=starts[1:])
        return cls(starts, np.fromiter(chain.from_iterable(paths), dtype=np.int64))

    def __getitem__(self, product: int) -> list[int]:
        return self.legs[self.starts[product] : self.starts[product + 1]].tolist()

    @cached_property
    def lengths(self) -> Ints:
        """How many legs each product has."""
        return np.diff(self.starts)

    @cached_property
    def products(self) -> Ints:
        """The product to which each entry of `legs` belongs."""
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    def total(self, by_leg: Floats) -> Floats:
        """For each product, the sum of a figure over its legs."""
        return np.add.reduceat(by_leg[self.legs], self.starts[:-1])

    def minimum(self, by_leg: Floats | Ints) -> Floats:
        """For each product, the smallest of a figure over its legs."""
        return np.minimum.reduceat(by_leg[self.legs].astype(np.float64), self.starts[:-1])

    def leg_mean(self, by_product: Floats, legs: int, empty: float) -> Floats:
        """For each of so many legs, the plain mean of a figure over its products, or `empty`."""
        totals = np.bincount(self.legs, by_product[self.products], legs)
        counts = np.bincount(self.legs, minlength=legs)
        return np.divide(totals, counts, out=np.full(legs, empty), where=counts > 0)

    def take(self, products: Ints) -> "Paths":
        """The paths of these products, in this order."""
        lengths = self.starts[products + 1] - self.starts[products]
        starts = np.concatenate([[0], np.cumsum(lengths)])
        places = np.repeat(self.starts[products] - starts[:-1], lengths) + np.arange(starts[-1])
        return Paths(starts, self.legs[places])


@dataclass(frozen=True, eq=False)
class Labels:
    """A label for each leg or product, of which few differ. With no codes, all are empty."""

    names: Sequence[str] = ()
    codes: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))

    @classmethod
    def of(cls, labels: Iterable[str | None]) -> "Labels":
        """From one label for each position, where None is the empty label."""
        known: dict[str, int] = {}
        codes = np.array(
            [known.setdefault(label or "", len(known)) for label in labels], dtype=np.int64
        )
        return cls(list(known), codes) if any(known) else cls()

    def __getitem__(self, position: int) -> str:
        return self.names[self.codes.item(position)] if self.names else ""

    def take(self, which: Bools | Ints) -> "Labels":
        """The labels at some positions."""
        return Labels(self.names, self.codes[which]) if self.names else self


@dataclass(frozen=True, eq=False)
class Network:
    """What is for sale. Legs and products are known by their position in these arrays."""

    leg_ids: Sequence[str]
    capacity: Ints
    booked: Ints
    #: Seconds since the epoch, or None when the legs have no dates.
    departures: Floats | None

    product_ids: Sequence[str]
    paths: Paths
    #: Where a fare varies in time, the earliest.
    fares: Floats
    #: Seats that one customer of the product takes on each of its legs.
    units: Ints
    #: Reservations held.
    held: Ints

    #: The probability of showing up: a row a product, and a column for each equal part of its time.
    #: For a product that cancels on the way, it is the earliest.
    show_up: Floats
    #: NaN where none is given.
    denied_costs: Floats
    #: By leg, the max seats that may be booked; infinite where the snapshot sets no cap.
    max_authorized: Floats

    origins: Labels = field(default_factory=Labels)
    destinations: Labels = field(default_factory=Labels)
    cabins: Labels = field(default_factory=Labels)
    fare_classes: Labels = field(default_factory=Labels)
    families: Labels = field(default_factory=Labels)
    series: Labels = field(default_factory=Labels)
    terms: Terms = field(default_factory=Terms)

    @cached_property
    def has_no_shows(self) -> bool:
        return bool((self.show_up < 1).any())

    @cached_property
    def has_long_stays(self) -> bool:
        return bool(self.paths.lengths.max(initial=0) > _MAX_JOURNEY_LEGS)

    def is_refunded_stay(self, products: Ints) -> Bools:
        """Which products return their whole fare to those who do not come, in a hotel.

        Such a fare earns the same for each expected show-up whenever it is sold. A year of stays is
        so many products that the methods need to make use of that.
        """
        if not (self.has_long_stays and self.terms.refunds.size):
            return np.zeros(len(products), dtype=np.bool_)
        return self.terms.refunds[products] == 1

    def closes(self, clock: Clock, products: Ints | int) -> Floats:
        """The time at which each of these products' first leg leaves."""
        if self.departures is None or clock.start is None or clock.in_periods:
            return np.full(np.shape(products), float(clock.length))
        return (self._first_departures[products] - clock.start) / SECONDS_PER_DAY

    def close_of(self, clock: Clock, product: int) -> float:
        """`closes` for one product, without the overhead of numpy."""
        if self.departures is None or clock.start is None or clock.in_periods:
            return clock.length
        return (self._first_departures.item(product) - clock.start) / SECONDS_PER_DAY

    def leg_closes(self, clock: Clock) -> Floats:
        """The time at which each leg leaves."""
        if self.departures is None or clock.start is None or clock.in_periods:
            return np.full(len(self.leg_ids), float(clock.length))
        return (self.departures - clock.start) / SECONDS_PER_DAY

    @cached_property
    def _first_departures(self) -> Floats:
        return self.paths.minimum(np.asarray(self.departures))

    def part_at(
        self, products: Ints | int, clock: Clock, times: Floats | float, parts: int | None = None
    ) -> Ints:
        """Which of some equal parts of a product's time holds a time; by default, of `show_up`."""
        parts = parts or self.show_up.shape[1]
        closes = self.closes(clock, products)
        part = np.multiply(times, parts) / np.maximum(closes, _MIN_HORIZON)
        return np.clip(part, 0, parts - 1).astype(np.int64)

    def show_up_at(self, product: int, clock: Clock | None, time: float) -> float:
        """The show-up probability of a booking made at a time; with no clock, at the start."""
        if clock is None or self.show_up.shape[1] == 1:
            return self.show_up.item(product, 0)
        return self.show_up.item(product, int(self.part_at(product, clock, time)))

    def leg_mean(self, by_product: Floats, empty: float) -> Floats:
        """For each leg, the plain mean of a figure over its products, or `empty` if it has none."""
        return self.paths.leg_mean(by_product, len(self.leg_ids), empty)

    @cached_property
    def leg_index(self) -> dict[str, int]:
        return {leg: index for index, leg in enumerate(self.leg_ids)}

    @cached_property
    def product_index(self) -> dict[str, int]:
        return {product: index for index, product in enumerate(self.product_ids)}

    @cached_property
    def leg_hashes(self) -> Floats:
        """A number from 0 to 1 for each leg, which depends only on its id."""
        digests = b"".join(blake2b(leg.encode(), digest_size=4).digest() for leg in self.leg_ids)
        return np.frombuffer(digests, dtype="<u4") / 2**32

    def departed(self, instant: float) -> Bools:
        """The legs that have left by an instant, in seconds since the epoch."""
        if self.departures is None:
            return np.zeros(len(self.leg_ids), dtype=np.bool_)
        return self.departures <= instant

    def load(self, sales: Floats) -> Floats:
        """The seats that the given sales of each product take on each leg."""
        seats = (sales * self.units)[self.paths.products]
        return np.bincount(self.paths.legs, seats, len(self.leg_ids)).astype(np.float64)

    def net_fares(self, prices: Floats, fares: Floats | None = None) -> Floats:
        """For each entry of `paths.legs`, the fare less the price of the product's other legs.

        A fare of 300 over legs priced at 100 and 120 nets 180 on the first and 200 on the second.
        `fares` stands in for the network's own.
        """
        margin = (self.fares if fares is None else fares) - self.units * self.paths.total(prices)
        products = self.paths.products
        return margin[products] + self.units[products] * prices[self.paths.legs]

    @cached_property
    def entries_by_leg(self) -> list[Ints]:
        """For each leg, the entries of `paths.legs` that name it."""
        order = np.argsort(self.paths.legs, kind="stable")
        counts = np.bincount(self.paths.legs, minlength=len(self.leg_ids))
        return np.split(order, np.cumsum(counts)[:-1])
