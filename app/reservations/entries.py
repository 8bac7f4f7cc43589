"""Estimates as the fields of a problem document, for stays and journeys alike."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from app.formats.documents import days_key
from bidprice.arrays import Floats, Ints
from bidprice.forecasting.cancellations import POINTS
from bidprice.forecasting.horizon import EDGES
from bidprice.forecasting.pickup import Pickup
from bidprice.forecasting.reservations import Reservations

#: The precision of the document: finer than any estimate, and short enough to read.
_SHARE_DECIMALS = 3
_DEMAND_DECIMALS = 4
#: A variance within this factor of the mean is Poisson's.
_POISSON_WITHIN = 1.05


def cancellation_terms(known: Reservations, segment: Ints, curves: Floats) -> list[dict[str, Any]]:
    """By segment, the `show_up` and `refund` of its products. One that never cancels has none."""
    counts = np.maximum(np.bincount(segment, minlength=len(curves)), 1)
    lost = np.bincount(segment, 1 - known.refund, len(curves))
    refunds = (1 - lost / counts).round(_SHARE_DECIMALS).tolist()
    # A product's time runs out towards the end of its day, which is a day after that day begins.
    days = [days_key(point + 1 if point else 0) for point in POINTS.tolist()]
    return [
        {"show_up": dict(zip(days, show_up, strict=True)), "refund": refund}
        if min(show_up) < 1
        else {}
        for show_up, refund in zip(curves.round(_SHARE_DECIMALS).tolist(), refunds, strict=True)
    ]


def forecast_fields(
    products: Sequence[str], means: Floats, series: Ints, names: Sequence[str], pickup: Pickup
) -> dict[str, Any]:
    """A forecast's `curves` and `demand`. `series` is by product, and `names` by series."""
    means = means.round(_DEMAND_DECIMALS)
    sds = np.sqrt(means * pickup.dispersion[series]).round(_DEMAND_DECIMALS)
    demand = []
    for product, mean, sd, own in zip(
        products, means.tolist(), sds.tolist(), series.tolist(), strict=True
    ):
        if mean:
            entry = {"product": product, "mean": mean, "curve": names[own]}
            demand.append(entry | ({"sd": sd} if sd**2 > _POISSON_WITHIN * mean else {}))
    used = np.unique(series[means > 0]).tolist()
    return {
        "curves": {names[each]: _booked_by(pickup.curves[each]) for each in used},
        "demand": demand,
    }


def _booked_by(shares: Floats) -> dict[str, float]:
    """A booking curve, from the share of the requests in each interval of the horizon."""
    booked = np.append(np.cumsum(shares[::-1])[::-1], 0).round(_DEMAND_DECIMALS)
    return dict(zip(map(days_key, EDGES.tolist()), np.minimum(booked, 1).tolist(), strict=True))
