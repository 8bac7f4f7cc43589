"""Customer choice, beside Kunnumkal and Topaloglu's results: docs/customer-choice.md."""

from collections import defaultdict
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
from bidprice.methods.registry import Setup
from bidprice.model.clock import Moment
from bidprice.plan import Plan, carry_out
from bidprice.simulation import simulate
from bidprice.simulation.experiment import Experiment

EXAMPLES = Path(__file__).parents[1] / "examples"
REPLICATIONS = 30


def bounds() -> None:
    for name in ("choice-three-leg.json", "choice-parallel-flights.json"):
        print(f"{name}: the CDLP is {bound(load(EXAMPLES / name, Moment())[1], 'dlp').value:,.2f}")


@dataclass(frozen=True)
class _TiesWithheld(Setup):
    """Flat prices raised by a hair, so that of two sets that tie the smaller is offered."""

    def plan(self, problem: Problem) -> Plan[Solution]:
        solution = yield from super().plan(problem)
        arrays = solution.control.to_arrays()
        return replace(
            solution,
            control=solution.control.from_arrays(
                {**arrays, "prices": arrays["prices"] * (1 + 1e-6)}
            ),
        )


def _family_revenues(parallel: bool, size: int, periods: int, seed: int) -> Floats:
    problem = data.compiled((parallel_flights if parallel else hub_and_spoke)(seed, size, periods))
    sampled = {"samples": 100, "seed": seed}
    setups = [
        Setup.of(problem, "dlp", {}),
        _TiesWithheld.of(problem, "dlp", {}),
        Setup.of(problem, "rlp", sampled),
        Setup.of(problem, "dp", {"duals": "dlp"}),
        Setup.of(problem, "dp", sampled),
    ]
    outcome = carry_out(simulate.plan(problem, setups, Experiment(REPLICATIONS, 5, seed)))
    return outcome.measures["revenue"] / bound(problem, "dlp").value


def families() -> None:
    cases = [
        *product([True], (6, 8), (200, 400), (1, 2, 3)),
        *product([False], (4, 6), (200, 400), (1, 2, 3)),
    ]
    found = in_parallel(_family_revenues, *zip(*cases, strict=True))
    halves = found[:12], found[12:]
    names = ["`dlp`", "`dlp`, ties withheld", "`rlp`", "`dp` from `dlp`", "`dp` from `rlp`"]
    rows = [
        (
            f"{name}, as a share of the bound",
            *(percent(average(mean(each[:, column]) for each in half)) for half in halves),
        )
        for column, name in enumerate(names)
    ]
    for ours, other, papers in ((2, 0, ("9%", "2%")), (2, 1, None), (4, 3, ("6%", "2%"))):
        gaps = [
            percent(
                average(
                    mean((each[:, ours] - each[:, other]) / each[:, ours].mean()) for each in half
                ),
                "+",
            )
            for half in halves
        ]
        beside = (
            [f"{gap} ({paper})" for gap, paper in zip(gaps, papers, strict=True)]
            if papers
            else gaps
        )
        rows.append((f"{names[ours]} over {names[other]}", *beside))
    table(("", "Parallel flights (paper)", "Hub and spoke (paper)"), rows)


def expected_revenue(problem: Problem, control: Control) -> float:
    """Exactly, by following the distribution of seats left. Arrivals must be steady."""
    segments, network, products = problem.segments, problem.network, len(problem.in_play)
    assert segments is not None
    requests = [Request.of(network, each) for each in range(products)]
    groups, chances = (
        segments.markets(np.zeros(products, dtype=np.bool_)),
        problem.demand.requests_left(0) / problem.clock.length,
    )
    states, revenue = {tuple(problem.seats.tolist()): 1.0}, 0.0
    for period in range(int(problem.clock.length)):
        following = defaultdict(float, states)
        for seats, mass in states.items():
            state = State(seats, period)
            for group in groups:
                offered = np.array(
                    [
                        control.decide(requests[each], state) is Reason.OPEN
                        for each in group.products
                    ]
                )
                for each, chance in zip(
                    group.products,
                    chances[group.columns] @ group.probabilities(offered),
                    strict=True,
                ):
                    if chance:
                        revenue += mass * chance * requests[each].fare
                        following[seats] -= mass * chance
                        following[
                            tuple(
                                left - (leg in requests[each].legs)
                                for leg, left in enumerate(seats)
                            )
                        ] += mass * chance
        states = following
    return revenue


