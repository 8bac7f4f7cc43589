"""HiGHS out of time, and beside a caller's own use of it."""

from concurrent.futures import ThreadPoolExecutor
from itertools import product

import highspy
import numpy as np
import pytest

from app.generators.choice import hub_and_spoke
from bidprice import optimize
from bidprice.demand import market as markets
from bidprice.model.cells import cells_of
from bidprice.model.network import Paths
from bidprice.model.passengers import Passengers
from bidprice.solvers.choice import cdlp
from bidprice.solvers.choice.assortment_mip import best_by_mip
from bidprice.solvers.highs import LinearProgram, OutOfTimeError
from bidprice.solvers.overbooking import denial
from tests.harness.problems import compiled, random_choice, two_leg


def allow_no_time(monkeypatch):
    """Sets each MIP's limit to 0. A limit of 0 s from now would leave a little after an LP."""
    set_option = LinearProgram._set

    def set_no_time(program, option, value):
        set_option(program, option, 0.0 if option == "time_limit" else value)

    monkeypatch.setattr(LinearProgram, "_set", set_no_time)


def test_a_mip_without_a_solution_says_so():
    matrix = (np.arange(4), np.zeros(3, dtype=np.int64), np.array([2.0, 3.0, 4.0]))
    program = LinearProgram(np.array([3.0, 4.0, 5.0]), np.ones(3), np.array([6.0]), matrix)
    with pytest.raises(OutOfTimeError):
        program.solve_integer(np.arange(3), 0)


@pytest.mark.parametrize("seed", range(5))
def test_an_assortment_out_of_time_still_has_a_bound(seed):
    (cell, *_) = cells_of(compiled(random_choice(seed)))
    margins = cell.fares - np.median(cell.fares) / 2
    sets = map(np.array, product([False, True], repeat=len(margins)))
    best = max(cell.sales(offered) @ margins for offered in sets)
    _, bound = best_by_mip(cell.market, margins, cell.customers, 0)
    assert best * (1 - 1e-9) <= bound < 1.5 * best


def test_column_generation_whose_mips_find_nothing_gives_a_looser_bound(monkeypatch):
    problem = compiled(random_choice(1))
    optimum = optimize(problem, "dlp").upper_bound.value
    monkeypatch.setattr(markets.Market, "is_exact", lambda *_: False)
    allow_no_time(monkeypatch)
    found = cdlp.Master(problem, 0).solve()
    assert found.value - found.unproven == pytest.approx(optimum, rel=1e-4)
    assert optimum < found.value < 1.5 * optimum


@pytest.mark.parametrize("has_a_solution", [False, True])
def test_offers_out_of_time_are_those_of_the_lp(monkeypatch, has_a_solution):
    """The first solution that HiGHS finds is to offer nothing, and it need not have a bound."""

    def offering_nothing(program, *_):
        program.solve()
        return 0.0, np.inf

    allow_no_time(monkeypatch)
    if has_a_solution:
        monkeypatch.setattr(LinearProgram, "solve_integer", offering_nothing)
    solution = optimize(compiled(hub_and_spoke(0, 4, 100)), "rlp", samples=8)
    assert "time_limit: the MIP was stopped, so the offers of dlp were sampled instead" in (
        solution.warnings
    )
    assert solution.bid_prices.sum() > 0


def test_denials_out_of_time_are_the_lps_rounded_up(monkeypatch):
    """Three passengers on a triangle of legs with one seat each: the LP denies half of each."""
    passengers = Passengers(
        paths=Paths(np.array([0, 2, 4, 6]), np.array([0, 1, 1, 2, 0, 2])),
        units=np.ones(3, dtype=np.int64),
        denied_costs=np.ones(3),
        unnamed_show_up=np.ones(3),
    )
    one_each = np.ones(3, dtype=np.int64)
    assert denial.deny(passengers, one_each, one_each).sum() == 2
    allow_no_time(monkeypatch)
    assert denial.deny(passengers, one_each, one_each).tolist() == [1, 1, 1]


def test_a_caller_may_have_solved_with_more_threads():
    def after_their_solve():
        theirs = highspy.Highs()
        theirs.setOptionValue("output_flag", False)
        theirs.setOptionValue("threads", 2)
        theirs.maximize(theirs.addVariable(ub=1))
        assert theirs.getObjectiveValue() == 1
        return optimize(compiled(two_leg()), "dlp").bid_prices

    # HiGHS keeps its threads by calling thread, and this one has solved already.
    with ThreadPoolExecutor(1) as threads:
        assert threads.submit(after_their_solve).result() == pytest.approx([100, 80])
