"""The demand still to come for dated journeys, from a list of reservations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from bidprice.arrays import Bools, Ints
from bidprice.forecasting.cancellations import CancellationCurves
from bidprice.forecasting.dated import check_size
from bidprice.forecasting.effects import DAYS_IN_WEEK, Calendar, Event
from bidprice.forecasting.horizon import INTERVALS, Horizon, arrivals_covered
from bidprice.forecasting.pickup import Pickup, tally
from bidprice.forecasting.reservations import Reservations, cells
from bidprice.model.network import Network

#: A service that has this many reservations on a usual day did not run on a day that has none.
_BUSY = 5


@dataclass(frozen=True, eq=False)
class JourneyDemand:
    first_day: int
    #: By series, its pool, which is its fare class. Each pool has a cancellation curve.
    pools: Ints
    cancellations: CancellationCurves
    pickup: Pickup

    @classmethod
    def of(
        cls,
        known: Reservations,
        series: Ints,
        network: Network,
        product_series: Ints,
        today: int,
        days: int,
        events: Sequence[Event] = (),
    ) -> "JourneyDemand":
        """`series` numbers each reservation's series, and `product_series` each product's."""
        _, products = np.unique(product_series, return_index=True)
        _, pools = np.unique([network.fare_classes[each] for each in products], return_inverse=True)
        cancellations = CancellationCurves.of(known, pools[series], pools.max() + 1, today)
        used = known.quantity * cancellations.expected_use(known, pools[series], today)
        first, _ = arrivals_covered(known, today)
        calendar = Calendar(np.arange(first, today + days), today, events)
        check_size(len(pools), len(calendar.days), INTERVALS)
        services = _services(network, product_series)
        ran = _days_run(known, services[series], services.max() + 1, calendar)
        horizon = Horizon.of(known, today)
        history = tally(known, series, used, pools, calendar, horizon, ran[services, :, None])
        return cls(first, pools, cancellations, Pickup.of(history, horizon, cancellations, days))


def _services(network: Network, product_series: Ints) -> Ints:
    """By series, a number that it shares with those that start on the same flight or train."""
    count = int(product_series.max()) + 1
    first_legs = count + network.paths.legs[network.paths.starts[:-1]]
    nodes = count + len(network.leg_ids)
    links = coo_array((np.ones(len(first_legs)), (product_series, first_legs)), (nodes, nodes))
    _, labels = connected_components(links, directed=False)
    return np.unique(labels[:count], return_inverse=True)[1]


def _days_run(known: Reservations, service: Ints, services: int, calendar: Calendar) -> Bools:
    """By service and day, whether it ran, as far as reservations show.

    A day without any is a day of no demand only if the service was running: since its first
    reservation, on a weekday that has had some, and unless it is too busy ever to have none.
    """
    days = calendar.days
    within = (known.arrival >= days[0]) & (known.arrival <= days[-1])
    places = (service[within], known.arrival[within] - days[0])
    counts = cells((services, len(days)), places, np.ones(within.sum()))
    weekdays = np.eye(DAYS_IN_WEEK)[days % DAYS_IN_WEEK]
    may_run = (counts @ weekdays @ weekdays.T > 0) & (np.cumsum(counts, axis=1) > 0)
    past = counts * (days < calendar.today)
    is_busy = past.sum(axis=1) >= _BUSY * np.count_nonzero(past, axis=1)
    return may_run & ~(is_busy[:, None] & (counts == 0) & (days < calendar.today))
