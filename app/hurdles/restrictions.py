"""The stays that each rate may be sold for, given the hurdles."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import accumulate
from typing import NamedTuple, TypeAlias

import numpy as np

from app.availability.answers import Availability
from app.hurdles.models import Night, Restriction
from bidprice.controls.base import TIE_FACTOR
from bidprice.model.selling import MIN_SHOW_UP

#: The nights that are on sale, by date and room type.
Nights: TypeAlias = Mapping[tuple[date, str | None], Night]
#: What the products without a fare class are called, in a network where none has one.
_ANY_CLASS = "all"


class _Stay(NamedTuple):
    nightly_rate: float
    #: False for a product that an override or its selling window closes, whatever the hurdles.
    is_on_sale: bool = True
    #: What it earns for each guest who comes, over its fare: above 1 if others pay and do not come.
    yield_factor: float = 1.0


#: By the name of a rate, the stays that it has a fare for, by their length.
_Rates: TypeAlias = Mapping[str, Mapping[int, _Stay]]


def nights_from(nights: Nights, first: Night, max_stay: int) -> list[Night]:
    """The nights of the longest stay from `first` that is within the calendar."""
    stay = []
    for later in range(max_stay):
        night = nights.get((first.date + timedelta(days=later), first.room_type))
        if night is None:
            break
        stay.append(night)
    return stay


def restrictions(
    availability: Availability,
    nights: Nights,
    rates: Sequence[float],
    max_stay: int,
    last_night: date,
) -> Iterator[Restriction]:
    """For each night and rate, in the order of `nights`, which must be that of their dates.

    The nights after `last_night` have no hurdle yet, and close no stay.
    """
    asked = {f"{rate:.10g}": {1: _Stay(rate)} for rate in rates}
    by_arrival = {} if asked else _classes(availability, nights)
    # By room type and rate, the day by which every open stay so far has ended.
    open_until: dict[tuple[str | None, str], date] = {}
    for night in nights.values():
        hurdles = (each.hurdle for each in nights_from(nights, night, max_stay))
        totals = list(accumulate(np.inf if each is None else each for each in hurdles))
        if night.date + timedelta(days=len(totals)) > last_night:
            totals += totals[-1:] * (max_stay - len(totals))
        for name, stays in (asked or by_arrival.get(night.leg, {})).items():
            open_stays = [n for n, total in enumerate(totals, 1) if _is_open(stays, n, total)]
            until = night.date + timedelta(days=max(open_stays, default=0))
            until = max(until, open_until.get((night.room_type, name), until))
            open_until[night.room_type, name] = until
            yield Restriction(
                arrival=night.date,
                room_type=night.room_type,
                rate=name,
                nightly_rate=round(stays[min(stays)].nightly_rate, 2),
                open_stays=open_stays,
                min_stay=min(open_stays, default=None),
                closed_to_arrival=not open_stays,
                stop_sell=until == night.date,
            )


def _is_open(stays: Mapping[int, _Stay], length: int, hurdle: float) -> bool:
    """A length that has no product goes at the nightly rate of the nearest that has."""
    nearest = min(stays, key=lambda each: (abs(each - length), each))
    if nearest == length and not stays[length].is_on_sale:
        return False
    return stays[nearest].nightly_rate * stays[nearest].yield_factor * length >= hurdle * TIE_FACTOR


def _classes(availability: Availability, nights: Nights) -> dict[str, _Rates]:
    """By the leg of their first night, the fare classes of the products, in order of name."""
    network = availability.live.network
    wanted = [network.leg_index[night.leg] for night in nights.values()]
    paths = network.paths
    order = np.argsort(np.argsort(np.array(network.leg_ids, dtype=object)))
    first_legs = np.argsort(order)[paths.minimum(order).astype(np.int64)]
    products = np.flatnonzero(np.isin(first_legs, wanted))
    terms = availability.many_terms(products)
    overrides = availability.overrides
    kept_fares = 1 - terms.refunds * (1 - terms.show_up)
    factors = kept_fares / np.maximum(terms.show_up, MIN_SHOW_UP)

    found: dict[str, dict[str, dict[int, _Stay]]] = defaultdict(lambda: defaultdict(dict))
    for product, fare, on_sale, factor in zip(
        products.tolist(),
        terms.fares.tolist(),
        terms.on_sale.tolist(),
        factors.tolist(),
        strict=True,
    ):
        name = network.fare_classes[product] if network.fare_classes.names else _ANY_CLASS
        if name:
            length = paths.lengths.item(product)
            is_closed = bool(overrides and overrides.notes((), product))
            stay = _Stay(
                fare / length / network.units.item(product), on_sale and not is_closed, factor
            )
            stays = found[network.leg_ids[first_legs[product]]][name]
            stays[length] = min(stay, stays.get(length, stay))
    return {leg: dict(sorted(rates.items())) for leg, rates in found.items()}
