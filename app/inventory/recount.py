"""A snapshot's counts, with the movements that follow it applied.

The result depends on which movements there are and on their times, and not on the order in which
they arrived.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from app.inventory import movements
from app.inventory.movements import Cutoff
from app.storage.tables import Record
from bidprice.model.network import Network
from bidprice.model.sales import Sales


class Count(NamedTuple):
    """The seats of one leg."""

    capacity: int
    booked: int


def recount(snapshot: Network, leg: str, moves: Mapping[str, Sequence[Record]]) -> Count:
    """A leg of a snapshot after the movements that follow the snapshot, which are given by leg.

    A correction of `booked` is a count in its own right, so only later changes follow it. With 40
    in the snapshot, a sale of 3, a correction to 50 and then a sale of 1 make 51.
    """
    position = snapshot.leg_index[leg]
    capacity = snapshot.capacity.item(position)
    booked = snapshot.booked.item(position)
    changes = moves.get(leg, ())
    if resized := _latest([row for row in changes if row.capacity is not None]):
        capacity = resized.capacity
    if corrected := _latest([row for row in changes if row.booked is not None]):
        booked = corrected.booked
        changes = list(filter(_as_count(corrected).precedes, changes))
    # At one instant sales come first, so that a cancellation finds the seats that it gives back.
    for row in sorted(changes, key=lambda row: (row.occurred_at, -row.change)):
        booked = max(booked + row.change, 0)
    return Count(capacity, booked)


def _latest(corrections: Sequence[Record]) -> Record | None:
    """The one that holds, of corrections in their order of arrival. A tie goes to the last."""
    latest = None
    for row in corrections:
        is_tie = latest is not None and row.occurred_at == latest.occurred_at
        if latest is None or is_tie or _as_count(latest).precedes(row):
            latest = row
    return latest


def _as_count(correction: Record) -> Cutoff:
    return Cutoff(correction.occurred_at, correction.version)


def sales_after(connection: Connection, network: int, snapshot: Network, cutoff: Cutoff) -> Sales:
    """A snapshot's seats and reservations, as they are now."""
    capacity = snapshot.capacity.copy()
    booked = snapshot.booked.copy()
    moves = movements.of_legs(connection, network, cutoff)
    for leg in moves.keys() & snapshot.leg_index.keys():
        position = snapshot.leg_index[leg]
        capacity[position], booked[position] = recount(snapshot, leg, moves)

    held = _by_product_and_show_up(Sales.of(snapshot))
    for row in movements.of_products(connection, network, cutoff):
        product = snapshot.product_index.get(row.product)
        if product is not None:
            show_up = snapshot.show_up.item(product, 0) if row.show_up is None else row.show_up
            held[product, show_up] += row.change
    groups = [(*group, count) for group, count in held.items() if count > 0]
    products, probabilities, counts = np.array(groups).reshape(-1, 3).T
    return Sales(
        capacity, booked, products.astype(np.int64), counts.astype(np.int64), probabilities
    )


def _by_product_and_show_up(sales: Sales) -> Counter[tuple[int, float]]:
    """The passengers booked, by their product and their probability of showing up."""
    groups = zip(sales.products.tolist(), sales.show_up.tolist(), strict=True)
    return Counter(dict(zip(groups, sales.counts.tolist(), strict=True)))
