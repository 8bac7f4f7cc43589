"""A hotel's stays as a problem document."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from app.forecasting.days import date_of, night_end
from app.reservations.entries import cancellation_terms, forecast_fields
from bidprice.forecasting.hotel.guests import Guests, Segment
from bidprice.forecasting.hotel.stays import IN_HOUSE, Stays

_MONEY_DECIMALS = 2
#: A segment with no name, in an export that has none.
_EVERYONE = "Rate"


@dataclass(frozen=True)
class Hotel:
    """What an export does not say."""

    #: By room type, in the order of the legs. A hotel with one kind of room has the type "".
    capacity: Mapping[str, int]
    #: For one room and night.
    denied_cost: float
    timezone: str | None = None


def leg_name(night: int, room_type: str) -> str:
    """Such as `2017-08-14`, or `2017-08-14/SUITE`."""
    return f"{date_of(night)}/{room_type}" if room_type else str(date_of(night))


def segment_name(segment: Segment) -> str:
    name = segment.name or _EVERYONE
    return name if segment.is_refundable else f"{name} non-refundable"


def hotel_problem(stays: Stays, hotel: Hotel, as_of: datetime) -> dict[str, Any]:
    """The legs are the nights of the first room type, and then those of each other."""
    demand = stays.demand
    nights = range(demand.today, demand.today + demand.days)
    names = {kind: [leg_name(night, kind) for night in nights] for kind in hotel.capacity}
    legs = [
        {"id": name, "capacity": rooms, "departs_at": night_end(night, hotel.timezone).isoformat()}
        | ({"cabin": kind} if kind else {})
        for kind, rooms in hotel.capacity.items()
        for night, name in zip(nights, names[kind], strict=True)
    ]
    products = _products(stays, hotel, names)
    snapshot = {"as_of": as_of.isoformat(), "legs": legs, "products": products}
    ids = [product["id"] for product in products]
    curves = _curve_names(demand.guests)
    forecast = forecast_fields(ids, stays.mean, stays.series, curves, demand.pickup)
    return {"snapshot": snapshot, "forecast": {"as_of": as_of.isoformat(), **forecast}}


def _products(stays: Stays, hotel: Hotel, legs: Mapping[str, list[str]]) -> list[dict[str, Any]]:
    demand = stays.demand
    guests = demand.guests
    terms = cancellation_terms(demand.known, guests.segment, demand.cancellations.show_up)
    can_cancel = any(terms)
    columns = (stays.segment, stays.band, stays.arrival, stays.nights, stays.fares, stays.held)
    products = []
    for segment, band, arrival, nights, fare, held in zip(
        *(c.tolist() for c in columns), strict=True
    ):
        own = legs[guests.segments[segment].room_type][arrival : arrival + nights]
        rate = segment_name(guests.segments[segment])
        if band == IN_HOUSE:
            rate += " in house"
        elif guests.bands[segment] > 1:
            rate += f" {band + 1}"
        product = {
            "id": f"{own[0]}/{nights}n/{rate}",
            "legs": own,
            "fare": round(fare, _MONEY_DECIMALS),
            "booked": held,
        }
        if can_cancel:
            product["denied_cost"] = hotel.denied_cost * nights
        if band != IN_HOUSE:
            product.update(terms[segment], fare_class=rate)
        products.append(product)
    return products


def _curve_names(guests: Guests) -> list[str]:
    """By series, a name such as `7n/Direct`, or `SUITE/7n/Direct`."""
    segments = [guests.segments[each] for each in guests.series_segment.tolist()]
    return [
        f"{segment.room_type}/{nights}n/{segment_name(segment)}".removeprefix("/")
        for segment, nights in zip(segments, guests.series_nights.tolist(), strict=True)
    ]
