import pytest
from scipy import stats

from bidprice import Problem
from bidprice.controls.base import Request
from bidprice.methods import quote
from bidprice.plan import carry_out
from tests.harness.problems import compiled, one_leg


@pytest.mark.parametrize("seats", [1, 6, 10])
def test_a_group_pays_the_mean_value_of_the_seats_that_it_takes(seats):
    fare, error = carry_out(quote.plan(compiled(one_leg(mean=7)), Request([0], 0, seats), 2048, 0))
    assert error < 0.5
    assert abs(fare - 100 * stats.poisson.sf(range(10 - seats, 10), 7).mean()) < 3.5 * error


def test_a_group_that_does_not_fit_has_no_fare():
    assert (
        carry_out(quote.plan(compiled(one_leg(mean=7)), Request([0], 0, 6, units=2), 8, 0)) is None
    )


def test_a_group_pays_for_every_seat_on_every_leg():
    """Both legs are sure to fill, so a seat displaces one local fare on each."""
    problem = Problem.from_arrays([10, 10], [[0], [1]], [100, 70], mean=[30, 30], sd=[0, 0])
    fare, _ = carry_out(quote.plan(problem, Request([0, 1], 0, seats=3, units=2), 8, 0))
    assert fare == pytest.approx(2 * (100 + 70), abs=0.01)
