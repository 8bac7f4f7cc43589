"""Choosing the passengers whose denial costs least."""

from collections.abc import Iterator

import numpy as np

from app.denied_boardings.models import Denial, Denials, Shown, ShownParty
from app.formats.faults import Finding, quote, raise_or_warn
from app.inventory import store as inventory_store
from app.networks import store as network_store
from app.storage.database import Database
from app.uploads.store import Uploads
from bidprice.model.network import Network
from bidprice.model.passengers import Passengers


def least_cost_denials(database: Database, uploads: Uploads, name: str, shown: Shown) -> Denials:
    """The min-cost denials for the newest snapshot and the live capacities. Nothing is stored."""
    from bidprice.solvers.overbooking.denial import deny  # Loads the solver.

    with database.read() as connection:
        row = network_store.find(connection, name)
        network = uploads.network(connection, row.snapshot)
        capacity = np.array([leg.capacity for leg in inventory_store.rows(connection, row.number)])
    raise_or_warn(_unknown(shown, network))
    passengers = Passengers.of(network)
    parties = shown.passengers
    kinds = [_kind(party, network) for party in parties]
    party_sizes = np.array([party.seats for party in parties], dtype=np.int64)
    counts = np.zeros(len(passengers.units), dtype=np.int64)
    np.add.at(counts, np.array(kinds, dtype=np.int64), party_sizes)

    # Within a kind, the last listed are denied first.
    to_deny = deny(passengers, capacity, counts)
    denied: list[Denial] = []
    for kind, party in zip(reversed(kinds), reversed(parties), strict=True):
        seats = min(party.seats, to_deny.item(kind))
        if seats:
            to_deny[kind] -= seats
            cost = seats * passengers.denied_costs[kind]
            denied.append(
                Denial(product=party.product, leg=party.leg, id=party.id, seats=seats, cost=cost)
            )
    return Denials(denied=denied[::-1], cost=sum(each.cost for each in denied))


def _kind(party: ShownParty, network: Network) -> int:
    """A party's index in `Passengers`, which has a kind for each product and then for each leg."""
    if party.product:
        return network.product_index[party.product]
    return len(network.fares) + network.leg_index[str(party.leg)]


def _unknown(shown: Shown, network: Network) -> Iterator[Finding]:
    """A finding for each product or leg that the snapshot does not have."""
    for row, party in enumerate(shown.passengers):
        for field, index in (("product", network.product_index), ("leg", network.leg_index)):
            name = getattr(party, field)
            if name is not None and name not in index:
                yield Finding(("passengers", row, field), f"{quote(name)} is not a {field}")
