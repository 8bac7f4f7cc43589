"""Which of an export's headers holds what: as the user says, or else by their usual names."""

from collections.abc import Sequence
from typing import NamedTuple

from app.formats.faults import quote
from app.formats.tabular.records import key_of
from bidprice.errors import Fault, InputError

#: Each column's usual headers, the likeliest first.
_USUAL = {
    "arrival": "arrival, arrival date, date of arrival, arrive, arr date, check in, check in date, "
    "date in, first night, start date, travel date, date of travel, flight date, journey date",
    "booked_on": "booked on, booking date, date of booking, book date, booked, booked at, "
    "date booked, reservation date, created, created on, created at, created date, creation date, "
    "date created, sale date, sold on, issue date",
    "lead_time": "lead time, lead, lead days, days prior, days in advance, booking window",
    "nights": "nights, length of stay, los, number of nights, no of nights, total nights",
    "checkout": "checkout, check out date, departure, departure date, date of departure, depart, "
    "dep date, date out, end date",
    "rate": "rate, adr, average daily rate, nightly rate, room rate, daily rate, rate per night, "
    "price per night, avg price per room, average rate, fare",
    "revenue": "revenue, room revenue, total revenue, total price, total amount, total",
    "status": "status, reservation status, booking status, res status, is canceled, is cancelled, "
    "canceled, cancelled",
    "status_date": "status date, reservation status date, booking status date, cancellation date, "
    "cancel date, cancelled on, canceled on, cancelled at, canceled at, date cancelled",
    "segment": "segment, market segment, market segment type, market code, market, channel",
    "room_type": "room type, reserved room type, room type reserved, room category, room class",
    "quantity": "quantity, qty, rooms, number of rooms, no of rooms, room count, seats",
    "deposit": "deposit, deposit type, cancellation policy",
    "refund": "refund, refundable",
    "series": "series, product",
}
#: A journey has no checkout, so these mean something else in an export of journeys.
_USUAL_FOR_JOURNEYS = {
    "arrival": "travel date, date of travel, flight date, departure, departure date, date",
    "quantity": "passengers, pax",
}
#: Columns that say the same in two ways. One of each pair is enough.
_ALTERNATIVES = (("booked_on", "lead_time"), ("nights", "checkout"), ("rate", "revenue"))
_FOR_STAYS_ALONE = ("nights", "checkout", "room_type")
_DATES = ("arrival", "booked_on", "checkout", "status_date")
_PARTS_OF_A_DATE = ("year", "month", "day")


class Source(NamedTuple):
    """The positions of the headers that make a column: one, some to add or join, or a date's."""

    positions: tuple[int, ...]
    is_date_in_parts: bool = False

    def spelled(self, header: Sequence[str]) -> str:
        """As `--column` would take it, such as `year,month,day`."""
        return ("," if self.is_date_in_parts else "+").join(header[at] for at in self.positions)


def likeness(header: Sequence[str], given: Sequence[str]) -> int:
    """How much a row looks like an export's header."""
    keys = set(map(key_of, header))
    usual = {key_of(each) for names in _USUAL.values() for each in names.split(",")}
    named = {key_of(each.partition("=")[2]) for each in given}
    return len(keys & (usual | named) - {""})


def find_columns(
    source: str, header: Sequence[str], given: Sequence[str], *, journeys: bool
) -> tuple[dict[str, Source], list[str]]:
    """Each column's source, and the names of those that were guessed. Raises InputError.

    `given` has entries such as `rate=Price`. One such as `segment=` stops a guess.
    """
    chosen = _given(header, given)
    for pair in _ALTERNATIVES:
        if any(chosen.get(name) for name in pair):
            chosen = dict.fromkeys(pair) | chosen
    taken = {at for each in chosen.values() if each for at in each.positions}
    guessed = []
    for name in _USUAL:
        is_wanted = name not in (_FOR_STAYS_ALONE if journeys else ("series",))
        has_other = any(chosen.get(first) and name == second for first, second in _ALTERNATIVES)
        guess = _guess(name, header, journeys)
        if guess is None or not is_wanted or name in chosen or has_other:
            continue
        # A deposit may be a part of the segment too.
        if name == "deposit" or taken.isdisjoint(guess.positions):
            chosen[name] = guess
            guessed.append(name)
            taken.update(guess.positions)
    found = {name: each for name, each in chosen.items() if each}
    _refuse_gaps(source, header, found, chosen, taken, journeys)
    return found, guessed


