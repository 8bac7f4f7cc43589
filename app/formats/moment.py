"""A compiled network and forecast, seen at one moment."""

from datetime import datetime

import numpy as np

from app.formats.compiled import CompiledForecast
from bidprice.demand.base import Demand
from bidprice.demand.curves import DEFAULT_HORIZON_DAYS, Timing
from bidprice.demand.periods import PeriodDemand
from bidprice.demand.totals import TotalDemand
from bidprice.model.clock import SECONDS_PER_DAY, Clock, Moment
from bidprice.model.network import Network
from bidprice.model.problem import Problem
from bidprice.model.sales import Sales


def problem_at(
    network: Network,
    forecast: CompiledForecast,
    moment: Moment,
    now: datetime,
    sales: Sales | None = None,
) -> Problem:
    """`now` stands in for a missing `at` or `as_of`.

    Raises InputError if the moment is not in the forecast's terms.
    """
    instant = moment.instant(now.timestamp())
    clock = _clock(network, forecast, min(forecast.as_of or now.timestamp(), instant))
    return Problem(
        network=network,
        demand=demand_of(network, forecast, clock),
        clock=clock,
        time=clock.time(moment, instant),
        sales=sales or Sales.of(network),
        departed=network.departed(instant),
        segments=forecast.segments,
    )


def moment_warnings(forecast: CompiledForecast, moment: Moment) -> list[str]:
    if moment.days_prior is None or forecast.horizon_days or forecast.curves:
        return []
    return [
        "days_prior: the forecast uses no curve and has no horizon_days, so its demand is taken "
        f"to arrive evenly over {DEFAULT_HORIZON_DAYS:g} days"
    ]


def _clock(network: Network, forecast: CompiledForecast, start: float) -> Clock:
    dated = network.departures is not None
    if forecast.periods:
        return Clock(forecast.periods, in_periods=True, start=start if dated else None)
    if network.departures is not None:
        return Clock(max(float(network.departures.max()) - start, 0) / SECONDS_PER_DAY, start=start)
    openings = (curve.opening for curve in forecast.curves)
    return Clock(forecast.horizon_days or max(openings, default=DEFAULT_HORIZON_DAYS))


def demand_of(network: Network, forecast: CompiledForecast, clock: Clock) -> Demand:
    if forecast.periods:
        return PeriodDemand(forecast.periods, forecast.probabilities, forecast.parties)
    closes = network.closes(clock, np.arange(len(network.fares)))
    if segments := forecast.segments:
        # A segment's customers come until the last of its products leaves.
        last = np.maximum.reduceat(closes[segments.segment_products], segments.segment_starts[:-1])
        closes = np.concatenate([closes, last])
    timing = Timing.of(forecast.curves, forecast.curve, closes)
    moments = forecast.mean, forecast.variance, forecast.distribution
    return TotalDemand(*moments, timing, forecast.parties, forecast.correlation, forecast.scenarios)
