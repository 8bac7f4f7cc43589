"""What can be wrong with a product's fare, show-up, refund and selling window."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import inf, lcm

import numpy as np

from app.formats.documents import OverTime, Product, by_part, every_value
from app.formats.faults import Finding, Path
from app.formats.limits import MAX_CELLS, MAX_DAYS, MAX_SNAPSHOT_POINTS


def has_terms(product: Product) -> bool:
    """Whether `check_terms` has anything to look at. Most products have not, and skip it."""
    return (
        type(product.fare) is dict
        or type(product.show_up) is dict
        or product.refund > 0
        or product.max_advance_days is not None
    )


def check_terms(at: Path, product: Product) -> Iterator[Finding]:
    """The faults and warnings in one product's mappings, refund and window."""
    if isinstance(product.fare, dict):
        yield from check_days((*at, "fare"), product.fare)
    if isinstance(product.show_up, dict):
        yield from check_days((*at, "show_up"), product.show_up)
        yield from _check_show_up((*at, "show_up"), product.show_up)
    if product.refund and not product.may_not_show:
        message = (
            "does not affect prices, since the product always shows up; "
            "it may still be returned when a booking is cancelled"
        )
        yield Finding((*at, "refund"), message, True)

    min_days, max_days = _window(product)
    if min_days > max_days:
        message = f"is {min_days:g}, which is above max_advance_days of {max_days:g}"
        yield Finding((*at, "min_advance_days"), f"{message}, so the product is never on sale")
    elif min_days == max_days:
        message = "leaves the product on sale for only an instant; a window of a day is 1 day wide"
        yield Finding((*at, "max_advance_days"), message, True)


def check_days(at: Path, points: Mapping[str, float]) -> Iterator[Finding]:
    """The days of any mapping must be within the limit, and each be given once."""
    ordered = sorted(points, key=float, reverse=True)
    if float(ordered[0]) > MAX_DAYS:
        yield Finding((*at, ordered[0]), f"day {ordered[0]} is more than {MAX_DAYS:,} days")
    for earlier, later in pairwise(ordered):
        if float(earlier) == float(later):
            yield Finding((*at, later), f"{later} is the same day as {earlier}")


def _check_show_up(at: Path, points: Mapping[str, float]) -> Iterator[Finding]:
    ordered = sorted(points, key=float, reverse=True)
    for earlier, later in pairwise(ordered):
        if points[later] < points[earlier] and float(earlier) != float(later):
            message = (
                f"falls from {points[earlier]:g} at {earlier} days prior to {points[later]:g} at "
                f"{later}. It is the probability that a reservation still held is used, which can "
                "only rise as others cancel; for a probability by time of booking, give a list"
            )
            yield Finding((*at, later), message)
    if float(ordered[-1]) > 0:
        message = "has no point at 0 days, so its nearest point holds until departure"
        yield Finding(at, message, True)


def check_sizes(products: Sequence[Product]) -> Iterator[Finding]:
    """A field's lists share one array, so lengths of 4 and 6 take 12 columns for every product."""
    fares = [each.fare for each in products if not isinstance(each.fare, float)]
    show_ups = [each.show_up for each in products if not isinstance(each.show_up, float)]
    for field, figures in (("fare", fares), ("show_up", show_ups)):
        parts = lcm(*{len(figure) for figure in figures if isinstance(figure, list)})
        if parts * len(products) > MAX_CELLS:
            advice = "give them all one length, or a shorter"
            yield Finding(("products",), f"{field} lists need {parts:,} common parts; {advice}")
    points = sum(len(figure) for figure in fares + show_ups if isinstance(figure, dict))
    if points > MAX_SNAPSHOT_POINTS:
        message = f"their mappings have {points:,} points, and the most is {MAX_SNAPSHOT_POINTS:,}"
        yield Finding(("products",), message)


def pays_to_deny(product: Product) -> bool:
    """Whether a sale at some time gains even on a full leg.

    With a show-up probability of 0.9, a fare of 100 beats 0.9 × a cost of 110. Refunded in full to
    those who do not show up, it is worth 90, and does not.
    """
    cost = product.denied_cost
    if cost is None:
        return False

    def gains(fare: float, show_up: float) -> bool:
        return fare * (1 - product.refund * (1 - show_up)) > show_up * cost

    # Matching times is slow, and is needless if even the top fare gains at no time.
    top_fare = max(every_value(product.fare))
    if not any(gains(top_fare, show_up) for show_up in every_value(product.show_up)):
        return False
    return any(gains(fare, show_up) for fare, show_up in _at_matching_times(product))


def _at_matching_times(product: Product) -> Iterator[tuple[float, float]]:
    """The fare and show-up probability at each end of every span in which neither jumps."""
    fare = product.fare
    show_up = product.show_up
    if not isinstance(fare, list) and not isinstance(show_up, list):
        yield from _by_days(_points(fare), _points(show_up), *_window(product))
    elif isinstance(fare, dict) or isinstance(show_up, dict):
        # Without a forecast, parts of the time and days are known to match only at the two ends.
        yield by_part(fare)[0], by_part(show_up)[0]
        yield _last(fare), _last(show_up)
    else:
        fares = by_part(fare)
        show_ups = by_part(show_up)
        # On a scale of len(fares) × len(show_ups), every part of either starts at a whole number.
        length = len(fares) * len(show_ups)
        for start in {*range(0, length, len(fares)), *range(0, length, len(show_ups))}:
            yield fares[start // len(show_ups)], show_ups[start // len(fares)]


def _by_days(
    fares: dict[float, float], show_ups: dict[float, float], min_days: float, max_days: float
) -> Iterator[tuple[float, float]]:
    """`_at_matching_times` for figures by rising days before departure, within a window."""
    furthest = min(max_days, MAX_DAYS)
    inner = [days for days in (*fares, *show_ups) if min_days < days < furthest]
    edges = [min_days, *sorted(inner), furthest]
    shares = np.interp(edges, list(show_ups), list(show_ups.values())).tolist()
    fare_days = list(fares)
    for span, far in enumerate(edges[1:]):
        fare = fares[fare_days[min(bisect_left(fare_days, far), len(fare_days) - 1)]]
        yield fare, shares[span]
        yield fare, shares[span + 1]


def _points(figure: float | dict[str, float]) -> dict[float, float]:
    """A figure by rising days before departure."""
    if not isinstance(figure, dict):
        return {0.0: figure}
    return dict(sorted((float(days), value) for days, value in figure.items()))


def _last(figure: OverTime) -> float:
    """A figure's value at departure."""
    return figure[min(figure, key=float)] if isinstance(figure, dict) else by_part(figure)[-1]


def _window(product: Product) -> tuple[float, float]:
    """The min and max days before departure at which a product is on sale."""
    max_days = product.max_advance_days
    return product.min_advance_days or 0.0, inf if max_days is None else max_days
