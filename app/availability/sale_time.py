"""When a request is made, as far as fares, selling windows and show-up rates go."""

from typing import NamedTuple

from app.formats.limits import MAX_DAYS
from bidprice.model.clock import Clock, Moment
from bidprice.model.network import Network


class SaleTime(NamedTuple):
    """A clock, and the time on it at which the terms of sale are read."""

    clock: Clock
    #: Negative before the forecast's start, when fares and windows still apply.
    elapsed: float


def sale_time(network: Network, run_clock: Clock | None, moment: Moment, now: float) -> SaleTime:
    """The moment on the active run's clock, or on one that starts at the moment itself.

    The second serves before any run, and for a snapshot that has gained or lost its dates since the
    run. Dated legs then count their days from the instant, and others from `days_prior`. Without
    that, and for terms given by equal parts of the time, the earliest terms hold.
    """
    is_dated = network.departures is not None
    if run_clock and is_dated == (run_clock.start is not None):
        return SaleTime(run_clock, run_clock.elapsed(moment, now))
    if is_dated:
        return SaleTime(Clock(MAX_DAYS, start=moment.instant(now)), 0.0)
    return SaleTime(Clock(MAX_DAYS if moment.days_prior is None else moment.days_prior), 0.0)
