"""One forecaster for dated demand: of stays, of journeys, and of the rates that they pay.

A series' bookings for a date, in an interval of the booking horizon, are the product of

- the series' own size and booking curve, drawn towards its pool's curve;
- what the date does to all series;
- what it does to early, and to late, bookings. Their latest swing is recent pace;
- what it does to the series' pool, and then to the series itself.

Each factor is fitted to what those above it leave unexplained. So a thin series follows its pool.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.errors import InputError
from bidprice.forecasting.effects import Calendar, Priors, dispersion, fit_factors
from bidprice.forecasting.pooling import pooled_rates

#: Series times days times intervals. Several arrays of this size are held, of 8 bytes a cell.
_MAX_CELLS = 80_000_000
#: Intervals are gathered into this many stages of booking, with about equal shares of it.
_STAGES = 5
#: A series with fewer bookings than this has no effects of its own to speak of.
_MIN_OWN_BOOKINGS = 10
_TINY = 1e-12


class Layers(NamedTuple):
    """The priors of each factor."""

    common: Priors
    stage: Priors
    pool: Priors
    series: Priors
    #: Whether what is booked so far for a future day tells on the rest of that day.
    reads_ahead: bool


#: Demand may well double with the season or on an event, and swings by a fifth for weeks on end.
#: A day that books early may only be booking earlier, so it tells on that stage alone.
DEMAND = Layers(
    common=Priors(weekday=0.3, season=0.4, harmonics=52, trend=0.07, event=0.7, shifts=(28, 0.035)),
    stage=Priors(
        weekday=0.2,
        season=0.3,
        harmonics=26,
        trend=0.03,
        event=0.3,
        shifts=(56, 0.035),
        swings=((14, 0.12), (56, 0.12)),
    ),
    pool=Priors(
        weekday=0.3,
        season=0.3,
        harmonics=12,
        trend=0.03,
        event=0.4,
        shifts=(56, 0.1),
        swings=((56, 0.1),),
    ),
    series=Priors(weekday=0.5, season=0.3, harmonics=4, trend=0.03, event=0.3, shifts=(112, 0.1)),
    reads_ahead=False,
)
#: Rates are set by date, so what is on the books for a date tells on all its later bookings.
RATES = Layers(
    common=Priors(
        weekday=0.1,
        season=0.3,
        harmonics=90,
        trend=0.05,
        event=0.4,
        shifts=(56, 0.04),
        swings=((7, 0.04), (56, 0.06)),
    ),
    stage=Priors(
        weekday=0.05,
        season=0.1,
        harmonics=12,
        trend=0.02,
        event=0.1,
        shifts=(112, 0.02),
        swings=((56, 0.04),),
    ),
    pool=Priors(
        weekday=0.05,
        season=0.15,
        harmonics=12,
        trend=0.02,
        event=0.1,
        shifts=(112, 0.03),
        swings=((56, 0.05),),
    ),
    series=Priors(weekday=0.05, season=0.1, harmonics=4, trend=0.02, event=0.1, shifts=(112, 0.02)),
    reads_ahead=True,
)


@dataclass(frozen=True, eq=False)
class DatedHistory:
    """Bookings by series, day of the calendar and interval of the booking horizon."""

    calendar: Calendar
    counts: Floats
    #: The share of each cell that was seen: 0 if it is still to come, or was closed throughout.
    exposure: Floats
    #: Each series' pool, numbered from 0.
    pools: Ints


@dataclass(frozen=True, eq=False)
class DatedForecast:
    """The bookings expected in each cell of a `DatedHistory`, if it is open throughout."""

    #: By series and interval; by day and interval; and by series and day.
    curves: Floats
    stages: Floats
    levels: Floats
    #: By series, the variance of a day's bookings over their mean.
    dispersion: Floats

    def means(self, days: slice = slice(None)) -> Floats:
        """By series, by each of these places in the calendar, and by interval."""
        return self.curves[:, None] * self.stages[days] * self.levels[:, days, None]

    def at(self, series: Ints, days: Ints) -> Floats:
        """By interval, for each pair of a series and a place in the calendar."""
        return self.curves[series] * self.stages[days] * self.levels[series, days, None]


def forecast_dates(history: DatedHistory, layers: Layers = DEMAND) -> DatedForecast:
    """Fits each factor in turn, from the most common to the most particular."""
    calendar = history.calendar
    days = calendar.days
    counts = history.counts
    exposure = history.exposure
    spacing = _spacing(days[exposure.any(axis=(0, 2))])
    by_stage = counts.sum(axis=0)
    by_series = counts.sum(axis=2)
    stages = np.ones(by_stage.shape)
    levels = np.ones(by_series.shape)

    def refit(priors: Priors, seen: Floats, expected: Floats, groups: Ints) -> Floats:
        """A row of factors by day for each row of `seen`. The rows of one group share theirs."""
        design = calendar.design(priors, spacing)
        factors = np.ones_like(expected)
        for group in np.unique(groups[groups >= 0]).tolist():
            rows = groups == group
            factors[rows] = fit_factors(design, days, seen[rows].sum(0), expected[rows].sum(0))
        return factors

    is_read = (days < calendar.today) | layers.reads_ahead
    for priors, groups, counted in (
        (layers.common, np.zeros(counts.shape[2], dtype=np.int64), is_read),
        (layers.stage, _stages_of(by_stage.sum(axis=0)), True),
    ):
        curves = _curves(history, stages)
        expected = np.einsum("sdk,sk->dk", exposure, curves) * stages
        stages *= refit(priors, by_stage.T, expected.T * counted, groups).T

    curves = _curves(history, stages)
    expected = np.einsum("sdk,sk,dk->sd", exposure, curves, stages) * is_read
    sizes = np.bincount(history.pools)
    if len(sizes) > 1:
        levels *= refit(layers.pool, by_series, expected, history.pools)
    is_own = (by_series.sum(axis=1) >= _MIN_OWN_BOOKINGS) & (sizes[history.pools] > 1)
    own = np.where(is_own, np.arange(len(counts)), -1)
    levels *= refit(layers.series, by_series, expected * levels, own)

    expected *= levels
    noise = [
        dispersion(days[means > 0], seen[means > 0], means[means > 0])
        for seen, means in zip(by_series, expected, strict=True)
    ]
    return DatedForecast(curves, stages, levels, np.array(noise))


def check_size(series: int, days: int, intervals: int) -> None:
    """Raises InputError for a history that would not fit in memory."""
    if series * days * intervals > _MAX_CELLS:
        size = f"{series:,} series over {days:,} days are more than can be forecast at once"
        raise InputError.at("", f"{size}; give a shorter history, or split the network")


def _spacing(days: Ints) -> float:
    """The usual gap between the days of a history."""
    return float(np.median(np.diff(days))) if len(days) > 1 else 1.0


def _stages_of(bookings: Floats) -> Ints:
    """The stage of each interval, given the bookings in each."""
    middles = (np.cumsum(bookings) - bookings / 2) / max(bookings.sum(), _TINY)
    return np.minimum(middles * _STAGES, _STAGES - 1).astype(np.int64)


def _curves(history: DatedHistory, stages: Floats) -> Floats:
    """By series and interval, the bookings of an ordinary day."""
    counts = history.counts.sum(axis=1)
    exposure = np.einsum("sdk,dk->sk", history.exposure, stages)
    return pooled_rates(counts, exposure, history.pools)
