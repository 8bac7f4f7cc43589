"""All that one network needs in memory to answer requests."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from math import inf

import numpy as np
from sqlalchemy import Connection, select

from app.errors import NotFoundError
from app.formats.arrays import unpack
from app.inventory import movements
from app.inventory import store as inventory_store
from app.inventory.movements import Cutoff
from app.inventory.overbooking import Overbooking
from app.inventory.reservations import Reservations
from app.inventory.store import Levels
from app.overrides import store as override_store
from app.overrides.active import ActiveOverrides
from app.runtime.clock import utc_now
from app.storage.tables import Record, controls, jobs, snapshots
from app.uploads.catalogue import CatalogueChanges
from app.uploads.store import Uploads
from bidprice.arrays import Bools, Floats, Ints
from bidprice.controls.base import Control, Request
from bidprice.controls.kinds import load_control
from bidprice.model.clock import Clock
from bidprice.model.network import Network

#: Rough sizes in memory, by which the cache keeps to its budget.
_BYTES_PER_NETWORK = 20_000
_BYTES_PER_LEG = 400
_BYTES_PER_PRODUCT = 250
_BYTES_PER_OVERBOOKED_LEG = 1_500


@dataclass(frozen=True, eq=False)
class Pricing:
    """What a run stored for answering requests: its control, and the terms that it is in."""

    run: str
    #: The run's snapshot: its id, its content, and when it was counted.
    snapshot: str
    network: Network
    cutoff: Cutoff
    control: Control
    clock: Clock
    #: The legs that had left by the run's moment, so that it gave them no price.
    unpriced: frozenset[int]
    #: The network's version when the run's seats were counted.
    counted_at: int
    levels: Levels
    computed_at: datetime
    stored_bytes: int


@dataclass(frozen=True, eq=False)
class LiveNetwork:
    """A network as requests are answered from it.

    Products, fares and control come from the active run; seats and times from the inventory.
    It is replaced and never changed, so an answer needs no lock and sees one consistent state.
    """

    #: The network's number and version. The pair only ever rises, even past a deletion.
    stamp: tuple[int, int]
    #: The newest snapshot, which the inventory follows: its id, content and time of counting.
    snapshot: str
    newest: Network
    cutoff: Cutoff
    pricing: Pricing | None
    #: The active run's snapshot; before there is a run, the newest.
    network: Network
    #: By the legs of `network`. A leg that the inventory no longer has is sold out.
    #: `remaining` counts up to the capacity, or under a run of release 0.1.0 with no-shows up to
    #: its authorised level, which is `extra` above the capacity.
    remaining: list[int]
    extra: list[int]
    #: False for a leg that has no capacity, or that the inventory no longer has.
    operates: list[bool]
    departures: list[float]
    #: Seats sold since the run, by the control's counters.
    sold: Counter[int]
    overrides: ActiveOverrides | None = None
    #: Under a run that oversells by expected show-ups, what gives the seats left at each moment.
    overbooking: Overbooking | None = None
    #: What the newest snapshot has done to the products of `network`, if anything.
    catalogue_changes: CatalogueChanges | None = None

    @property
    def run(self) -> str | None:
        return self.pricing.run if self.pricing else None

    @cached_property
    def has_plain_terms(self) -> bool:
        """Whether every product has one fare, is always on sale and always shows up."""
        return not (self.network.terms or self.network.has_no_shows)

    @cached_property
    def seats(self) -> Ints:
        """`remaining` as an array, for answering a batch."""
        return np.array(self.remaining)

    def leg(self, name: str) -> int:
        """The index of a leg. Raises NotFoundError."""
        if name not in self.network.leg_index:
            raise NotFoundError(f"There is no leg {name!r} in the snapshot being served.")
        return self.network.leg_index[name]

    def on_sale(self, instant: float) -> Bools:
        """The legs that have prices and have not left."""
        return self._closing > instant

    @cached_property
    def _closing(self) -> Floats:
        """By leg, the instant at which sales end: its departure, or -inf if it has no price."""
        closing = np.array(self.departures)
        unpriced = list(self.pricing.unpriced) if self.pricing else slice(None)
        closing[unpriced] = -inf
        return closing

    @property
    def bytes(self) -> int:
        """Roughly what it takes in memory."""
        control = self.pricing.stored_bytes if self.pricing else 0
        legs = _BYTES_PER_LEG * len(self.remaining)
        products = _BYTES_PER_PRODUCT * len(self.network.fares)
        if self.overbooking:
            legs += _BYTES_PER_OVERBOOKED_LEG * len(self.remaining)
        if self.newest is not self.network:
            products += _BYTES_PER_PRODUCT * len(self.newest.fares)
        return _BYTES_PER_NETWORK + control + legs + products


def bring_up_to_date(
    connection: Connection, uploads: Uploads, row: Record, old: LiveNetwork | None
) -> LiveNetwork:
    """The network as of its row. Only what has changed since `old` is read."""
    stamp = (row.number, row.version)
    if old and old.stamp >= stamp:
        return old
    if old and (old.snapshot, old.run) == (row.snapshot, row.active_run):
        legs_since = old.stamp[1]
        sales_since = old.stamp[1]
        overbooking = old.overbooking
        if overbooking:
            overbooking = overbooking.with_sales(connection, row.number, sales_since)
        live = replace(
            old,
            stamp=stamp,
            remaining=old.remaining.copy(),
            extra=old.extra.copy(),
            operates=old.operates.copy(),
            sold=old.sold.copy(),
            overbooking=overbooking,
        )
    else:
        live = _without_seats(connection, uploads, row, old)
        legs_since = inventory_store.BEFORE_ANY_VERSION
        sales_since = live.pricing.counted_at if live.pricing else 0

    if row.overrides_version and row.overrides_version > legs_since:
        active = override_store.list_active(connection, row, utc_now())
        live = replace(live, overrides=ActiveOverrides(active, live.network))
    changed_legs = inventory_store.rows(connection, row.number, legs_since)
    _set_seats(live, changed_legs)
    if live.overbooking:
        live = replace(live, overbooking=live.overbooking.with_legs(changed_legs))
    if live.pricing and live.pricing.control.counts_sales:
        live.sold.update(_sales(connection, row.number, live.pricing, sales_since))
    return live


def _without_seats(
    connection: Connection, uploads: Uploads, row: Record, old: LiveNetwork | None
) -> LiveNetwork:
    """The network under a new snapshot or run, with every leg sold out until its seats are read."""
    if old and old.run == row.active_run:
        pricing = old.pricing
    else:
        pricing = _load_pricing(connection, uploads, row.active_run)
    if pricing and pricing.snapshot == row.snapshot:
        newest = pricing.network
    else:
        newest = uploads.network(connection, row.snapshot)
    network = pricing.network if pricing else newest
    _ = network.product_index  # Built now, and not while a request waits.
    cutoff = Cutoff.read(connection, snapshots.c.id == row.snapshot)
    leg_count = len(network.leg_ids)
    return LiveNetwork(
        stamp=(row.number, row.version),
        snapshot=row.snapshot,
        newest=newest,
        cutoff=cutoff,
        pricing=pricing,
        network=network,
        remaining=[0] * leg_count,
        extra=[0] * leg_count,
        operates=[False] * leg_count,
        # A leg that the inventory no longer has keeps its time, and so is seen to have departed.
        departures=[inf] * leg_count if network.departures is None else network.departures.tolist(),
        sold=Counter(),
        overbooking=_load_overbooking(connection, row.number, newest, cutoff, pricing),
        catalogue_changes=CatalogueChanges.between(network, newest),
    )


def _load_overbooking(
    connection: Connection, number: int, newest: Network, cutoff: Cutoff, pricing: Pricing | None
) -> Overbooking | None:
    """The run's limits on expected show-ups with the reservations held, if it has such limits."""
    limits = pricing.control.overbooking_limits if pricing else None
    if pricing is None or limits is None:
        return None
    reservations = Reservations.read(
        connection, number, newest, cutoff, pricing.network, pricing.clock
    )
    return Overbooking.without_seats(limits, pricing.clock, pricing.unpriced, reservations)


