"""What a user says about an export of reservations, and what a backtest reports."""

import re
from datetime import date
from typing import Annotated

from pydantic import Field

from app.forecasting.models import Events
from app.formats.base import Document, Reply
from app.formats.faults import quote
from app.formats.fields import Day, Id
from app.formats.limits import MAX_MONEY, MAX_SEATS
from bidprice.errors import InputError

#: Two years. Few hotels sell further ahead, and nothing can be forecast beyond that.
_MAX_DAYS = 730
_MAX_ROOM_TYPES = 50
_MAX_COLUMNS = 20


class Importing(Document):
    capacity: Annotated[list[Id], Field(max_length=_MAX_ROOM_TYPES)] = []  # noqa: RUF012
    """The rooms of the hotel whose reservations the file lists, such as 150; or, repeated, of each
    room type, such as SUITE=12."""
    as_of: Day | None = None
    """Use only what was known as this day began, such as 2027-03-01. The default is to use all."""
    days: Annotated[int, Field(ge=1, le=_MAX_DAYS)] = 365
    """The nights to put on sale."""
    denied_cost: Annotated[float, Field(gt=0, le=MAX_MONEY)] | None = None
    """The cost of turning away a guest for one night, or a passenger. The default is twice a high
    rate."""
    column: Annotated[list[Id], Field(max_length=_MAX_COLUMNS)] = []  # noqa: RUF012
    """NAME=HEADER says where a column is. A+B adds numbers or joins text, and Y,M,D builds a
    date."""
    event: Events = []  # noqa: RUF012
    """A holiday or event, as NAME=2027-03-26 or NAME=2027-03-26..2027-03-29. List its past dates
    too, under the same name."""
    unconstrain: bool | None = None
    """Whether to estimate the demand that was lost while nights were sold out. The default is true,
    but false in a backtest, where that demand cannot come."""

    def rooms(self) -> dict[str, int]:
        """The capacity by room type, where a hotel's only type is "". Raises InputError."""
        rooms = {}
        for entry in self.capacity:
            room_type, _, number = (part.strip() for part in entry.rpartition("="))
            if not re.fullmatch("[0-9]{1,7}", number) or not 0 < int(number) <= MAX_SEATS:
                example = "a number of rooms, such as 150 or SUITE=12"
                raise InputError.at("capacity", f"{quote(entry)} is not {example}")
            rooms[room_type] = int(number)
        if len(rooms) < len(self.capacity) or ("" in rooms and len(rooms) > 1):
            raise InputError.at("capacity", "give one number, or else each room type once")
        return rooms


class Period(Document):
    """The days whose bookings a backtest replays, and the days between its runs."""

    start: Day
    end: Day | None = None
    every: Annotated[int, Field(ge=1, le=_MAX_DAYS)] = 7


class MethodResult(Reply):
    method: str
    revenue: float
    """Of the accepted stays that took place, less the cost of the room nights denied."""
    denied: int
    """Room nights that those stays put over capacity."""
    room_nights: int
    """Room nights sold to those stays."""
    accepted: int
    """Reservations accepted, with those that were later cancelled."""
    share_of_hindsight: float | None


class ForecastError(Reply):
    """Errors in nightly occupancy: the total absolute error over the total occupancy."""

    days_ahead: int
    nights: int
    forecast: float
    pickup: float
    """Rooms held, plus the mean net pick-up of the last eight such weekdays."""
    pickup_with_last_year: float
    """The mean of that and last year's pick-up, where there is a last year."""


class Backtest(Reply):
    results: list[MethodResult]
    """The methods asked for, and first come, first served."""
    hindsight: float
    forecast_errors: list[ForecastError]
    start: date
    end: date
    requests: int
    runs: int
    denied_cost: float
    fullest_night: int
    """The most rooms that the real hotel ever had occupied."""
    caveat: str
    seconds: float
    warnings: list[str]
