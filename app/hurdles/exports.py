"""Hurdles as a table, and as the bodies that Oracle Hospitality's OPERA takes."""

from collections.abc import Iterable, Iterator, Sequence

from app.formats.spreadsheet import Row
from app.hurdles.models import Night, OperaBody, OperaHurdle, Restriction
from app.hurdles.restrictions import Nights, nights_from

#: OPERA's limit on the records of one request.
_MAX_OPERA_RECORDS = 4_000
#: OPERA needs a room type, even of a hotel that has only one.
_ONLY_ROOM_TYPE = "ALL"
#: A night that is sold out gets a hurdle of this many times the highest fare, as well as no rooms.
_SOLD_OUT_FACTOR = 10


def as_rows(
    shown: Iterable[Night], restrictions: Iterable[Restriction], max_stay: int
) -> Iterator[Row]:
    """A row for each night and rate. `stays` has Y or N for each length, as in `NNYYYYY`."""
    yield (
        *("date", "room_type", "hurdle", "rooms_left", "rate", "nightly_rate"),
        *("stays", "min_stay", "closed_to_arrival", "stop_sell"),
    )
    by_night: dict[object, list[Restriction]] = {}
    for each in restrictions:
        by_night.setdefault((each.arrival, each.room_type), []).append(each)
    for night in shown:
        start = (str(night.date), night.room_type, night.hurdle, night.rooms_left)
        rates = by_night.get((night.date, night.room_type), [])
        if not rates:
            yield (*start, *[None] * 6)
        for each in rates:
            stays = "".join("NY"[length in each.open_stays] for length in range(1, max_stay + 1))
            flags = (str(flag).lower() for flag in (each.closed_to_arrival, each.stop_sell))
            yield (*start, each.rate, each.nightly_rate, stays, each.min_stay, *flags)


def opera_bodies(
    shown: Sequence[Night], nights: Nights, max_stay: int, highest_fare: float
) -> list[OperaBody]:
    """A record for each day of arrival, room type and length of stay."""
    records = []
    for first in shown:
        longest = nights_from(nights, first, max_stay)
        for length in range(1, len(longest) + 1):
            records.append(_record(longest[:length], _SOLD_OUT_FACTOR * max(highest_fare, 1)))
    starts = range(0, len(records), _MAX_OPERA_RECORDS)
    return [OperaBody(hurdle_rates=records[at : at + _MAX_OPERA_RECORDS]) for at in starts]


def _record(stay: Sequence[Night], sold_out: float) -> OperaHurdle:
    rooms = min(night.rooms_left for night in stay)
    ceiling = max(min(max(night.ceiling for night in stay), rooms - 1), 0)
    return OperaHurdle(
        hurdle_date=stay[0].date,
        room_type=stay[0].room_type or _ONLY_ROOM_TYPE,
        length_of_stay=len(stay),
        hurdle=round(sum(sold_out if each.hurdle is None else each.hurdle for each in stay), 2),
        delta=round(sum(night.delta for night in stay), 2) if ceiling else 0,
        ceiling=ceiling,
        maximum_solds=rooms,
    )
