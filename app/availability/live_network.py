"""All that one network needs in memory to answer requests."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from math import inf

import numpy as np
from sqlalchemy import Connection, select

from app.errors import NotFoundError
from app.formats.arrays import unpack
from app.inventory import store as inventory_store
from app.inventory.store import Levels
from app.overrides import store as override_store
from app.overrides.active import ActiveOverrides
from app.runtime.clock import utc_now
from app.storage.tables import Record, bookings, controls, jobs
from app.uploads.store import Uploads
from bidprice.arrays import Bools, Floats, Ints
from bidprice.controls.base import Control, Request
from bidprice.controls.kinds import KINDS
from bidprice.model.clock import Clock
from bidprice.model.network import Network


@dataclass(frozen=True, eq=False)
class Pricing:
    """What a run left to be served."""

    run: str
    network: Network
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
    """Products, fares and control come from the active run; seats and times from the inventory.

    It is replaced and never changed, so an answer needs no lock and sees one consistent state.
    """

    #: The network's number and version. The pair only ever rises, even past a deletion.
    stamp: tuple[int, int]
    #: The newest snapshot, which the inventory follows.
    snapshot: str
    pricing: Pricing | None
    #: The active run's snapshot; before there is a run, the newest.
    network: Network
    #: By the legs of `network`. A leg that the inventory no longer has is sold out.
    #: `remaining` counts up to the authorised level, which is `extra` above the capacity.
    remaining: list[int]
    extra: list[int]
    departures: list[float]
    #: Seats sold since the run, by the control's counters.
    sold: Counter[int]
    overrides: ActiveOverrides | None = None

    @property
    def run(self) -> str | None:
        return self.pricing.run if self.pricing else None

    @cached_property
    def seats(self) -> Ints:
        return np.array(self.remaining)

    def leg(self, name: str) -> int:
        if name not in self.network.leg_index:
            raise NotFoundError(f"There is no leg {name!r} in the snapshot being served.")
        return self.network.leg_index[name]

    def on_sale(self, instant: float) -> Bools:
        """The legs that have prices and have not left."""
        return self._closing > instant

    @cached_property
    def _closing(self) -> Floats:
        closing = np.array(self.departures)
        closing[list(self.pricing.unpriced) if self.pricing else slice(None)] = -inf
        return closing

    @property
    def bytes(self) -> int:
        """Roughly what it takes in memory."""
        control = self.pricing.stored_bytes if self.pricing else 0
        return 20_000 + control + 400 * len(self.remaining) + 250 * len(self.network.fares)


def bring_up_to_date(
    connection: Connection, uploads: Uploads, row: Record, old: LiveNetwork | None
) -> LiveNetwork:
    """Reads only what has changed between `old` and the network's row."""
    stamp = (row.number, row.version)
    if old and old.stamp >= stamp:
        return old
    if old and (old.snapshot, old.run) == (row.snapshot, row.active_run):
        live = replace(
            old,
            stamp=stamp,
            remaining=old.remaining.copy(),
            extra=old.extra.copy(),
            sold=old.sold.copy(),
        )
        legs_since = sales_since = old.stamp[1]
    else:
        same_run = old and old.run == row.active_run
        pricing = (
            old.pricing if old and same_run else _load_pricing(connection, uploads, row.active_run)
        )
        network = pricing.network if pricing else uploads.network(connection, row.snapshot)
        _ = network.product_index  # Built now, and not while a request waits.
        legs = len(network.leg_ids)
        live = LiveNetwork(
            stamp, row.snapshot, pricing, network, [0] * legs, [0] * legs, [inf] * legs, Counter()
        )
        legs_since, sales_since = -1, pricing.counted_at if pricing else 0

    if row.overrides_version and row.overrides_version > legs_since:
        active = override_store.list_active(connection, row, utc_now())
        live = replace(live, overrides=ActiveOverrides(active, live.network))
    for leg in inventory_store.rows(connection, row.number, legs_since):
        if (index := live.network.leg_index.get(leg.leg)) is not None:
            level = inventory_store.authorized(leg, live.pricing.levels if live.pricing else {})
            live.remaining[index] = max(level - leg.booked, 0)
            live.extra[index] = level - leg.capacity
            live.departures[index] = leg.departs_at.timestamp() if leg.departs_at else inf
    if live.pricing and live.pricing.control.counts_sales:
        live.sold.update(_sales(connection, row.number, live.pricing, sales_since))
    return live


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
        network=uploads.network(connection, stored.snapshot),
        control=KINDS[stored.kind].from_arrays(unpack(stored.arrays)),
        clock=Clock(**stored.clock),
        unpriced=frozenset(stored.unpriced),
        counted_at=stored.version,
        levels=stored.levels,
        computed_at=stored.finished_at,
        stored_bytes=len(stored.arrays),
    )


def _sales(connection: Connection, network: int, pricing: Pricing, since: int) -> Counter[int]:
    """The seats sold after a version, less those given back, by the control's counters."""
    columns = bookings.c
    query = select(columns.product, columns.seats * columns.units).where(columns.network == network)
    sold: Counter[int] = Counter()
    for version, sign in ((columns.created_version, 1), (columns.cancelled_version, -1)):
        for name, seats in connection.execute(query.where(version > since)):
            if (product := pricing.network.product_index.get(name)) is not None:
                for counter in pricing.control.counters(Request.of(pricing.network, product)):
                    sold[counter] += sign * seats
    return sold
