"""Customer choice, beside Kunnumkal and Topaloglu's results: docs/customer-choice.md."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from time import perf_counter, process_time
from typing import Any

import numpy as np

from app.cli.local import load
from app.generators.choice import hub_and_spoke, parallel_flights
from benchmarks import data
from benchmarks.harness import average, bound, in_parallel, main, mean, percent, table
from bidprice import Problem, Solution, optimize
from bidprice.arrays import Floats
from bidprice.controls.base import Control, Reason, Request, State
from bidprice.controls.flat import FlatPrices
from bidprice.controls.offers import Offers
from bidprice.methods.registry import Setup
from bidprice.methods.solution import Estimate
from bidprice.model.clock import Moment
from bidprice.plan import Plan, carry_out
from bidprice.simulation import simulate
from bidprice.simulation.experiment import Experiment

EXAMPLES = Path(__file__).parents[1] / "examples"
#: Departures for each problem. A family's figure averages twelve problems, so few are enough.
REPLICATIONS = 30
#: Optimisations in the life of a departure, so that flat prices can follow the sales.
RESOLVES = 5
#: Samples of demand for each randomized LP, few enough to be solved at every optimisation.
SAMPLES = 100
#: Raises a price enough to break a tie, and too little to change any other decision.
_TIE_BREAK = 1e-6
# The size of the network on which time is measured.
_MARKETS = 500
_PRODUCTS_A_MARKET = 10


def bounds() -> None:
    """The choice-based LP's bound on the two examples."""
    for name in ("choice-three-leg.json", "choice-parallel-flights.json"):
        _, problem = load(EXAMPLES / name, Moment())
        print(f"{name}: the CDLP is {bound(problem, 'dlp').value:,.2f}")


@dataclass(frozen=True)
class _TiesWithheld(Setup):
    """Flat prices raised by a hair, so that of two sets that tie the smaller is offered."""

    def plan(self, problem: Problem) -> Plan[Solution]:
        solution = yield from super().plan(problem)
        offers = solution.control
        assert isinstance(offers, Offers)
        assert isinstance(offers.control, FlatPrices)
        raised = FlatPrices(offers.control.prices * (1 + _TIE_BREAK))
        return replace(solution, control=offers.around(raised))


def _family_revenues(parallel: bool, size: int, periods: int, seed: int) -> Floats:
    """Revenues on one generated problem over its bound: a row a departure, a column a method."""
    generate = parallel_flights if parallel else hub_and_spoke
    problem = data.compiled(generate(seed, size, periods))
    sampled = {"samples": SAMPLES, "seed": seed}
    setups = [
        Setup.of(problem, "dlp", {}),
        _TiesWithheld.of(problem, "dlp", {}),
        Setup.of(problem, "rlp", sampled),
        Setup.of(problem, "dp", {"duals": "dlp"}),
        Setup.of(problem, "dp", sampled),
    ]
    outcome = carry_out(simulate.plan(problem, setups, Experiment(REPLICATIONS, RESOLVES, seed)))
    revenues: Floats = np.column_stack([outcome.measures["revenue"], outcome.first_come["revenue"]])
    return revenues / bound(problem, "dlp").value


def families() -> None:
    """What each method earns on the paper's two families of networks."""
    cases = [
        *product([True], (6, 8), (200, 400), (1, 2, 3)),
        *product([False], (4, 6), (200, 400), (1, 2, 3)),
    ]
    found = in_parallel(_family_revenues, *zip(*cases, strict=True))
    middle = len(found) // 2
    by_family = (found[:middle], found[middle:])
    names = [
        "`dlp`",
        "`dlp`, ties withheld",
        "`rlp`",
        "`dp` from `dlp`",
        "`dp` from `rlp`",
        "`fcfs`",
    ]
    rows = []
    for column, name in enumerate(names):
        shares = [average(mean(each[:, column]) for each in family) for family in by_family]
        rows.append((f"{name}, as a share of the bound", *map(percent, shares)))
    for ours, other, papers in ((2, 0, ("9%", "2%")), (2, 1, None), (4, 3, ("6%", "2%"))):
        gaps = [percent(_average_gain(family, ours, other), "+") for family in by_family]
        if papers:
            gaps = [f"{gap} ({paper})" for gap, paper in zip(gaps, papers, strict=True)]
        rows.append((f"{names[ours]} over {names[other]}", *gaps))
    table(("", "Parallel flights (paper)", "Hub and spoke (paper)"), rows)


def _average_gain(revenues: list[Floats], ours: int, other: int) -> Estimate:
    """The lead of column `ours` over `other` as a share of `ours`, averaged over problems."""
    return average(
        mean((each[:, ours] - each[:, other]) / each[:, ours].mean()) for each in revenues
    )


