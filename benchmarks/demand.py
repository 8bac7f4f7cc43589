"""Buy-down, cancellations, refunds and no-shows: docs/fare-families.md and docs/overbooking.md."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from app.formats.documents import plain
from app.formats.reading import read_problem
from app.generators.unrestricted import unrestricted
from benchmarks import data, overbooking
from benchmarks.harness import amount, fresh_cost, in_parallel, main, mean, percent, table
from bidprice import Problem, optimize
from bidprice.arrays import Floats
from bidprice.demand.day_points import DayPoints
from bidprice.methods.registry import Setup
from bidprice.plan import carry_out
from bidprice.simulation import simulate
from bidprice.simulation.experiment import Experiment
from tests.harness.one_leg_instances import FAMILIES, one_fare, random_leg
from tests.harness.oracles_one_leg import OneLeg

#: Instances of each family on one leg.
INSTANCES = 24
#: Departures of the airline. Each has some 50,000 requests, so a few give a small error.
AIRLINE_DEPARTURES = 8
#: Each run is timed this often, in a process of its own, and the quickest counts.
TIMINGS = 3
#: Legs with one fare: seats, show-up probability, demand over what would fill them, and the cost of
#: a denial over the fare.
ONE_FARE_LEGS = list(product((10, 100), (0.6, 0.8, 0.95), (0.9, 1.2, 3.0), (2.0, 6.0)))
RULES = ("reserve", "show-up", "paper")


def _shares_of_optimum(family: str, seed: int) -> list[float]:
    document = random_leg(family, seed)
    problem = data.compiled(document)
    buy_down = FAMILIES[family].buy_down
    leg = OneLeg(document, buy_down)
    solutions = [optimize(problem, "dp", fare_families=buy_down), optimize(problem, "fcfs")]
    optimum = leg.optimum()
    return [leg.revenue(problem, each.control) / optimum for each in solutions]


def one_leg() -> None:
    """`dp`, optimised once, as a share of the exact optimum. Neither figure is simulated."""
    rows = []
    for family in FAMILIES:
        found = in_parallel(_shares_of_optimum, [family] * INSTANCES, range(INSTANCES))
        dp, fcfs = np.array(found).T
        rows.append((family, f"{dp.mean():.2%}", f"{dp.min():.2%}", f"{fcfs.mean():.2%}"))
    table((f"{INSTANCES} legs with", "`dp`: mean", "`dp`: worst", "`fcfs`: mean"), rows)


def _shares_of_dp(case: tuple[int, float, float, float]) -> list[float]:
    document = one_fare(*case)
    problem = data.compiled(document)
    leg = OneLeg(document, buy_down=False)
    solutions = [optimize(problem, "rlp", rule=rule) for rule in RULES]
    solutions.append(optimize(problem, "fcfs"))
    dp = leg.revenue(problem, optimize(problem, "dp", duals="dlp").control)
    return [leg.revenue(problem, each.control) / dp for each in solutions]


def rules() -> None:
    """The rules of `rlp` on legs with one fare and no-shows, as exact shares of what `dp` earns."""
    shares = np.array(in_parallel(_shares_of_dp, ONE_FARE_LEGS)).T
    names = [*(f"`rlp:rule={rule}`" for rule in RULES), "`fcfs`"]
    rows = [
        (name, f"{each.mean():.1%}", f"{each.min():.1%}")
        for name, each in zip(names, shares, strict=True)
    ]
    table((f"Share of `dp` on {len(ONE_FARE_LEGS)} legs", "Mean", "Worst"), rows)


def paper() -> None:
    """The rules and the other methods on the 48 problems of Kunnumkal, Talluri and Topaloglu."""
    overbooking.profits()


def _airline(has_restrictions: bool) -> dict[str, Any]:
    document = plain(read_problem(data.folder() / "us25-bison").document)
    return document if has_restrictions else unrestricted(document)


def _all_show_up(problem: Problem) -> Problem:
    """The problem as it looks to a method that is told nothing of cancellations or no-shows."""
    network = problem.network
    terms = replace(network.terms, show_up_points=DayPoints())
    return replace(
        problem, network=replace(network, show_up=np.ones_like(network.show_up), terms=terms)
    )


def _earnings(has_restrictions: bool, knows_buy_down: bool, knows_attrition: bool) -> Floats:
    """The revenue of `dp` on each departure, and then that of first come, first served."""
    problem = data.compiled(_airline(has_restrictions))
    belief = problem if knows_attrition else _all_show_up(problem)
    setup = Setup.of(belief, "dp", {"fare_families": knows_buy_down})
    outcome = carry_out(simulate.plan(problem, [setup], Experiment(AIRLINE_DEPARTURES), [belief]))
    return np.array([outcome.measures["revenue"][:, 0], outcome.first_come["revenue"]])


def airline() -> None:
    """What it is worth to tell `dp` of buy-down, cancellations and no-shows, on us25-bison."""
    told = {
        "`dp`, told nothing": (False, False, False),
        "`dp`, told only of cancellations and no-shows": (False, False, True),
        "`dp`, told only of buy-down": (False, True, False),
        "`dp`": (False, True, True),
    }
    *found, plain_revenue = in_parallel(
        _earnings, *zip(*told.values(), (True, False, True), strict=True)
    )

    def cells(revenue: Floats, first_come: Floats) -> tuple[str, str]:
        return amount(mean(revenue)), percent(mean((revenue - first_come) / first_come.mean()), "+")

    rows = [
        ("As it is", "`fcfs`", amount(mean(plain_revenue[1])), ""),
        ("", "`dp`", *cells(*plain_revenue)),
        ("Without restrictions", "`fcfs`", amount(mean(found[0][1])), ""),
        *(("", name, *cells(*each)) for name, each in zip(told, found, strict=True)),
    ]
    table(("us25-bison", "Method", "Revenue", "Over `fcfs`"), rows)


def cost() -> None:
    """The time and peak memory of one run of `dp` on both, taken in turn on an idle machine."""
    documents = [_airline(has_restrictions) for has_restrictions in (True, False)]
    runs = [[fresh_cost(document, "dp") for document in documents] for _ in range(TIMINGS)]
    as_it_is, without = np.min(runs, axis=0)
    ratios = without / as_it_is
    rows = [
        ("As it is", f"{as_it_is[0]:.1f}", f"{as_it_is[1]:.0f}"),
        ("Without restrictions", f"{without[0]:.1f}", f"{without[1]:.0f}"),
        ("Ratio", f"{ratios[0]:.1f}", f"{ratios[1]:.1f}"),
    ]
    table(("One run of `dp` on us25-bison", "Seconds", "Peak MB"), rows)


if __name__ == "__main__":
    main(one_leg, rules, paper, airline, cost)
