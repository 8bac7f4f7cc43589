"""What is asked of the hurdles route, and its replies."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import ConfigDict, Field
from pydantic.alias_generators import to_camel

from app.formats.base import Document, Reply
from app.formats.fields import Day, Id, Instant
from app.formats.limits import MAX_MONEY

#: Hotel systems take restrictions for stays of up to two weeks, and a few up to four.
_MAX_STAY = 28
_MAX_RATES = 20


class HurdleQuery(Document):
    first: Day | None = None
    """The first night. The default is the first that is still on sale."""
    last: Day | None = None
    """The last night. The default is the last that has a price."""
    room_type: Id | None = None
    """Only this room type. If the hotel has only one, this is the name that it gets."""
    rate: Annotated[
        list[Annotated[float, Field(ge=0, le=MAX_MONEY)]], Field(max_length=_MAX_RATES)
    ] = []  # noqa: RUF012
    """Rates for a night, to give restrictions for. The default is the products' fare classes."""
    max_stay: Annotated[int, Field(ge=1, le=_MAX_STAY)] = 7
    """The longest stay to consider, in nights."""
    at: Instant | None = None
    """The moment. The default is now, or the forecast's start if every night is past."""
    format: Literal["json", "csv", "xlsx", "opera"] = "json"


class Night(Reply):
    date: date
    room_type: str | None
    leg: str
    hurdle: float | None
    """What a guest who is sure to come must pay for this night. Null if no room can be sold."""
    rooms_left: int
    """Rooms that can still be sold to such guests, with any overbooking."""
    delta: float
    """What each room sold adds to the hurdle, on average over the next `ceiling` rooms."""
    ceiling: int


class Restriction(Reply):
    """What is open at one rate, for one day of arrival."""

    arrival: date
    room_type: str | None
    rate: str
    """A fare class, or a rate that was asked for."""
    nightly_rate: float
    """For the shortest stay that the class has a product for. Longer ones go by their own fares."""
    open_stays: list[int]
    """The lengths of stay whose fare covers the hurdles of their nights. A fare that is kept when
    its guest cancels counts for more, as it does in availability."""
    min_stay: int | None
    """The shortest of those. Null if there is none."""
    closed_to_arrival: bool
    """No stay that starts on this day is open."""
    stop_sell: bool
    """No stay that includes this night is open, whenever it starts."""


class Hurdles(Reply):
    run: str
    at: datetime
    nights: list[Night]
    restrictions: list[Restriction]


class OperaHurdle(Reply):
    model_config = Reply.model_config | ConfigDict(alias_generator=to_camel, validate_by_name=True)

    hurdle_date: date
    """The day of arrival."""
    room_type: str
    length_of_stay: int
    hurdle: float
    """For the whole stay."""
    delta: float
    ceiling: int
    """Hurdle 90, delta 5 and ceiling 3 price successive rooms at 90, 95, 100 and then 105."""
    maximum_solds: int


class OperaBody(Reply):
    """One request's worth for Oracle Hospitality."""

    model_config = OperaHurdle.model_config

    hurdle_rates: list[OperaHurdle]
