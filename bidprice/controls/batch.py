"""Verdicts on many products at once, for the controls whose rule is the plain sum of leg prices."""

from typing import NamedTuple

import numpy as np

from bidprice.arrays import Bools, Floats, Ints
from bidprice.controls.base import TIE, Control
from bidprice.controls.flat import FlatPrices
from bidprice.controls.tables import PriceTables
from bidprice.model.network import Network

#: Legs of the batch times seats. Beyond this, one request at a time takes less memory.
_MAX_CELLS = 2**20


class Verdicts(NamedTuple):
    """A row a request. Those not `settled`, such as a party that does not fit, say nothing."""

    settled: Bools
    accepted: Bools
    bid_prices: Floats
    seats_available: Ints


def decide_many(
    control: Control, network: Network, products: Ints, parties: Ints, remaining: Ints, time: float
) -> Verdicts | None:
    """What the control says of each request, or None if it must be asked one at a time."""
    paths, units, fares = (
        network.paths.take(products),
        network.units[products],
        network.fares[products],
    )
    fits = np.minimum.reduceat(remaining[paths.legs], paths.starts[:-1]) // units
    # Subclasses have rules of their own.
    if type(control) is FlatPrices:
        prices = paths.total(control.prices) * units
        accepted = fares >= prices * (1 - TIE)
        return Verdicts(parties <= fits, accepted, prices, fits * accepted)

    most = int(fits.max())
    if type(control) is not PriceTables or not 0 < most * len(paths.legs) <= _MAX_CELLS:
        return None
    legs, rows = np.unique(paths.legs, return_inverse=True)
    by_leg = control.party_prices(legs, remaining[legs], most, time)
    totals = by_leg[rows[paths.starts[:-1]]]
    for step in range(1, int(paths.lengths.max())):
        longer = np.flatnonzero(paths.lengths > step)
        totals[longer] += by_leg[rows[paths.starts[longer] + step]]
    sizes = np.arange(1, most + 1)
    clears = (totals <= np.outer(fares / (1 - TIE), sizes)) & (sizes <= fits[:, None])
    asked = np.arange(len(products)), np.minimum(parties, most) - 1
    return Verdicts(
        (parties <= fits) & (units == 1),
        clears[asked],
        totals[asked] / parties,
        np.where(clears.any(axis=1), most - clears[:, ::-1].argmax(axis=1), 0),
    )