def _given(header: Sequence[str], entries: Sequence[str]) -> dict[str, Source | None]:
    chosen: dict[str, Source | None] = {}
    for entry in entries:
        name, equals, text = (part.strip() for part in entry.partition("="))
        if not equals or name not in _USUAL:
            wanted = f"NAME=HEADER, where NAME is one of {', '.join(_USUAL)}"
            raise InputError.at("column", f"{quote(entry)} is not {wanted}")
        if name in chosen:
            raise InputError.at("column", f"{name} is given twice")
        chosen[name] = _source(name, text, header) if text else None
    return chosen


def _source(name: str, text: str, header: Sequence[str]) -> Source:
    """A header that itself has a comma or a plus is taken whole."""

    def position(title: str) -> int | None:
        exact = [at for at, each in enumerate(header) if each == title.strip()]
        alike = [at for at, each in enumerate(header) if key_of(each) == key_of(title) != ""]
        return next(iter(exact or alike), None)

    is_whole = text in header or ("," not in text and "+" not in text)
    in_parts = not is_whole and "," in text
    titles = [text] if is_whole else text.split("," if in_parts else "+")
    if (len(titles) > 1 and (name in _DATES) != in_parts) or (in_parts and len(titles) != 3):
        form = "one header, or YEAR,MONTH,DAY" if name in _DATES else "one header, or A+B"
        raise InputError.at("column", f"{name} takes {form}, not {quote(text)}")
    positions = []
    for title in titles:
        at = position(title)
        if at is None:
            raise InputError.at("column", f"{quote(title)} is not a header. {_listed(header)}")
        positions.append(at)
    return Source(tuple(positions), in_parts)


def _guess(name: str, header: Sequence[str], journeys: bool) -> Source | None:
    keys = [key_of(each) for each in header]
    usual = _USUAL[name].split(",")
    if journeys and name in _USUAL_FOR_JOURNEYS:
        usual = _USUAL_FOR_JOURNEYS[name].split(",") + usual
    stems = [key_of(each) for each in usual]
    in_parts = _date_in_parts(keys, stems) if name in _DATES else None
    if in_parts:
        return in_parts
    for stem in stems:
        if stem in keys:
            return Source((keys.index(stem),))
    if name == "nights":
        # Some systems count weekend nights and week nights apart.
        parts = tuple(at for at, key in enumerate(keys) if "week" in key and "night" in key)
        return Source(parts) if len(parts) == 2 else None
    return None


def _date_in_parts(keys: Sequence[str], stems: Sequence[str]) -> Source | None:
    """Three headers such as `arrival_year`, `arrival_month` and `arrival_day_of_month`."""
    for stem in stems:
        endings = {
            key.removeprefix(stem).removesuffix("ofmonth"): at
            for at, key in enumerate(keys)
            if key.startswith(stem)
        }
        if all(part in endings for part in _PARTS_OF_A_DATE):
            return Source(tuple(endings[part] for part in _PARTS_OF_A_DATE), True)
    return None


def _refuse_gaps(
    source: str,
    header: Sequence[str],
    found: dict[str, Source],
    chosen: dict[str, Source | None],
    taken: set[int],
    journeys: bool,
) -> None:
    """Asks for what is needed and was not found, and for a status that seems to be there."""
    needed = [("arrival",), _ALTERNATIVES[0], *([("series",)] if journeys else _ALTERNATIVES[1:])]
    faults = [
        Fault(source, f"has no column for {' or '.join(names)}; give --column {names[0]}=HEADER")
        for names in needed
        if found.keys().isdisjoint(names)
    ]
    unread = (each for at, each in enumerate(header) if at not in taken)
    likely = next((each for each in unread if "status" in key_of(each)), None)
    if likely and "status" not in chosen:
        advice = "give --column status=HEADER, or --column status= if there is none"
        faults.append(Fault(source, f"{quote(likely)} may say what was cancelled; {advice}"))
    if faults:
        raise InputError(*faults, Fault(source, _listed(header)))


def _listed(header: Sequence[str]) -> str:
    return f"Its headers are {', '.join(quote(each) for each in header if each)}"
