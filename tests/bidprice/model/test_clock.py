import pytest

from bidprice import InputError
from bidprice.model.clock import SECONDS_PER_DAY as DAY
from bidprice.model.clock import Clock, Moment

DATED, PERIODS, DAYS = Clock(20, start=1000), Clock(50, in_periods=True), Clock(30)


@pytest.mark.parametrize(
    ("clock", "moment", "time"),
    [
        (DATED, Moment(), 2),
        (DATED, Moment(at=1000 + 5 * DAY), 5),
        (DATED, Moment(at=0), 0),
        (DATED, Moment(at=1000 + 99 * DAY), 20),
        (PERIODS, Moment(), 0),
        (PERIODS, Moment(period=49), 49),
        (DAYS, Moment(), 0),
        (DAYS, Moment(days_prior=7), 23),
        (DAYS, Moment(days_prior=0), 30),
        (DAYS, Moment(days_prior=99), 0),
    ],
)
def test_each_kind_of_moment(clock, moment, time):
    assert clock.time(moment, now=1000 + 2 * DAY) == time


@pytest.mark.parametrize(
    ("clock", "moment", "message"),
    [
        (DATED, Moment(days_prior=1), "days_prior: .* with at"),
        (DATED, Moment(period=0), "period: .* with at"),
        (PERIODS, Moment(at=0), "at: .* with period"),
        (PERIODS, Moment(period=50), "last period is 49"),
        (DAYS, Moment(at=0), "at: .* with days_prior"),
    ],
)
def test_a_moment_in_the_wrong_terms_names_the_right_ones(clock, moment, message):
    with pytest.raises(InputError, match=message):
        clock.time(moment, now=0)