def _set_seats(live: LiveNetwork, legs: Sequence[Record]) -> None:
    """Fills in some rows of the inventory. `live` must not be shared yet."""
    levels = live.pricing.levels if live.pricing else {}
    for leg in legs:
        index = live.network.leg_index.get(leg.leg)
        if index is None:
            continue
        level = inventory_store.authorized(leg, levels)
        live.remaining[index] = max(level - leg.booked, 0)
        live.extra[index] = level - leg.capacity
        live.operates[index] = leg.capacity > 0
        live.departures[index] = leg.departs_at.timestamp() if leg.departs_at else inf


def _load_pricing(connection: Connection, uploads: Uploads, run: str | None) -> Pricing | None:
    if run is None:
        return None
    query = (
        select(controls, jobs.c.snapshot, jobs.c.version, jobs.c.finished_at)
        .join(jobs)
        .where(jobs.c.id == run)
    )
    stored = connection.execute(query).one()
    return Pricing(
        run=run,
        snapshot=stored.snapshot,
        network=uploads.network(connection, stored.snapshot),
        cutoff=Cutoff.read(connection, snapshots.c.id == stored.snapshot),
        control=load_control(stored.kind, unpack(stored.arrays)),
        clock=Clock(**stored.clock),
        unpriced=frozenset(stored.unpriced),
        counted_at=stored.version,
        levels=stored.levels,
        computed_at=stored.finished_at,
        stored_bytes=len(stored.arrays),
    )


def _sales(connection: Connection, network: int, pricing: Pricing, since: int) -> Counter[int]:
    """The seats sold after a version, less those given back, by the control's counters."""
    sold: Counter[int] = Counter()
    for row in movements.of_products(connection, network, pricing.cutoff, since):
        product = pricing.network.product_index.get(row.product)
        if product is not None:
            request = Request.of(pricing.network, product)
            for counter in pricing.control.counters(request):
                sold[counter] += row.change * request.units
    return sold
