import numpy as np
import pytest
from scipy.optimize import minimize

from bidprice.forecasting.dated import DatedHistory, forecast_dates
from bidprice.forecasting.effects import Calendar, Event, Priors, dispersion, fit_factors

TODAY = 20_000
#: The leads of a history's two intervals.
LEADS = np.array([0, 30])


def fitted(means, past=730, events=(), seed=0, pools=None):
    """Forecasts a year from Poisson counts whose means are by series, day and interval."""
    days = np.arange(TODAY - past, TODAY + 365)
    truth = means(days)
    seen = np.broadcast_to(days[:, None] - LEADS < TODAY, truth.shape) * 1.0
    counts = np.random.default_rng(seed).poisson(truth) * seen
    pools = np.zeros(len(truth), dtype=int) if pools is None else np.array(pools)
    forecast = forecast_dates(DatedHistory(Calendar(days, TODAY, events), counts, seen, pools))
    return forecast.means()[:, past:], truth[:, past:]


def of_days(*by_day):
    return np.array(by_day)[:, :, None] * np.ones(len(LEADS))


def season(days):
    return np.exp(0.5 * np.sin(2 * np.pi * days / 365.25))


def error(found, truth):
    return np.abs(found - truth).sum() / truth.sum()


def test_the_fit_is_the_most_probable_under_its_priors():
    days = np.arange(60)
    priors = Priors(weekday=0.3, season=0.4, harmonics=2, trend=0.1, event=0.5, shifts=(28, 1e-6))
    design = Calendar(days, 60).design(priors, spacing=1)
    counts = 20.0 + 10 * (days % 7 == 3) + days // 20

    def surprise(coefficients):
        logs = design.columns @ coefficients
        return (10 * np.exp(logs) - counts * logs).sum() + coefficients @ coefficients / 2

    best = minimize(surprise, np.zeros(design.columns.shape[1])).x
    found = fit_factors(design, days, counts, np.full(60, 10.0))
    assert found == pytest.approx(np.exp(design.columns @ best), rel=0.001)


@pytest.mark.parametrize("party", [1, 5])
def test_dispersion_is_the_size_of_the_parties_whatever_the_season(party):
    days = np.arange(3000)
    counts = party * np.random.default_rng(0).poisson(10 * season(days) * (1 + days % 7))
    assert dispersion(days, counts, np.ones(len(days))) == pytest.approx(party, rel=0.15)


def test_weekday_season_and_trend_are_carried_a_year_forward():
    def means(days):
        growth = 1.1 ** ((days - TODAY) / 365)
        return of_days(30 * season(days) * growth * np.where(days % 7 < 2, 1.6, 1))

    found, truth = np.stack([fitted(means, seed=seed) for seed in range(8)], axis=1)
    assert error(found, truth) < 0.06
    assert found.sum() == pytest.approx(truth.sum(), rel=0.03)
    assert error(means(np.arange(TODAY - 730, TODAY)).mean(), truth) > 0.3


@pytest.mark.parametrize(("past", "flat_since"), [(730, 365), (425, 240)])
def test_a_ramp_that_has_ended_is_not_continued(past, flat_since):
    def means(days):
        return of_days(np.interp(days, [TODAY - past, TODAY - flat_since], [8, 30]))

    found, truth = fitted(means, past=past)
    assert found[:, :240].sum() == pytest.approx(truth[:, :240].sum(), rel=0.1)


def test_a_listed_event_counts_on_its_own_dates_and_not_on_last_years():
    firsts = (TODAY - 600, TODAY - 250, TODAY + 140)

    def means(days):
        return of_days(np.where(np.isin(days, np.add.outer(firsts, range(4))), 60, 20))

    events = [Event("fair", first, first + 3) for first in firsts]
    found, truth = fitted(means, events=events)
    assert found[0, 140:144].sum() == pytest.approx(truth[0, 140:144].sum(), rel=0.15)
    assert found[0, 115:119].sum() == pytest.approx(truth[0, 115:119].sum(), rel=0.15)
    assert fitted(means)[0][0, 140:144].sum() < 0.5 * truth[0, 140:144].sum()


def test_recent_pace_lifts_the_next_weeks_and_then_fades():
    def means(days):
        return 20 * np.where(days[:, None] - LEADS >= TODAY - 28, 1.5, 1)[None]

    late = fitted(means)[0][0, :, 0]
    assert late[:7].mean() == pytest.approx(30, rel=0.12)
    assert 19 < late[250:].mean() < 26


def test_a_thin_series_takes_its_pools_season():
    found, truth = fitted(lambda days: of_days(40 * season(days), 0.02 * season(days)))
    assert error(found[1] / found[1].sum(), truth[1] / truth[1].sum()) < 0.2
    assert error(truth[1].mean(), truth[1]) > 0.3
    assert found[1].sum() == pytest.approx(truth[1].sum(), rel=0.4)


def test_a_thick_series_keeps_a_season_of_its_own():
    found, truth = fitted(lambda days: of_days(20 * season(days), 20 / season(days)))
    assert error(found, truth) < 0.1


@pytest.mark.parametrize("past", [14, 60, 200])
def test_a_short_steady_history_gives_a_steady_forecast(past):
    found, truth = fitted(lambda days: of_days(np.full(len(days), 20)), past=past)
    assert error(found, truth) < 0.15
