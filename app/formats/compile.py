"""From checked documents to the arrays of the mathematics."""

from collections.abc import Sequence
from datetime import datetime
from math import lcm

import numpy as np

from app.formats import documents
from app.formats.forecast_checks import per_period
from app.formats.snapshot_checks import seats_held
from bidprice.arrays import Floats
from bidprice.choice.segments import Segments
from bidprice.clock import SECONDS_A_DAY, Clock, Moment
from bidprice.demand.base import Demand
from bidprice.demand.curves import DEFAULT_HORIZON_DAYS, Curve, Timing
from bidprice.demand.parties import Parties
from bidprice.demand.periods import PeriodDemand
from bidprice.demand.totals import Distribution, TotalDemand, default_distribution
from bidprice.network import Network, Paths
from bidprice.problem import Problem
from bidprice.sales import Sales


def compile_network(snapshot: documents.Snapshot) -> Network:
    legs, products = snapshot.legs, snapshot.products
    position = {leg.id: index for index, leg in enumerate(legs)}
    held = seats_held(snapshot)
    departures = [leg.departs_at.timestamp() for leg in legs if leg.departs_at]
    return Network(
        leg_ids=list(position),
        capacity=np.array([leg.capacity for leg in legs]),
        booked=np.array([held[leg.id] if leg.booked is None else leg.booked for leg in legs]),
        departures=np.array(departures) if departures else None,
        product_ids=[product.id for product in products],
        paths=Paths.of([[position[leg] for leg in product.legs] for product in products]),
        fares=np.array([product.fare for product in products], dtype=np.float64),
        units=np.array([product.units for product in products], dtype=np.int64),
        held=np.array([product.booked for product in products], dtype=np.int64),
        show_up=_side_by_side([product.chances for product in products]),
        denied_costs=np.array([product.denied_cost for product in products], dtype=np.float64),
        max_authorized=np.array(
            [np.inf if leg.max_authorized is None else leg.max_authorized for leg in legs],
            dtype=np.float64,
        ),
    )


def compile_problem(
    network: Network,
    forecast: documents.Forecast,
    moment: Moment,
    now: datetime,
    sales: Sales | None = None,
) -> Problem:
    """The problem at a moment. `now` stands in for a missing `at` or `as_of`.

    Raises InputError if the moment is not in the forecast's terms.
    """
    instant = moment.instant(now.timestamp())
    clock = _clock(network, forecast, min((forecast.as_of or now).timestamp(), instant))
    segments = _segments(network, forecast.segments) if forecast.segments else None
    return Problem(
        network=network,
        demand=_demand(network, forecast, clock, segments),
        clock=clock,
        time=clock.time(moment, instant),
        sales=sales or Sales.of(network),
        departed=network.departed(instant),
        segments=segments,
    )


def moment_warnings(problem: Problem, forecast: documents.Forecast, moment: Moment) -> list[str]:
    if moment.days_prior is None or forecast.horizon_days or forecast.curves_in_use():
        return []
    return [
        "days_prior: the forecast uses no curve and has no horizon_days, so its demand is taken "
        f"to arrive evenly over {problem.clock.length:g} days"
    ]


def _clock(network: Network, forecast: documents.Forecast, start: float) -> Clock:
    dated = network.departures is not None
    if forecast.periods:
        return Clock(forecast.periods, in_periods=True, start=start if dated else None)
    if network.departures is not None:
        return Clock(max(float(network.departures.max()) - start, 0) / SECONDS_A_DAY, start=start)
    openings = [curve.opening for curve in _curves(forecast).values()]
    return Clock(forecast.horizon_days or max(openings, default=DEFAULT_HORIZON_DAYS))


def _curves(forecast: documents.Forecast) -> dict[str, Curve]:
    return {
        name: Curve.of({float(days): share for days, share in points.items()})
        for name, points in forecast.curves_in_use().items()
    }


def _segments(network: Network, segments: Sequence[documents.Segment]) -> Segments:
    weights = [
        {name: weight for name, weight in each.weights.items() if weight} for each in segments
    ]
    return Segments(
        segment_ids=np.array([each.id for each in segments]),
        segment_starts=np.cumsum([0, *map(len, weights)]),
        segment_products=np.array(
            [network.product_index[name] for each in weights for name in each]
        ),
        weights=np.array(
            [weight for each in weights for weight in each.values()], dtype=np.float64
        ),
        no_purchase=np.array([each.no_purchase for each in segments], dtype=np.float64),
    )


def _timing(
    network: Network,
    forecast: documents.Forecast,
    clock: Clock,
    segments: Segments | None,
    names: Sequence[str | None],
) -> Timing:
    """A segment's customers come until the last of its products leaves."""
    closes = network.closes(clock, np.arange(len(network.fares)))
    if segments:
        last = np.maximum.reduceat(closes[segments.segment_products], segments.segment_starts[:-1])
        closes = np.concatenate([closes, last])
    curves = _curves(forecast)
    number = {name: index for index, name in enumerate(curves)}
    chosen = np.array([-1 if name is None else number[name] for name in names], dtype=np.int64)
    return Timing.of(list(curves.values()), chosen, closes)


def _demand(
    network: Network, forecast: documents.Forecast, clock: Clock, segments: Segments | None
) -> Demand:
    entries = [documents.Demand("none", mean=0.0)] * len(network.product_ids)
    for entry in forecast.demand or []:
        entries[network.product_index[entry.product]] = entry
    entries += [
        documents.Demand(
            each.id, mean=each.mean, curve=each.curve, probabilities=each.probabilities
        )
        for each in forecast.segments or []
    ]
    parties = Parties.of(
        [
            {int(size): share for size, share in entry.party_sizes.items()}
            if entry.party_sizes
            else None
            for entry in entries
        ]
    )
    if forecast.periods:
        return _period_demand(entries, forecast.periods, parties)
    timing = _timing(network, forecast, clock, segments, [entry.curve for entry in entries])
    return _total_demand(entries, timing, parties, forecast.correlation or 0.0)


def _period_demand(entries: Sequence[documents.Demand], periods: int, parties: Parties) -> Demand:
    probabilities = _side_by_side([per_period(entry, periods) for entry in entries])
    return PeriodDemand(periods, np.ascontiguousarray(probabilities.T), parties)


def _side_by_side(lists: Sequence[list[float]]) -> Floats:
    """A row for each list of values over equal parts of time, in the parts that all can share."""
    parts = lcm(*set(map(len, lists)))
    if parts == 1:
        return np.array(lists, dtype=np.float64).reshape(-1, 1)
    return np.array([np.repeat(values, parts // len(values)) for values in lists], dtype=np.float64)


def _total_demand(
    entries: Sequence[documents.Demand], timing: Timing, parties: Parties, correlation: float
) -> Demand:
    mean = np.array([entry.mean or 0.0 for entry in entries], dtype=np.float64)
    sd = np.array([entry.sd for entry in entries], dtype=np.float64)
    distribution = default_distribution(mean, sd)
    for product, entry in enumerate(entries):
        if entry.values or entry.distribution:
            distribution[product] = Distribution[(entry.distribution or "empirical").upper()]
    variance = np.where(distribution == Distribution.POISSON, mean, sd**2)

    scenarios = np.empty((0, 0))
    if (empirical := distribution == Distribution.EMPIRICAL).any():
        scenarios = np.array([entry.values for entry in entries if entry.values]).T
        mean[empirical], variance[empirical] = scenarios.mean(axis=0), scenarios.var(axis=0)
    return TotalDemand(mean, variance, distribution, timing, parties, correlation, scenarios)