def _three_leg(seed: int) -> dict[str, Any]:
    """The example's network, with its capacities, fares, weights and arrivals drawn afresh."""
    document, rng = (
        load(EXAMPLES / "choice-three-leg.json", Moment())[0].document.model_dump(
            exclude_none=True
        ),
        np.random.default_rng(seed),
    )
    if seed:
        for leg in document["snapshot"]["legs"]:
            leg["capacity"] = int(rng.integers(3, 11))
        for each in document["snapshot"]["products"]:
            each["fare"] *= rng.uniform(0.6, 1.4)
        for segment, chance in zip(
            document["forecast"]["segments"], rng.dirichlet([4] * 5), strict=True
        ):
            segment.update(probabilities=[float(chance)], no_purchase=rng.uniform(1, 5))
            segment["weights"] = {name: rng.uniform(2, 10) for name in segment["weights"]}
    return document


def _share_of_exact(seed: int) -> list[float]:
    problem = data.compiled(_three_leg(seed))
    controls = [optimize(problem, "dp", duals=duals).control for duals in ("rlp", "dlp")]
    return [
        expected_revenue(problem, control) / bound(problem, "exact").value for control in controls
    ]


def optimality() -> None:
    example, *others = np.array(in_parallel(_share_of_exact, range(21)))
    rows = [
        (
            f"`dp` from `{duals}`",
            f"{example[column]:.2%}",
            *(f"{summary(others, axis=0)[column]:.2%}" for summary in (np.mean, np.min)),
        )
        for column, duals in enumerate(("rlp", "dlp"))
    ]
    table(("Share of `exact`", "choice-three-leg.json", "20 like it: mean", "Least"), rows)


def _markets() -> dict[str, Any]:
    """200 legs, and 500 markets that each choose among two itineraries of five classes."""
    rng, products, segments = np.random.default_rng(0), [], []
    for market in range(500):
        weights, cheapest = {}, rng.uniform(80, 200)
        for itinerary in range(2):
            legs = [f"L{rng.integers(100)}", f"L{rng.integers(100, 200)}"]
            for level in range(5):
                name = f"M{market}-{itinerary}-{level}"
                products.append(
                    {"id": name, "legs": legs[market % 5 == 0 :], "fare": cheapest * 1.35**level}
                )
                weights[name] = rng.uniform(5, 10) / 1.5**level
        segments.append(
            {"id": f"M{market}", "weights": weights, "no_purchase": 10, "mean": rng.uniform(20, 90)}
        )
    legs_of = [{"id": f"L{leg}", "capacity": 120} for leg in range(200)]
    return {"snapshot": {"legs": legs_of, "products": products}, "forecast": {"segments": segments}}


def scale() -> None:
    document, rows = _markets(), []
    in_periods = {**document, "forecast": {**document["forecast"], "periods": 40_000}}
    for method in ("dlp", "rlp", "dp"):
        cells = []
        for problem in map(data.compiled, (in_periods, document)):
            started = process_time()
            solution = optimize(problem, method)
            gap = (
                f", MIP gap {solution.mip_gap:.2%}"
                if solution.mip_gap and problem.clock.in_periods
                else ""
            )
            cells.append(f"{process_time() - started:.1f} s{gap}")
        requests = [Request.of(problem.network, each) for each in range(5000)]
        seats = problem.seats.tolist()
        solution.control.decide(requests[4], State(seats, 1.0))
        started = perf_counter()
        for first in range(0, 5000, 10):
            state = State(seats, 1.0)
            for request in requests[first : first + 10]:
                solution.control.decide(request, state)
        rows.append((f"`{method}`", *cells, f"{(perf_counter() - started) / 500 * 1e6:.0f} µs"))
    table(("Method", "With 40,000 periods", "With means", "One offer of 10 products"), rows)


if __name__ == "__main__":
    main(bounds, optimality, families, scale)
