"""What a date does to demand: a Poisson regression on its weekday, season, trend and events.

Every coefficient has a normal prior, so an effect that the history cannot show stays near none.
That is all that happens with a short history or a thin series: the forecast grows flatter.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve

from bidprice.arrays import Floats, Ints

DAYS_IN_YEAR = 365.2425
DAYS_IN_WEEK = 7
#: A trend goes on for about this many days past today, and fades meanwhile.
_TREND_DAYS = 365
#: Guests who come for an event may arrive this many days before it, so those have an effect too.
_EVE_DAYS = 2
#: The level is all but free. This is in logs, as all the priors are.
_LEVEL_SD = 3.0
#: Newton's method needs about five steps; a step is cut to this size, so that it cannot overshoot.
_MAX_STEPS = 30
_MAX_STEP = 1.0
_TOLERANCE = 0.01
#: With fewer pairs of dates a week apart, noise cannot be measured and is taken as Poisson.
_MIN_PAIRS = 8


class Event(NamedTuple):
    """Days that are out of the ordinary. Events of one name share one effect."""

    name: str
    first: int
    last: int


@dataclass(frozen=True)
class Priors:
    """The standard deviation of each effect, in logs: 0.1 expects it to be about 10%."""

    weekday: float
    #: That of the yearly wave. Its kth harmonic has 1/k of it.
    season: float
    harmonics: int
    #: In a year.
    trend: float
    event: float
    #: By their length in days, swings of the level that do not come back each year. The latest of
    #: them is recent pace, and it fades over that length.
    swings: tuple[tuple[int, float], ...] = ()


@dataclass(frozen=True, eq=False)
class Calendar:
    """The days that a forecast covers, past and future, in rising order."""

    days: Ints
    today: int
    events: Sequence[Event] = ()

    def design(self, priors: Priors, spacing: float) -> Floats:
        """A row a day and a column a coefficient, scaled so that every prior is standard normal.

        A history whose dates are `spacing` days apart cannot show a wave shorter than two of those.
        """
        days = self.days
        harmonics = np.arange(1, min(priors.harmonics, round(DAYS_IN_YEAR / spacing / 2)) + 1)
        angles = np.outer(days, harmonics) * (2 * np.pi / DAYS_IN_YEAR)
        since = days - self.today
        faded = np.where(since > 0, _TREND_DAYS * np.tanh(since / _TREND_DAYS), since)
        columns = [
            np.full((len(days), 1), _LEVEL_SD),
            priors.weekday * np.eye(DAYS_IN_WEEK)[days % DAYS_IN_WEEK],
            priors.season * np.sin(angles) / harmonics,
            priors.season * np.cos(angles) / harmonics,
            priors.trend * faded[:, None] / DAYS_IN_YEAR,
            priors.event * self._event_days(),
            *(sd * _tents(since / length) for length, sd in priors.swings if length >= spacing),
        ]
        return np.hstack(columns)

    def _event_days(self) -> Floats:
        """Two columns for each name of event: its days, and the days that lead up to it."""
        names = {name: place for place, name in enumerate(sorted({e.name for e in self.events}))}
        marks = np.zeros((len(self.days), len(names), 2))
        for name, first, last in self.events:
            marks[(self.days >= first) & (self.days <= last), names[name], 0] = 1
            marks[(self.days >= first - _EVE_DAYS) & (self.days < first), names[name], 1] = 0.5
        return marks.reshape(len(self.days), -1)


def _tents(places: Floats) -> Floats:
    """A column for each whole number, which is 1 at that place and falls to 0 at the next."""
    knots = np.unique([np.floor(places), np.ceil(places)])
    return np.maximum(1 - np.abs(places[:, None] - knots), 0)


def fit_factors(design: Floats, days: Ints, counts: Floats, expected: Floats) -> Floats:
    """By day, the factor that takes `expected` to `counts`. Where that is 0, a forecast."""
    seen = expected > 0
    if not counts[seen].any():
        return np.ones(len(days))
    used = design[seen].any(axis=0)
    rows = design[np.ix_(seen, used)]
    noise = dispersion(days[seen], counts[seen], expected[seen])
    counts = counts[seen] / noise
    expected = expected[seen] / noise

    identity = np.eye(rows.shape[1])
    coefficients = np.zeros(rows.shape[1])
    for _ in range(_MAX_STEPS):
        means = expected * np.exp(rows @ coefficients)
        weighted = rows * np.sqrt(means)[:, None]
        gradient = (counts - means) @ rows - coefficients
        step = solve(weighted.T @ weighted + identity, gradient, assume_a="pos")
        largest = np.abs(rows @ step).max()
        coefficients += step * min(_MAX_STEP / max(largest, _TOLERANCE), 1)
        if largest < _TOLERANCE:
            break
    return np.exp(design[:, used] @ coefficients)


def dispersion(days: Ints, counts: Floats, expected: Floats) -> float:
    """The variance of the counts over their mean: 1 for Poisson counts, and far more with groups.

    It compares days a week apart, which share their weekday, season and level whatever those are.
    """
    later = np.flatnonzero(np.isin(days - DAYS_IN_WEEK, days))
    earlier = np.searchsorted(days, days[later] - DAYS_IN_WEEK)
    totals = counts[earlier] + counts[later]
    if np.count_nonzero(totals) < _MIN_PAIRS:
        return 1.0
    share = expected[later] / (expected[earlier] + expected[later])
    squares = ((counts[later] - share * totals) ** 2).sum()
    return max(float(squares / (totals * share * (1 - share)).sum()), 1.0)
