"""Small problems on which a plausible method loses much of the revenue, each with its answer."""

from functools import cache
from itertools import combinations

import pytest
from scipy import stats

from bidprice import optimize
from bidprice.controls.base import Reason, Request
from bidprice.controls.overridden import Adjustment, overridden
from bidprice.methods.registry import methods_for
from bidprice.model.features import Feature
from bidprice.model.selling import terms_of
from tests.harness.mixes import play, solve, state_of
from tests.harness.oracles_one_leg import OneLeg
from tests.harness.problems import METHODS, compiled, one_leg
from tests.harness.selling_cases import selling_case


def request_for(problem, name):
    product = problem.network.product_index[name]
    terms = terms_of(problem.network, problem.clock, product, problem.time)
    return Request.on(terms, problem.network, product)


def open_products(problem, control):
    state = state_of(problem, control)
    names = problem.network.product_ids
    return {n for n in names if control.decide(request_for(problem, n), state) is Reason.OPEN}


def seats_available(problem, control, name):
    return control.seats_available(request_for(problem, name), state_of(problem, control))


@cache
def fenceless():
    """The exact program, and its optimum."""
    exact = OneLeg(selling_case("fenceless"), buy_down=True)
    return exact, exact.optimum()


def test_the_optimum_without_fences_is_14_695():
    _, optimum = fenceless()
    assert optimum == pytest.approx(14_695, rel=0.002)


def test_without_fences_dp_earns_99_percent_of_the_optimum():
    problem = compiled(selling_case("fenceless"))
    control = optimize(problem, "dp", fare_families=True).control
    exact, optimum = fenceless()
    assert 0.99 < exact.revenue(problem, control) / optimum <= 1


@pytest.mark.parametrize("method", ["dp", "dlp", "rlp"])
def test_a_cheap_class_is_open_early_and_closes_when_dear_customers_come(method):
    document = selling_case("early-cheap-late-dear")
    document["forecast"]["horizon_days"] = 20
    problem = compiled(document)
    control = optimize(problem, method, fare_families=True).control
    earned = OneLeg(document, buy_down=True).revenue(problem, control)
    assert earned == pytest.approx(20 * 65 + 10 * 200, rel=1e-3)


def test_the_default_method_fills_a_leg_of_one_fare_with_no_shows():
    document = selling_case("one-fare-no-shows")
    document["forecast"]["horizon_days"] = 60
    problem = compiled(document)
    control = optimize(problem, samples=16).control
    assert OneLeg(document, buy_down=False).revenue(problem, control) == pytest.approx(
        11_900, rel=0.01
    )


@cache
def mixed_show_up():
    """For each method, its mean revenue and denials; and the mean revenue with hindsight."""
    methods = methods_for(Feature.NO_SHOWS)
    outcome = play(compiled(selling_case("mixed-show-up")), methods, replications=10)
    means = [outcome.measures[name].mean(axis=0) for name in ("revenue", "denied_boardings")]
    return dict(zip(methods, zip(*means, strict=True), strict=True)), outcome.hindsight.mean()


@pytest.mark.parametrize("method", methods_for(Feature.NO_SHOWS))
def test_with_mixed_show_up_rates_every_method_earns_about_what_a_full_leg_pays(method):
    by_method, hindsight = mixed_show_up()
    revenue, _ = by_method[method]
    assert 0.8 * 30 * 100 < revenue < hindsight


@pytest.mark.parametrize("method", methods_for(Feature.NO_SHOWS))
def test_with_mixed_show_up_rates_sales_stop_by_expected_show_ups(method):
    by_method, _ = mixed_show_up()
    _, denied = by_method[method]
    assert denied < 2


@pytest.mark.parametrize("cost", [{}, {"denied_cost": 600}])
def test_a_product_that_is_never_denied_needs_no_cost_for_the_level(cost):
    document = selling_case("no-denied-cost")
    document["snapshot"]["products"][0].update(cost)
    assert optimize(compiled(document), "dlp").authorized.tolist() == [141]


def refundable(refund):
    document = selling_case("refundable")
    document["snapshot"]["products"][1]["refund"] = refund
    return compiled(document)


@pytest.mark.parametrize(
    ("refund", "value"), [(0, 40 * 100 + (50 - 40 * 0.6) * 120), (1, 50 * 120)]
)
def test_a_refund_decides_which_rate_the_dlp_gives_the_rooms_to(refund, value):
    assert optimize(refundable(refund), "dlp").upper_bound.value == pytest.approx(value)


