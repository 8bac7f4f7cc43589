"""All that one network needs in memory to answer requests."""

from dataclasses import dataclass, replace
from math import inf

from sqlalchemy import Connection, select

from app import inventory
from app.formats.arrays import unpack
from app.storage.tables import Record, controls, jobs
from app.uploads import Uploads
from bidprice.clock import Clock
from bidprice.controls.base import Control
from bidprice.controls.kinds import KINDS
from bidprice.network import Network


@dataclass(frozen=True, eq=False)
class Served:
    """Products, fares and control come from the active run; seats and times from the inventory.

    It is replaced and never changed, so an answer needs no lock and sees one consistent state.
    """

    #: The network's number and version. The pair only ever rises, even past a deletion.
    stamp: tuple[int, int]
    #: The newest snapshot, which the inventory follows.
    snapshot: str
    run: str | None
    #: The active run's snapshot; before there is a run, the newest.
    network: Network
    control: Control | None
    clock: Clock | None
    #: By the legs of `network`. A leg that the inventory no longer has is sold out.
    remaining: list[int]
    departures: list[float]


def bring_up_to_date(
    connection: Connection, uploads: Uploads, row: Record, old: Served | None
) -> Served:
    """Reads only what has changed between `old` and the network's row."""
    stamp = (row.number, row.version)
    if old and old.stamp >= stamp:
        return old
    if old and (old.snapshot, old.run) == (row.snapshot, row.active_run):
        since = old.stamp[1]
        served = replace(old, stamp=stamp, remaining=old.remaining.copy())
    else:
        since = -1
        if old and old.run and old.run == row.active_run:
            network, control, clock = old.network, old.control, old.clock
        else:
            network, control, clock = _load_run(connection, uploads, row)
        legs = len(network.leg_ids)
        served = Served(
            stamp, row.snapshot, row.active_run, network, control, clock, [0] * legs, [inf] * legs
        )

    for leg in inventory.rows(connection, row.number, since):
        if (index := served.network.leg_index.get(leg.leg)) is not None:
            served.remaining[index] = inventory.seats_left(leg)
            served.departures[index] = leg.departs_at.timestamp() if leg.departs_at else inf
    return served


def _load_run(
    connection: Connection, uploads: Uploads, row: Record
) -> tuple[Network, Control | None, Clock | None]:
    snapshot, control, clock = row.snapshot, None, None
    if row.active_run:
        query = select(controls, jobs.c.snapshot).join(jobs).where(jobs.c.id == row.active_run)
        stored = connection.execute(query).one()
        snapshot, clock = stored.snapshot, Clock(**stored.clock)
        control = KINDS[stored.kind].from_arrays(unpack(stored.arrays))
    network = uploads.network(connection, snapshot)
    _ = network.product_index  # Built now, and not while a request waits.
    return network, control, clock
