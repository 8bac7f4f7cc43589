"""Choosing the passengers whose denial costs least."""

from collections.abc import Iterator

import numpy as np

from app.denied_boardings.models import Denial, Denials, Shown
from app.formats.faults import Finding, quote, raise_or_warn
from app.inventory import store as inventory_store
from app.networks import store as network_store
from app.storage.database import Database
from app.uploads.store import Uploads
from bidprice.model.network import Network
from bidprice.model.passengers import Passengers


def least_cost_denials(database: Database, uploads: Uploads, name: str, shown: Shown) -> Denials:
    """For the newest snapshot and the live capacities. Nothing is stored."""
    from bidprice.solvers.overbooking.denial import deny  # Loads the solver.

    with database.read() as connection:
        row = network_store.find(connection, name)
        network = uploads.network(connection, row.snapshot)
        capacity = np.array([leg.capacity for leg in inventory_store.rows(connection, row.number)])
    raise_or_warn(_unknown(shown, network))
    passengers, parties = Passengers.of(network), shown.passengers
    kinds = [
        network.product_index[party.product]
        if party.product
        else len(network.fares) + network.leg_index[str(party.leg)]
        for party in parties
    ]
    counts = np.zeros(len(passengers.units), dtype=np.int64)
    np.add.at(
        counts,
        np.array(kinds, dtype=np.int64),
        np.array([party.seats for party in parties], dtype=np.int64),
    )

    left, denied = deny(passengers, capacity, counts), list[Denial]()
    for kind, party in zip(reversed(kinds), reversed(parties), strict=True):
        if seats := min(party.seats, left.item(kind)):
            left[kind] -= seats
            denied.append(
                Denial(
                    **dict(party) | {"seats": seats, "cost": seats * passengers.denied_costs[kind]}
                )
            )
    return Denials(denied=denied[::-1], cost=sum(each.cost for each in denied))


def _unknown(shown: Shown, network: Network) -> Iterator[Finding]:
    for row, party in enumerate(shown.passengers):
        for field, index in (("product", network.product_index), ("leg", network.leg_index)):
            if (name := getattr(party, field)) is not None and name not in index:
                yield Finding(("passengers", row, field), f"{quote(name)} is not a {field}")