def expected_revenue(problem: Problem, control: Control) -> float:
    """A control's exact revenue, from the distribution of seats left. Arrivals must be steady."""
    assert problem.segments is not None
    products = len(problem.in_play)
    requests = [Request.of(problem.network, each) for each in range(products)]
    markets = problem.segments.markets(np.zeros(products, dtype=np.bool_))
    arrival_probabilities = problem.demand.requests_left(0) / problem.clock.length

    def possible_sales(state: State) -> Iterator[tuple[Request, float]]:
        """Each request that may be sold in a period, with the probability that it is."""
        for market in markets:
            reasons = [control.decide(requests[each], state) for each in market.products]
            offered = np.array([reason is Reason.OPEN for reason in reasons])
            probabilities = arrival_probabilities[market.columns] @ market.probabilities(offered)
            for each, probability in zip(market.products, probabilities, strict=True):
                if probability:
                    yield requests[each], probability

    states = {tuple(problem.seats.tolist()): 1.0}
    revenue = 0.0
    for period in range(int(problem.clock.length)):
        following = defaultdict(float, states)
        for seats, mass in states.items():
            for request, probability in possible_sales(State(seats, period)):
                seats_after = tuple(left - (leg in request.legs) for leg, left in enumerate(seats))
                revenue += mass * probability * request.fare
                following[seats] -= mass * probability
                following[seats_after] += mass * probability
        states = following
    return revenue


def _three_leg(seed: int) -> dict[str, Any]:
    """The three-leg example, with capacities, fares and demand drawn afresh unless `seed` is 0."""
    checked, _ = load(EXAMPLES / "choice-three-leg.json", Moment())
    document = checked.document.model_dump(exclude_none=True)
    rng = np.random.default_rng(seed)
    if seed:
        for leg in document["snapshot"]["legs"]:
            leg["capacity"] = int(rng.integers(3, 11))
        for each in document["snapshot"]["products"]:
            each["fare"] *= rng.uniform(0.6, 1.4)
        probabilities = rng.dirichlet([4] * 5)
        for segment, probability in zip(
            document["forecast"]["segments"], probabilities, strict=True
        ):
            segment.update(probabilities=[float(probability)], no_purchase=rng.uniform(1, 5))
            segment["weights"] = {name: rng.uniform(2, 10) for name in segment["weights"]}
    return document


def _share_of_exact(seed: int) -> list[float]:
    problem = data.compiled(_three_leg(seed))
    controls = [optimize(problem, "dp", duals=duals).control for duals in ("rlp", "dlp")]
    controls.append(optimize(problem, "fcfs").control)
    return [
        expected_revenue(problem, control) / bound(problem, "exact").value for control in controls
    ]


def optimality() -> None:
    """The share of the optimal revenue that `dp` earns, on networks small enough to solve."""
    example, *others = np.array(in_parallel(_share_of_exact, range(21)))
    rows = [
        (
            name,
            f"{example[column]:.2%}",
            *(f"{summary(others, axis=0)[column]:.2%}" for summary in (np.mean, np.min)),
        )
        for column, name in enumerate(("`dp` from `rlp`", "`dp` from `dlp`", "`fcfs`"))
    ]
    table(("Share of `exact`", "choice-three-leg.json", "20 like it: mean", "Worst"), rows)


def _markets() -> dict[str, Any]:
    """200 legs, and 500 markets that each choose among two itineraries of five classes."""
    rng = np.random.default_rng(0)
    products = []
    segments = []
    for market in range(_MARKETS):
        weights = {}
        cheapest = rng.uniform(80, 200)
        for itinerary in range(2):
            legs = [f"L{rng.integers(100)}", f"L{rng.integers(100, 200)}"]
            if market % 5 == 0:  # Every fifth market is served by one leg.
                legs = legs[1:]
            for level in range(5):
                name = f"M{market}-{itinerary}-{level}"
                products.append({"id": name, "legs": list(legs), "fare": cheapest * 1.35**level})
                weights[name] = rng.uniform(5, 10) / 1.5**level
        segments.append(
            {"id": f"M{market}", "weights": weights, "no_purchase": 10, "mean": rng.uniform(20, 90)}
        )
    all_legs = [{"id": f"L{leg}", "capacity": 120} for leg in range(200)]
    return {
        "snapshot": {"legs": all_legs, "products": products},
        "forecast": {"segments": segments},
    }


def _seconds_an_offer(problem: Problem, control: Control) -> float:
    """The mean time to decide on all the products of one market."""
    requests = [Request.of(problem.network, each) for each in range(_MARKETS * _PRODUCTS_A_MARKET)]
    seats = problem.seats.tolist()
    control.decide(requests[4], State(seats, 1.0))  # Whatever is made on first use is not timed.
    started = perf_counter()
    for first in range(0, len(requests), _PRODUCTS_A_MARKET):
        state = State(seats, 1.0)
        for request in requests[first : first + _PRODUCTS_A_MARKET]:
            control.decide(request, state)
    return (perf_counter() - started) / _MARKETS


def scale() -> None:
    """The time to optimise and to make an offer, on a network of 200 legs."""
    document = _markets()
    rows = []
    in_periods = {**document, "forecast": {**document["forecast"], "periods": 40_000}}
    for method in ("dlp", "rlp", "dp"):
        cells = []
        for problem in map(data.compiled, (in_periods, document)):
            started = process_time()
            solution = optimize(problem, method)
            gap = ""
            if solution.mip_gap and problem.clock.in_periods:
                gap = f", MIP gap {solution.mip_gap:.2%}"
            cells.append(f"{process_time() - started:.1f} s{gap}")
        seconds = _seconds_an_offer(problem, solution.control)
        rows.append((f"`{method}`", *cells, f"{seconds * 1e6:.0f} µs"))
    table(("Method", "With 40,000 periods", "With means", "One offer of 10 products"), rows)


if __name__ == "__main__":
    main(bounds, optimality, families, scale)
