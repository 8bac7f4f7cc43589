"""A history of departures that are dates, carried forward to other dates."""

from collections.abc import Sequence

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.forecasting.dated import DatedHistory, check_size, forecast_dates
from bidprice.forecasting.effects import Calendar, Event
from bidprice.forecasting.history import History


def rates_by_date(
    history: History,
    requests: Floats,
    pools: Ints,
    wanted: tuple[Ints, Ints],
    events: Sequence[Event] = (),
    half_life: float | None = None,
) -> tuple[Floats, Floats]:
    """For each `wanted` pair of series and day: its requests by interval, and their variation.

    `requests` are the history's bookings once unconstrained. The variation is the standard
    deviation of a departure's level, beyond what its date explains.
    """
    assert history.days is not None
    series, wanted_days = wanted
    days = np.union1d(history.days, wanted_days)
    check_size(len(pools), len(days), len(history.days_prior))
    is_past = np.ones_like(history.closed) if history.to_come is None else ~history.to_come
    has_ended = is_past.all(axis=1)
    weights = 1.0 if half_life is None else 0.5 ** (history.ages[:, None] / half_life)

    places = (history.products, np.searchsorted(days, history.days))
    counts = np.zeros((len(pools), len(days), len(history.days_prior)))
    exposure = np.zeros_like(counts)
    np.add.at(counts, places, requests * is_past * weights)
    np.add.at(exposure, places, is_past * weights)
    calendar = Calendar(days, int(history.days[has_ended].max()) + 1, events)
    forecast = forecast_dates(DatedHistory(calendar, counts, exposure, pools))

    fitted = forecast.at(*places).sum(axis=1) * has_ended
    surprise = (requests.sum(axis=1) * has_ended - fitted) ** 2 - fitted
    excess = np.bincount(history.products, surprise).clip(0)
    squares = np.bincount(history.products, fitted**2)
    variation = np.sqrt(np.divide(excess, squares, where=squares > 0, out=np.zeros(len(pools))))
    return forecast.at(series, np.searchsorted(days, wanted_days)), variation[series]
