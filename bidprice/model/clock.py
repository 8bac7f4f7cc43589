"""One time axis for the three ways of naming a moment."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bidprice.errors import InputError

SECONDS_PER_DAY = 86_400


class Moment(NamedTuple):
    """A moment as a caller names it. `at` is in seconds since the epoch."""

    at: float | None = None
    period: int | None = None
    days_prior: float | None = None

    def instant(self, now: float) -> float:
        """The moment in seconds since the epoch, which is `now` unless `at` is given."""
        return now if self.at is None else self.at


@dataclass(frozen=True)
class Clock:
    """A forecast's time axis, from 0 at its start to `length`, in periods or else in days.

    On an undated clock of 365 days, 30 days before departure is time 335.
    """

    length: float
    in_periods: bool = False
    #: The instant of time 0, where legs have dates.
    start: float | None = None

    def time(self, moment: Moment, now: float) -> float:
        """Where a moment lies on the axis. Raises InputError if it is in the wrong terms."""
        return min(max(self.elapsed(moment, now), 0.0), self.length)

    def elapsed(self, moment: Moment, now: float) -> float:
        """`time`, but negative before the forecast's start, when fares and windows still apply."""
        if moment.at is not None and self.start is None:
            raise self._wrong_terms("at", "the legs have no departs_at")
        if moment.period is not None and not self.in_periods:
            raise self._wrong_terms("period", "the forecast has no periods")
        if moment.days_prior is not None and self.moment_name != "days_prior":
            why = "the forecast has periods" if self.in_periods else "the legs have departs_at"
            raise self._wrong_terms("days_prior", why)

        if self.in_periods:
            period = moment.period or 0
            if period >= self.length:
                raise InputError.at("period", f"the last period is {self.length - 1:.0f}")
            return float(period)
        if self.start is not None:
            return (moment.instant(now) - self.start) / SECONDS_PER_DAY
        return 0.0 if moment.days_prior is None else self.length - moment.days_prior

    @property
    def moment_name(self) -> str:
        """The field of `Moment` that this clock understands."""
        if self.in_periods:
            return "period"
        return "days_prior" if self.start is None else "at"

    def _wrong_terms(self, field: str, why: str) -> InputError:
        return InputError.at(field, f"{why}, so name the moment with {self.moment_name}")


def locate(times: Sequence[float], time: float) -> tuple[int, float]:
    """The row at or before a time, and how far the time is on the way to the next row.

    With rows at times 0, 10 and 20, time 14 is at row 1, and 0.4 of the way onward.
    """
    row = bisect_right(times, time) - 1
    if row < 0:
        return 0, 0.0
    if row == len(times) - 1:
        return row, 0.0
    return row, (time - times[row]) / (times[row + 1] - times[row])
