"""Whom to leave behind when more show up than there are seats."""

from collections.abc import Iterator
from typing import Self

import numpy as np
from pydantic import model_validator

from app import inventory, networks
from app.formats.faults import Finding, quote, settle
from app.formats.fields import Document, Id, Seats
from app.formats.results import Reply
from app.service import Service
from bidprice.model.network import Network
from bidprice.model.passengers import Passengers


class ShownParty(Document):
    """Passengers of a product or, if they name none, on one leg."""

    product: Id | None = None
    leg: Id | None = None
    seats: Seats = 1
    id: Id | None = None
    """The caller's own reference, which comes back with a denial."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.product is None) == (self.leg is None):
            raise ValueError("give either product or leg")
        return self


class Shown(Document):
    passengers: list[ShownParty]
    """Everyone who showed up. Among those of one product, the last listed are denied first."""


class Denial(Reply):
    product: str | None
    leg: str | None
    id: str | None
    seats: int
    """How many of that entry's passengers are denied."""
    cost: float


class Denials(Reply):
    denied: list[Denial]
    cost: float


def least_cost_denials(service: Service, name: str, shown: Shown) -> Denials:
    """For the newest snapshot and the live capacities. Nothing is stored."""
    from bidprice.solvers.overbooking.denial import deny  # Loads the solver.

    with service.database.read() as connection:
        row = networks.find(connection, name)
        network = service.uploads.network(connection, row.snapshot)
        capacity = np.array([leg.capacity for leg in inventory.rows(connection, row.number)])
    settle(_unknown(shown, network))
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
