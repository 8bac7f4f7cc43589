"""No-shows, beside Kunnumkal, Talluri and Topaloglu (2011): docs/overbooking.md."""

from itertools import product
from math import hypot
from time import process_time
from typing import Any

import numpy as np

from app.generators.no_shows import hub_family
from benchmarks import data, plain
from benchmarks.harness import bound, in_parallel, main, mean, percent, play, table
from bidprice import Problem
from bidprice.arrays import Arrays
from bidprice.methods.blocks import Block
from bidprice.methods.solution import Estimate
from bidprice.methods.two_stage import sample_requests
from bidprice.solvers.allocation.classes import FareClasses
from bidprice.solvers.overbooking import scenarios

#: Hubs, denial penalties, show-up probabilities of the low and the high fare, and load.
CASES = list(product((1, 2), ((4, 0), (8, 0), (1, 1)), (0.7, 0.9), (0.7, 0.9), (1.2, 1.6)))
#: Departures for each case. They are slow, and a figure averages 24 cases.
REPLICATIONS = 1
#: Optimisations in the life of a departure, so that flat prices can follow the sales.
RESOLVES = 10
# The size of every case.
SPOKES = 8
PERIODS = 360
#: Samples of demand behind each bound, enough to put the bounds in order.
BOUND_SAMPLES = 25
#: Samples of who shows up, in the program that is timed.
SHOW_SAMPLES = 200
POLICIES = {
    "rlp by the paper's rule": "rlp:samples=8,show_samples=40,rule=paper",
    "rlp": "rlp:samples=8,show_samples=40",
    "rlp, weighted": "rlp:samples=8,show_samples=40,rule=show-up",
    "dlp": "dlp",
    "prlp": "prlp:samples=8",
    "vce": "vce",
    "saa": "saa:iterations=200",
    "dp": "dp:samples=2,show_samples=40",
    "fcfs": "fcfs",
}
# The paper's average gain of RLP over each, with one hub and with two.
PUBLISHED = {"dlp": (3, 4), "prlp": (6, 9), "vce": (5, 6), "saa": (-0.19, -0.15)}


def _problem(case: int) -> Problem:
    hubs, penalties, low, high, load = CASES[case]
    return data.compiled(hub_family(hubs, case, SPOKES, PERIODS, *penalties, low, high, load))


def _by_hubs(rows: list[Any]) -> list[list[Any]]:
    """Splits a list with an item for each case into those with one hub and those with two."""
    return [rows[: len(rows) // 2], rows[len(rows) // 2 :]]


def _bounds(case: int) -> list[Estimate]:
    problem = _problem(case)
    return [
        bound(problem, "dlp"),
        *(bound(problem, method, samples=BOUND_SAMPLES, seed=case) for method in ("prlp", "rlp")),
    ]


def bounds() -> None:
    """Whether the three bounds come in the paper's order, and how far apart they are."""
    found = in_parallel(_bounds, range(len(CASES)))

    def ordered(higher: Estimate, lower: Estimate) -> bool:
        return higher.value >= lower.value - 2 * hypot(higher.std_error, lower.std_error)

    count = sum(ordered(dlp, prlp) and ordered(prlp, rlp) for dlp, prlp, rlp in found)
    print(f"dlp >= prlp >= rlp, within two standard errors, on {count} of {len(found)}.\n")
    gaps = [
        np.mean([[each.value / row[2].value - 1 for each in row] for row in half], axis=0)
        for half in _by_hubs(found)
    ]
    rows = [
        ("`dlp`", f"{gaps[0][0]:.1%} (5%)", f"{gaps[1][0]:.1%} (6%)"),
        ("`prlp`", f"{gaps[0][1]:.1%} (4%)", f"{gaps[1][1]:.1%} (4%)"),
    ]
    table(("Bound, above that of `rlp`", "One hub (paper)", "Two hubs (paper)"), rows)


def _played(case: int) -> Arrays:
    return play(
        _problem(case),
        list(POLICIES.values()),
        replications=REPLICATIONS,
        resolves=RESOLVES,
        seed=case,
    ).measures


def profits() -> None:
    """Each policy's profit over `rlp` by the paper's rule, its service level and its occupancy."""
    found = in_parallel(_played, range(len(CASES)))
    rows = []
    for column, name in enumerate(POLICIES):
        cells = []
        for hubs, half in enumerate(_by_hubs(found)):
            revenues = np.array([each["revenue"].mean(axis=0) for each in half])
            gain = mean(revenues[:, column] / revenues[:, 0] - 1)
            paper = f" ({-PUBLISHED[name][hubs]:+}%)" if name in PUBLISHED else ""
            cells.append(percent(gain, "+") + paper if column else "")
        levels = (
            np.mean([each[measure][:, column] for each in found])
            for measure in ("service_level", "occupancy")
        )
        rows.append((f"`{POLICIES[name]}`", *cells, *(f"{level:.1%}" for level in levels)))
    table(
        (
            "Profit, over that of the first",
            "One hub (paper)",
            "Two hubs (paper)",
            "Service level",
            "Occupancy",
        ),
        rows,
    )


def speed() -> None:
    """Our solver's time beside the plain LP's, on one demand sample of each one-hub problem."""
    seconds = []
    max_difference = 0.0
    for case in [0, *range(len(CASES) // 2)]:
        problem = _problem(case)
        rng = np.random.default_rng(case)
        requests = next(sample_requests(FareClasses.of(problem), case, Block(0, 1), rng)).singly()
        arguments = (
            problem,
            requests,
            requests.draw_shows(SHOW_SAMPLES, rng),
            problem.held.draw_shows(SHOW_SAMPLES, rng),
        )
        started = process_time()
        ours = scenarios.price(*arguments).value
        between = process_time()
        theirs = plain.two_stage(*arguments)
        seconds.append((between - started, process_time() - between))
        max_difference = max(max_difference, abs(ours / theirs - 1))
    ours_all, theirs_all = np.array(seconds[1:]).T  # The first loaded the kernel.
    ratios = theirs_all / ours_all
    print(f"{ours_all.mean():.2f} s a sample; the plain formulation takes {theirs_all.mean():.2f}.")
    print(f"That is {theirs_all.sum() / ours_all.sum():.1f} times faster in all,")
    print(f"and from {ratios.min():.1f} to {ratios.max():.1f} times on single problems.")
    print(f"The values differ by at most {max_difference:.0e} of themselves.")


if __name__ == "__main__":
    main(speed, bounds, profits)
