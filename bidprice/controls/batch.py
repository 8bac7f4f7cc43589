"""Verdicts on many products at once, for the controls whose rule is the plain sum of leg prices."""

from typing import NamedTuple

import numpy as np

from bidprice.arrays import Bools, Floats, Ints
from bidprice.controls.base import TIE_FACTOR, Control
from bidprice.controls.flat import FlatPrices
from bidprice.controls.tables import PriceTables
from bidprice.model.network import Network, Paths

#: Legs of the batch times seats. Beyond this, one request at a time takes less memory.
_MAX_CELLS = 2**20


class Verdicts(NamedTuple):
    """The answers to a batch, with a row a request."""

    #: False where the row says nothing, as for a party that does not fit: ask the control itself.
    settled: Bools
    accepted: Bools
    bid_prices: Floats
    seats_available: Ints


def decide_many(
    control: Control, network: Network, products: Ints, parties: Ints, remaining: Ints, time: float
) -> Verdicts | None:
    """What the control says of each request, or None if it must be asked one at a time."""
    paths = network.paths.take(products)
    units = network.units[products]
    fares = network.fares[products]
    room = np.minimum.reduceat(remaining[paths.legs], paths.starts[:-1]) // units
    # The types must match exactly, since subclasses have rules of their own.
    if type(control) is FlatPrices:
        prices = paths.total(control.prices) * units
        accepted = fares >= prices * TIE_FACTOR
        return Verdicts(parties <= room, accepted, prices, room * accepted)

    max_party = int(room.max())
    if type(control) is not PriceTables or not 0 < max_party * len(paths.legs) <= _MAX_CELLS:
        return None
    totals = _path_prices(control, paths, remaining, max_party, time)
    sizes = np.arange(1, max_party + 1)
    clears = (totals <= np.outer(fares / TIE_FACTOR, sizes)) & (sizes <= room[:, None])
    largest_clearing = max_party - clears[:, ::-1].argmax(axis=1)
    rows = np.arange(len(products))
    columns = np.minimum(parties, max_party) - 1
    return Verdicts(
        settled=(parties <= room) & (units == 1),
        accepted=clears[rows, columns],
        bid_prices=totals[rows, columns] / parties,
        seats_available=np.where(clears.any(axis=1), largest_clearing, 0),
    )


def _path_prices(
    control: PriceTables, paths: Paths, remaining: Ints, max_seats: int, time: float
) -> Floats:
    """The total price of the next 1, 2, … `max_seats` seats over all its legs, a row a path."""
    legs, rows = np.unique(paths.legs, return_inverse=True)
    by_leg = control.party_prices(legs, remaining[legs], max_seats, time)
    totals = by_leg[rows[paths.starts[:-1]]]
    for step in range(1, int(paths.lengths.max())):
        longer = np.flatnonzero(paths.lengths > step)
        totals[longer] += by_leg[rows[paths.starts[longer] + step]]
    return totals