@pytest.mark.parametrize("method", ["dp", "dlp", "rlp", "prlp"])
def test_a_rate_that_is_not_refunded_displaces_the_prepaid_one(method):
    problem = refundable(0)
    assert "free-cancel" in open_products(problem, solve(problem, method).control)


@pytest.mark.parametrize("method", ["dp", "dlp", "rlp", "prlp"])
def test_the_prepaid_rate_displaces_one_that_is_refunded(method):
    problem = refundable(1)
    assert open_products(problem, solve(problem, method).control) == {"prepaid"}


@pytest.mark.parametrize("method", METHODS)
def test_a_party_that_cannot_fit_keeps_no_seat_from_one_who_can(method):
    """The first single to come is sold the seat, which earns 100 × (1 - e⁻⁵), or 99.3."""
    problem = compiled(selling_case("party-does-not-fit"))
    control = solve(problem, method).control
    unlucky = request_for(problem, "SINGLE")._replace(draw=0.999)
    assert control.decide(unlucky, state_of(problem, control)) is Reason.OPEN


def test_hindsight_does_not_sell_half_of_a_party():
    outcome = play(compiled(selling_case("party-does-not-fit")), ["dlp"], replications=20)
    assert outcome.hindsight == pytest.approx(outcome.first_come["revenue"])
    assert outcome.hindsight.max() == pytest.approx(100)


def test_emsr_protects_seats_though_they_exceed_mean_demand():
    problem = compiled(selling_case("emsr-spare-seats"))
    littlewood = stats.nbinom(100 / 26, 10 / 36).ppf(1 - 100 / 500)
    assert 21 - seats_available(problem, optimize(problem, "emsr").control, "low") == littlewood


def test_emsr_gives_a_class_without_demand_no_more_seats_than_a_dearer_one():
    problem = compiled(selling_case("emsr-class-without-demand"))
    control = optimize(problem, "emsr").control
    low, thin, mid = (seats_available(problem, control, name) for name in ("low", "thin", "mid"))
    assert 0 < low <= thin <= mid < 20


def test_emsr_protects_normal_demand_by_the_normal_quantile():
    """A negative binomial of these moments has 52 for its quantile, and the normal 53."""
    document = one_leg(capacity=100, fare=500, mean=50, sd=10, distribution="normal")
    document["snapshot"]["products"].append({"id": "Q", "legs": ["L"], "fare": 200})
    document["forecast"]["demand"].append({"product": "Q", "mean": 300})
    problem = compiled(document)
    protected = 100 - seats_available(problem, optimize(problem, "emsr").control, "Q")
    assert protected == round(stats.norm(50, 10).ppf(1 - 200 / 500))


def test_a_fare_for_each_period_gives_a_bound_of_15():
    assert optimize(
        compiled(selling_case("fare-by-period")), "dlp"
    ).upper_bound.value == pytest.approx(15)


@pytest.mark.parametrize("method", ["rlp", "dlp", "dp"])
@pytest.mark.parametrize(("no_purchase", "price"), [(0.5, 90), (9, 10), (9, 90), (9, 250)])
def test_under_an_override_a_segment_gets_the_best_offer_at_that_price(method, no_purchase, price):
    document = selling_case("ceiling-under-choice")
    (segment,) = document["forecast"]["segments"]
    segment["no_purchase"] = no_purchase
    weights = segment["weights"]
    fares = {each["id"]: each["fare"] for each in document["snapshot"]["products"]}

    def margin(offer):
        total = no_purchase + sum(weights[name] for name in offer)
        return sum(weights[name] * (fares[name] - price) for name in offer) / total

    best = max((offer for size in range(4) for offer in combinations(fares, size)), key=margin)
    problem = compiled(document)
    fixed = {0: Adjustment(floor=price, ceiling=price)}
    control = overridden(solve(problem, method).control, fixed, set())
    assert open_products(problem, control) == set(best)


def test_a_ceiling_does_not_open_a_class_below_one_that_stays_closed():
    problem = compiled(selling_case("ceiling-under-choice"))
    control = overridden(optimize(problem).control, {0: Adjustment(ceiling=90)}, set())
    assert open_products(problem, control) == {"Y"}


@pytest.mark.parametrize("by_leg", [{}, {0: Adjustment(multiplier=1)}])
def test_a_multiplier_of_one_leaves_every_seat_available_to_pairs(by_leg):
    problem = compiled(selling_case("multiplier-of-one"))
    control = overridden(optimize(problem, "dp").control, by_leg, set())
    assert seats_available(problem, control, "G") == 4
