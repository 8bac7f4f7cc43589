"""From checked documents to the arrays of the mathematics."""

from collections.abc import Sequence
from dataclasses import replace
from math import lcm

import numpy as np

from app.formats import documents
from app.formats.compiled import CompiledForecast
from app.formats.documents import OverTime, by_days, by_part
from app.formats.forecast_checks import per_period
from app.formats.snapshot_checks import seats_held
from bidprice.arrays import Floats, Ints
from bidprice.demand.curves import Curve
from bidprice.demand.day_points import DayPoints
from bidprice.demand.parties import Parties
from bidprice.demand.segments import Segments
from bidprice.demand.totals import Distribution, default_distribution
from bidprice.model.network import Labels, Network, Paths
from bidprice.model.terms import Terms


def compile_network(snapshot: documents.Snapshot) -> Network:
    """A checked snapshot as arrays, by the positions of its legs and products."""
    legs = snapshot.legs
    products = snapshot.products
    position = {leg.id: index for index, leg in enumerate(legs)}
    held = seats_held(snapshot)
    departures = [leg.departs_at.timestamp() for leg in legs if leg.departs_at]
    fares, fare_points = _over_time([product.fare for product in products])
    show_up, show_up_points = _over_time([product.show_up for product in products])
    terms = Terms(fare_points=fare_points, show_up_points=show_up_points)
    return Network(
        leg_ids=list(position),
        capacity=np.array([leg.capacity for leg in legs]),
        booked=np.array([held[leg.id] if leg.booked is None else leg.booked for leg in legs]),
        departures=np.array(departures) if departures else None,
        product_ids=[product.id for product in products],
        paths=Paths.of([[position[leg] for leg in product.legs] for product in products]),
        fares=np.ascontiguousarray(fares[:, 0]),
        units=np.array([product.units for product in products], dtype=np.int64),
        held=np.array([product.booked for product in products], dtype=np.int64),
        show_up=show_up,
        denied_costs=np.array([product.denied_cost for product in products], dtype=np.float64),
        max_authorized=np.array(
            [np.inf if leg.max_authorized is None else leg.max_authorized for leg in legs],
            dtype=np.float64,
        ),
        origins=Labels.of(leg.origin for leg in legs),
        destinations=Labels.of(leg.destination for leg in legs),
        cabins=Labels.of(leg.cabin for leg in legs),
        fare_classes=Labels.of(product.fare_class for product in products),
        families=Labels.of(product.family for product in products),
        series=Labels.of(product.series for product in products),
        terms=_with_other_terms(terms, products, fares),
    )


def _over_time(figures: Sequence[OverTime]) -> tuple[Floats, DayPoints]:
    """Each product's figure over equal parts of the time, and the points of those given by days."""
    if set(map(type, figures)) <= {float}:
        # The usual case, which need not make a list for each of a million products.
        return np.array(figures, dtype=np.float64).reshape(-1, 1), DayPoints()
    parts = _side_by_side([by_part(figure) for figure in figures])
    return parts, DayPoints.of([by_days(figure) for figure in figures])


def _with_other_terms(terms: Terms, products: Sequence[documents.Product], fares: Floats) -> Terms:
    """Adds only the terms that some product has. `fares` are over equal parts of the time."""
    if np.diff(fares, axis=1).any():
        terms = replace(terms, fare_parts=fares)
    if any(product.refund for product in products):
        terms = replace(terms, refunds=np.array([product.refund for product in products]))
    if any(each.min_advance_days or each.max_advance_days is not None for each in products):
        windows = np.array(
            [(each.min_advance_days, each.max_advance_days) for each in products], float
        )
        terms = replace(terms, windows=np.where(np.isnan(windows), (0, np.inf), windows))
    return terms


def compile_forecast(network: Network, forecast: documents.Forecast) -> CompiledForecast:
    """A checked forecast as arrays, by the positions of the network's products."""
    entries = _demand_columns(network, forecast)
    curves = forecast.curves_in_use()
    periods = forecast.periods or 0
    # An entry without a curve gets -1, for an even rate.
    curve_index = {name: index for index, name in enumerate([None, *curves], -1)}
    mean, variance, distribution, scenarios = _totals([] if periods else entries)
    by_entry = [per_period(entry, periods) for entry in entries] if periods else []
    probabilities = _side_by_side(by_entry)
    return CompiledForecast(
        as_of=forecast.as_of.timestamp() if forecast.as_of else 0.0,
        horizon_days=forecast.horizon_days or 0.0,
        periods=periods,
        correlation=forecast.correlation or 0.0,
        curves=[
            Curve.of({float(days): share for days, share in each.items()})
            for each in curves.values()
        ],
        parties=Parties.of([_party_sizes(entry) for entry in entries]),
        segments=_segments(network, forecast.segments) if forecast.segments else None,
        frat5=_frat5(entries),
        curve=np.array([curve_index[entry.curve] for entry in entries], dtype=np.int64),
        mean=mean,
        variance=variance,
        distribution=distribution,
        scenarios=scenarios,
        probabilities=np.ascontiguousarray(probabilities.T),
    )


def _demand_columns(network: Network, forecast: documents.Forecast) -> list[documents.Demand]:
    """An entry for each product, in the network's order, and then one for each segment."""
    entries = [documents.Demand("none", mean=0.0)] * len(network.product_ids)
    for entry in forecast.demand or []:
        entries[network.product_index[entry.product]] = entry
    entries += [
        documents.Demand(
            each.id, mean=each.mean, curve=each.curve, probabilities=each.probabilities
        )
        for each in forecast.segments or []
    ]
    return entries


def _frat5(entries: Sequence[documents.Demand]) -> DayPoints:
    if not any(entry.frat5 for entry in entries):
        return DayPoints()
    return DayPoints.of([_frat5_points(entry) for entry in entries])


def _frat5_points(entry: documents.Demand) -> dict[float, float] | None:
    if entry.frat5 is None:
        return None
    return by_days(entry.frat5) or {0.0: by_part(entry.frat5)[0]}


def _party_sizes(entry: documents.Demand) -> dict[int, float] | None:
    sizes = entry.party_sizes
    return {int(size): share for size, share in sizes.items()} if sizes else None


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


def _side_by_side(lists: Sequence[list[float]]) -> Floats:
    """Lists over equal parts of time, as rows of one length: [a] and [b, c] give a a, b c."""
    parts = lcm(*set(map(len, lists)))
    if parts == 1:
        return np.array(lists, dtype=np.float64).reshape(-1, 1)
    return np.array([np.repeat(values, parts // len(values)) for values in lists], dtype=np.float64)


def _totals(entries: Sequence[documents.Demand]) -> tuple[Floats, Floats, Ints, Floats]:
    """Means, variances, distributions and empirical scenarios."""
    mean = np.array([entry.mean or 0.0 for entry in entries], dtype=np.float64)
    sd = np.array([entry.sd for entry in entries], dtype=np.float64)
    distribution = default_distribution(mean, sd)
    for product, entry in enumerate(entries):
        if entry.values or entry.distribution:
            distribution[product] = Distribution[(entry.distribution or "empirical").upper()]
    variance = np.where(distribution == Distribution.POISSON, mean, sd**2)

    scenarios = np.empty((0, 0))
    empirical = distribution == Distribution.EMPIRICAL
    if empirical.any():
        scenarios = np.array([entry.values for entry in entries if entry.values]).T
        mean[empirical] = scenarios.mean(axis=0)
        variance[empirical] = scenarios.var(axis=0)
    return mean, variance, distribution, scenarios
