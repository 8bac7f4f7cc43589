"""Whatever features a problem mixes, every policy lies between a floor and hindsight."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

from bidprice import InputError
from bidprice.controls.base import Reason, Request
from bidprice.controls.kinds import load_control
from bidprice.controls.overridden import Adjustment, overridden
from bidprice.methods.registry import METHODS
from bidprice.model.features import Feature
from bidprice.model.selling import terms_of
from bidprice.simulation.hindsight import Hindsight
from bidprice.simulation.seller import Seller
from tests.harness import mixes

SEEDS = range(40)
REPLICATIONS = 16
#: The min share of what first come, first served gains that each method gains on any one mix.
#: A flat price can close a fare that would have filled a small leg, which a table seldom does.
FLOORS = {"dp": 0.95, "dlp": 0.6, "rlp": 0.6, "prlp": 0.6}
GENERAL = [*FLOORS, "fcfs"]
SPECIAL = [method for method in METHODS if method not in GENERAL]
#: Sampling error is allowed for by so many standard errors.
ERRORS = 3

every_mix = pytest.mark.parametrize("seed", SEEDS)


class Played(NamedTuple):
    """Each figure has an element a departure."""

    revenue: dict
    hindsight: np.ndarray
    #: The revenue above that of selling nothing, which is negative on an overfull leg.
    gains: dict
    first_come_denials: np.ndarray
    unavoidable_denials: np.ndarray


@cache
def problem_of(seed):
    return mixes.random_mix(seed).problem()


@cache
def solution_of(seed, method):
    return mixes.solve(problem_of(seed), method)


@cache
def played(seed):
    problem = problem_of(seed)
    hindsight = Hindsight(problem)
    best = []
    idle = []
    measures = {method: [] for method in GENERAL}
    for departure, arrivals, holders in mixes.departures(problem, REPLICATIONS):
        best.append(hindsight.revenue(departure, arrivals, holders))
        idle.append(Seller(problem, holders).close(0))
        for method in GENERAL:
            seller = Seller(problem, holders)
            seller.start(solution_of(seed, method))
            seller.sell(arrivals)
            measures[method].append(seller.close(len(arrivals)))
    revenue = {method: np.array([each.revenue for each in own]) for method, own in measures.items()}
    return Played(
        revenue=revenue,
        hindsight=np.array(best),
        gains={method: own - [each.revenue for each in idle] for method, own in revenue.items()},
        first_come_denials=np.array([each.denied_boardings for each in measures["fcfs"]]),
        unavoidable_denials=np.array([each.denied_boardings for each in idle]),
    )


def test_the_mixes_have_every_pair_of_features():
    drawn = [problem_of(seed).features for seed in SEEDS]
    pairs = [{one, other} for one in Feature for other in Feature]
    assert [pair for pair in pairs if not any(pair <= each for each in drawn)] == []


@every_mix
def test_no_policy_beats_hindsight_on_any_departure(seed):
    outcome = played(seed)
    for method, revenue in outcome.revenue.items():
        assert (revenue <= outcome.hindsight + 1e-3).all(), method


@every_mix
def test_every_policy_gains_its_share_of_what_first_come_does(seed):
    gains = played(seed).gains
    for method, floor in FLOORS.items():
        excess = gains[method] - floor * gains["fcfs"]
        assert excess.mean() >= -ERRORS * stats.sem(excess) - 1e-6, method


@every_mix
def test_every_policy_gains_something_where_first_come_does(seed):
    gains = played(seed).gains
    for method in FLOORS:
        assert gains[method].mean() > 0 or gains["fcfs"].mean() < 1e-6, method


@pytest.mark.parametrize(("method", "lead"), [("dp", 1.1), ("dlp", 1), ("rlp", 1), ("prlp", 1)])
def test_over_all_mixes_every_policy_beats_first_come(method, lead):
    gains = [played(seed).gains for seed in SEEDS]
    assert np.sum([each[method] for each in gains]) > lead * np.sum(
        [each["fcfs"] for each in gains]
    )


@every_mix
def test_no_policy_earns_more_than_a_reported_bound(seed):
    bounds = [solution_of(seed, method).upper_bound for method in FLOORS]
    for bound in filter(None, bounds):
        for method, revenue in played(seed).revenue.items():
            error = np.hypot(stats.sem(revenue), bound.std_error)
            assert revenue.mean() <= bound.value + ERRORS * error + 1e-3, method


@every_mix
def test_first_come_denies_nobody_because_of_its_own_sales(seed):
    outcome = played(seed)
    assert outcome.first_come_denials.tolist() == outcome.unavoidable_denials.tolist()


@pytest.mark.parametrize("seed", SEEDS[::4])
def test_optimising_again_stays_between_half_of_first_come_and_hindsight(seed):
    problem = problem_of(seed)
    outcome = mixes.play(problem, ["dp", "rlp"], replications=2, resolves=2)
    revenue = outcome.measures["revenue"]
    idle = sum(Seller(problem, held).close(0).revenue for *_, held in mixes.departures(problem, 2))
    floor = (idle + outcome.first_come["revenue"].sum()) / 2
    assert (revenue <= outcome.hindsight[:, None] + 1e-3).all()
    assert (revenue.sum(axis=0) >= floor - 1e-6).all()


@every_mix
def test_no_booking_passes_a_legs_cap(seed):
    problem = problem_of(seed)
    network = problem.network
    for method in GENERAL:
        oversells = network.has_no_shows and method != "fcfs"
        caps = network.max_authorized if oversells else network.capacity
        for _, arrivals, holders in mixes.departures(problem, 1):
            seller = Seller(problem, holders)
            seller.start(solution_of(seed, method))
            for arrival in arrivals:
                for sold in seller.sell([arrival]):
                    assert (seller.sales(arrival.time).booked <= caps)[sold.legs].all(), method


@pytest.mark.parametrize("seed", SEEDS)
def test_a_special_method_stays_below_hindsight_or_names_a_feature_that_it_lacks(seed):
    problem = problem_of(seed)
    able = []
    refusals = {}
    for method in SPECIAL:
        try:
            mixes.setup_of(problem, method)
            able.append(method)
        except InputError as error:
            refusals[method] = str(error)
    for method, message in refusals.items():
        lacking = (problem.features - METHODS[method].honours) | METHODS[method].needs
        assert any(name in message for name in [*lacking, "party_sizes beside segments"]), message
    if able:
        outcome = mixes.play(problem, able, replications=3)
        assert (outcome.measures["revenue"] <= outcome.hindsight[:, None] + 1e-3).all()


@cache
def moments_of(seed):
    """The problem at its start, and once half of one departure's customers have come."""
    problem = problem_of(seed)
    _, arrivals, holders = next(mixes.departures(problem, 1))
    half = arrivals[: len(arrivals) // 2]
    seller = Seller(problem, holders)
    seller.start(solution_of(seed, "dlp"))
    seller.sell(half)
    time = half[-1].time if half else problem.time
    return problem, problem.later(time, seller.sales(time))


def questions(seed, control):
    """A request for each product that is on sale at each moment, with the state then."""
    for problem in moments_of(seed):
        state = mixes.state_of(problem, control)
        for product in range(len(problem.network.fares)):
            terms = terms_of(problem.network, problem.clock, product, problem.time)
            if terms.on_sale:
                yield Request.on(terms, problem.network, product), state


def answers(seed, control):
    """For each question: the verdict, the seats available, and the price of a party that fits."""
    found = []
    for request, state in questions(seed, control):
        verdict = control.decide(request, state)
        price = 0 if verdict is Reason.SOLD_OUT else control.bid_price(request, state)
        found.append((verdict, control.seats_available(request, state), round(price, 6)))
    return found


def on_every_leg(seed, adjustment):
    return dict.fromkeys(range(len(problem_of(seed).seats)), adjustment)


@every_mix
def test_a_stored_control_gives_the_same_answers(seed):
    for method in GENERAL:
        control = solution_of(seed, method).control
        stored = load_control(control.kind, control.to_arrays())
        assert answers(seed, stored) == answers(seed, control), method


@every_mix
def test_a_multiplier_of_one_changes_nothing(seed):
    for method in GENERAL:
        control = solution_of(seed, method).control
        same = overridden(control, on_every_leg(seed, Adjustment(multiplier=1)), set())
        assert answers(seed, same) == answers(seed, control), method


@every_mix
@pytest.mark.parametrize("adjustment", [None, Adjustment(1.3, floor=30), Adjustment(ceiling=70)])
def test_the_seats_available_are_the_largest_party_that_is_accepted(seed, adjustment):
    for method in ("dp", "dlp", "rlp"):
        control = solution_of(seed, method).control
        if adjustment:
            control = overridden(control, on_every_leg(seed, adjustment), {1})
        for request, state in questions(seed, control):
            sizes = range(1, min(state.remaining[leg] for leg in request.legs) + 2)
            verdicts = {n: control.decide(request._replace(seats=n), state) for n in sizes}
            largest = max((n for n in sizes if verdicts[n] is Reason.OPEN), default=0)
            assert control.seats_available(request, state) == largest, method
