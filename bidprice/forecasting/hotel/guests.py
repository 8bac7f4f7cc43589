"""The kinds of guest that a hotel's demand is forecast for."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.forecasting.reservations import Reservations, cells
from bidprice.model.network import Labels

#: What thin segments are called together.
OTHER = "Other"
#: A segment with a smaller share of its room type's room nights is thin.
_MIN_SEGMENT_SHARE = 0.02
#: A segment gets a rate band for each such share of its room type's room nights.
_SHARE_PER_BAND = 0.125
_MAX_BANDS = 5
#: A length of stay has demand of its own if each of its bands has this share of its room type's
#: room nights. Rarer ones count towards the nearest that has, which bounds the products.
_MIN_PRODUCT_SHARE = 0.006
#: Longer stays are always that rare.
MAX_USUAL_NIGHTS = 28


class Segment(NamedTuple):
    """Guests of one room type who cancel alike and pay alike."""

    room_type: str
    name: str
    is_refundable: bool


@dataclass(frozen=True, eq=False)
class Guests:
    """A series is one segment's stays of one length, and of the rare lengths near it."""

    segments: list[Segment]
    #: By segment, how many rate bands it has.
    bands: Ints
    #: By series.
    series_segment: Ints
    series_nights: Ints
    #: By reservation.
    segment: Ints
    series: Ints

    @classmethod
    def of(cls, known: Reservations) -> "Guests":
        room_nights = (known.quantity * known.nights).astype(np.float64)
        segments, segment = _segments(known, room_nights)
        nights = np.minimum(known.nights, MAX_USUAL_NIGHTS)
        shape = (len(segments), MAX_USUAL_NIGHTS + 1)
        # Stays that were kept matter most, but a segment that always cancels needs its lengths too.
        weights = room_nights * np.where(known.is_kept, 1, _MIN_SEGMENT_SHARE)
        shares = _shares_of_type(segments, cells(shape, (segment, nights), weights))
        bands = np.clip(np.ceil(shares.sum(axis=1) / _SHARE_PER_BAND), 1, _MAX_BANDS)

        is_usual = shares >= _MIN_PRODUCT_SHARE * bands[:, None]
        is_usual[np.arange(len(segments)), shares.argmax(axis=1)] = True
        series_segment, series_nights = np.nonzero(is_usual)
        distance = np.abs(np.arange(shape[1])[:, None] - series_nights).astype(np.float64)
        is_other = np.arange(len(segments))[:, None, None] != series_segment
        nearest = np.where(is_other, np.inf, distance).argmin(axis=2)
        series = nearest[segment, nights]
        return cls(segments, bands.astype(np.int64), series_segment, series_nights, segment, series)


def segment_in(segments: list[Segment], wanted: Segment) -> int | None:
    """The segment that a new reservation belongs to: its own, the thin ones', or the likest."""

    def likeness(place: int) -> tuple[bool, bool, bool]:
        each = segments[place]
        same_terms = each.is_refundable == wanted.is_refundable
        return same_terms, each.name == wanted.name, each.name == OTHER

    places = [place for place, each in enumerate(segments) if each.room_type == wanted.room_type]
    return max(places, key=likeness, default=None)


def segment_of(reservations: Reservations, row: int) -> Segment:
    """A reservation's own segment, however thin."""
    is_refundable = reservations.refund.item(row) > 0
    return Segment(reservations.room_types[row], reservations.segments[row], is_refundable)


def _codes(labels: Labels, count: int) -> Ints:
    return labels.codes if labels.names else np.zeros(count, dtype=np.int64)


def _segments(known: Reservations, room_nights: Floats) -> tuple[list[Segment], Ints]:
    """The segments in order of name, with the thin ones joined, and each reservation's."""
    names = _codes(known.segments, len(known))
    types = _codes(known.room_types, len(known))
    keys = (types * (names.max() + 1) + names) * 2 + (known.refund > 0)
    _, firsts, own = np.unique(keys, return_index=True, return_inverse=True)
    listed = [segment_of(known, row) for row in firsts.tolist()]
    shares = _shares_of_type(
        listed, cells((len(listed), 1), (own, np.zeros_like(own)), room_nights)
    )[:, 0]
    joined = [
        each._replace(name=OTHER) if each.name and share < _MIN_SEGMENT_SHARE else each
        for each, share in zip(listed, shares.tolist(), strict=True)
    ]
    places = {each: place for place, each in enumerate(sorted(set(joined)))}
    return list(places), np.array([places[each] for each in joined])[own]


def _shares_of_type(segments: list[Segment], room_nights: Floats) -> Floats:
    """Room nights, with a row a segment, as shares of all those of the segment's room type."""
    _, room_type = np.unique([each.room_type for each in segments], return_inverse=True)
    return room_nights / np.bincount(room_type, room_nights.sum(axis=1))[room_type, None]
