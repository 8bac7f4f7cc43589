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
    """The problem to solve at a moment. `now` stands in for a missing `at` or `as_of`.

    Raises InputError if the moment is not in the forecast's terms.
    """
    instant = moment.instant(now.timestamp())
    start = min(forecast.as_of or now.timestamp(), instant)
    clock = _clock(network, forecast, start)
    return Problem(
        network=network,
        demand=demand_of(network, forecast, clock),
        clock=clock,
        time=clock.time(moment, instant),
        sales=sales or Sales.of(network),
        departed=network.departed(instant),
        segments=forecast.segments,
        frat5=forecast.frat5,
    )


def moment_warnings(forecast: CompiledForecast, moment: Moment) -> list[str]:
    """A warning if `days_prior` is measured against a horizon that the forecast never gave."""
    if moment.days_prior is None or forecast.horizon_days or forecast.curves:
        return []
    return [
        "days_prior: the forecast uses no curve and has no horizon_days, so its demand is taken "
        f"to arrive evenly over {DEFAULT_HORIZON_DAYS:g} days"
    ]


def _clock(network: Network, forecast: CompiledForecast, start: float) -> Clock:
    """The forecast's time: in periods, in days to the last departure, or over its horizon."""
    dated = network.departures is not None
    if forecast.periods:
        return Clock(forecast.periods, in_periods=True, start=start if dated else None)
    if network.departures is not None:
        seconds_left = max(float(network.departures.max()) - start, 0)
        return Clock(seconds_left / SECONDS_PER_DAY, start=start)
    openings = (curve.opening for curve in forecast.curves)
    return Clock(forecast.horizon_days or max(openings, default=DEFAULT_HORIZON_DAYS))


def demand_of(network: Network, forecast: CompiledForecast, clock: Clock) -> Demand:
    """The forecast's model of demand: by period, or as totals that arrive along curves."""
    if forecast.periods:
        return PeriodDemand(forecast.periods, forecast.probabilities, forecast.parties)
    closes = network.closes(clock, np.arange(len(network.fares)))
    segments = forecast.segments
    if segments:
        # A segment's customers come until the last of its products leaves.
        last = np.maximum.reduceat(closes[segments.segment_products], segments.segment_starts[:-1])
        closes = np.concatenate([closes, last])
    timing = Timing.of(forecast.curves, forecast.curve, closes)
    return TotalDemand(
        forecast.mean,
        forecast.variance,
        forecast.distribution,
        timing,
        forecast.parties,
        forecast.correlation,
        forecast.scenarios,
    )
