"""What a date does to demand: a Poisson regression on its weekday, season, trend and events.

Every coefficient has a prior, so an effect that the history cannot show stays near none. That is
all that happens with a short history or a thin series: the forecast grows flatter.

The level may also shift for good, as when a hotel opens or a rival closes. Shifts have a prior
with heavy tails, under which one large one is likelier than many small. So they are placed where
they happened, and are not mistaken for a trend that goes on, nor for a season that comes back.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve

from bidprice.arrays import Bools, Floats, Ints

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
#: The rounds that settle the shifts, and the size, in their own scale, below which one is as none.
_ROUNDS = 15
_SMALL_SHIFT = 0.05
#: How much heavier the tails of their prior are than a Laplace's, which this at 0 would give.
_TAIL = 0.3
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
    #: The days that a lasting shift of the level takes, and the scale of its prior.
    shifts: tuple[int, float]
    #: By their length in days, swings of the level that do not come back each year. The latest of
    #: them is recent pace, and it fades over that length.
    swings: tuple[tuple[int, float], ...] = ()


class Design(NamedTuple):
    #: A row a day and a column a coefficient, scaled so that every prior has a scale of 1.
    columns: Floats
    is_shift: Bools


@dataclass(frozen=True, eq=False)
class Calendar:
    """The days that a forecast covers, past and future, in rising order."""

    days: Ints
    today: int
    events: Sequence[Event] = ()

    def design(self, priors: Priors, spacing: float) -> Design:
        """A history of dates `spacing` days apart shows no wave shorter than two of those."""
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
        length, scale = priors.shifts
        shifts = scale * _ramps(since / max(length, spacing))
        joined = np.hstack([shifts, *columns])
        return Design(joined, np.arange(joined.shape[1]) < shifts.shape[1])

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


def _ramps(places: Floats) -> Floats:
    """A column for each whole number, which rises from 0 there to 1 at the next, and stays."""
    return np.clip(places[:, None] - np.unique(np.floor(places)), 0, 1)


def fit_factors(design: Design, days: Ints, counts: Floats, expected: Floats) -> Floats:
    """By day, the factor that takes `expected` to `counts`. Where that is 0, a forecast."""
    seen = expected > 0
    if not counts[seen].any():
        return np.ones(len(days))
    used = design.columns[seen].any(axis=0)
    columns = design.columns[:, used]
    is_shift = design.is_shift[used]
    rows = columns[seen]
    noise = dispersion(days[seen], counts[seen], expected[seen])
    counts = counts[seen] / noise
    expected = expected[seen] / noise

    coefficients = np.zeros(rows.shape[1])
    for _ in range(_MAX_STEPS):
        means = expected * np.exp(rows @ coefficients)
        weighted = rows * np.sqrt(means)[:, None]
        curvature = weighted.T @ weighted
        pull = (counts - means) @ rows + curvature @ coefficients
        step = _most_probable(curvature, pull, is_shift) - coefficients
        largest = np.abs(columns @ step).max()
        coefficients += step * min(_MAX_STEP / max(largest, _TOLERANCE), 1)
        if largest < _TOLERANCE:
            break
    return np.exp(columns @ coefficients)


def _most_probable(curvature: Floats, pull: Floats, is_shift: Bools) -> Floats:
    """The coefficients that maximise a quadratic likelihood under their priors.

    The normal ones are solved out exactly. The prior of the shifts is then met by least
    squares, in which each is held as firmly as it was small in the round before.
    """
    others = ~is_shift
    coupling = curvature[np.ix_(others, is_shift)]
    normal = curvature[np.ix_(others, others)] + np.eye(others.sum())
    solved = solve(normal, np.column_stack([pull[others], coupling]), assume_a="pos")
    left = curvature[np.ix_(is_shift, is_shift)] - coupling.T @ solved[:, 1:]
    right = pull[is_shift] - coupling.T @ solved[:, 0]
    shifts = np.ones(len(right))
    for _ in range(_ROUNDS):
        sizes = np.hypot(shifts, _SMALL_SHIFT)
        firmness = (1 + _TAIL) / (sizes * (1 + _TAIL * sizes))
        shifts = np.linalg.solve(left + np.diag(firmness), right)
    coefficients = np.empty(len(pull))
    coefficients[is_shift] = shifts
    coefficients[others] = solved[:, 0] - solved[:, 1:] @ shifts
    return coefficients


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
