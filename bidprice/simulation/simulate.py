"""Comparing methods on the same simulated departures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from bidprice.arrays import Floats, Ints
from bidprice.controls.base import Request
from bidprice.demand.base import Demand
from bidprice.methods.registry import Setup
from bidprice.methods.results import Result, run_stage
from bidprice.methods.solution import Solution
from bidprice.model.families import cheaper_first
from bidprice.model.problem import Problem
from bidprice.plan import MAX_TASKS, Plan, carry_out, portion, split
from bidprice.simulation.departures import Departure, learnt_forecasts
from bidprice.simulation.experiment import Experiment, Outcome
from bidprice.simulation.hindsight import Hindsight
from bidprice.simulation.seller import Arrival, Measures, Seller

# For progress: roughly the part of a simulation that one method's first optimisation takes.
_SHARE_OF_FIRST_RUN = 0.05
# Replications take far longer than a method's tasks, so they are worth cutting finer.
_MAX_SIMULATION_TASKS = 2 * MAX_TASKS


@dataclass(frozen=True, eq=False)
class _Replications(Result):
    """What one task found. Each of the `Measures` has a row a replication and a column a method."""

    revenue: Floats
    load_factor: Floats
    occupancy: Floats
    denied_boardings: Floats
    service_level: Floats
    no_purchase_share: Floats
    hindsight: Floats
    warnings: NDArray[np.str_]


def plan(
    problem: Problem,
    setups: Sequence[Setup],
    experiment: Experiment,
    beliefs: Sequence[Demand] | None = None,
) -> Plan[Outcome]:
    """Plays every setup through the same departures, whose customers are the problem's.

    If `beliefs` are given, each setup optimises on its own of them instead of the true demand.
    """
    forecasts = (
        [replace(problem, demand=each) for each in beliefs] if beliefs else [problem] * len(setups)
    )
    # Unless it is learnt as they go, the first optimisation is the same in every replication.
    firsts: list[Solution] = []
    warnings: dict[str, None] = {}
    if experiment.history is None:
        for setup, forecast in zip(setups, forecasts, strict=True):
            solution = yield from portion(setup.plan(forecast), _SHARE_OF_FIRST_RUN)
            firsts.append(solution)
            warnings.update(dict.fromkeys(solution.warnings))

    play = partial(_replicate, problem, setups, forecasts, firsts, experiment)
    tasks = [partial(play, part) for part in split(experiment.replications, _MAX_SIMULATION_TASKS)]
    stage_name = f"Simulating {experiment.replications:,} departures"
    parts = yield from run_stage(stage_name, tasks, _Replications)
    for part in parts:
        warnings.update(dict.fromkeys(part.warnings.tolist()))
    measures = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in Measures._fields
    }
    hindsight = np.concatenate([part.hindsight for part in parts])
    return Outcome(measures, hindsight, tuple(warnings))


def _replicate(
    problem: Problem,
    setups: Sequence[Setup],
    forecasts: Sequence[Problem],
    firsts: Sequence[Solution],
    experiment: Experiment,
    replications: range,
) -> _Replications:
    """Draws some departures, and lets each setup sell each of them."""
    network = problem.network
    times = experiment.optimisation_times(problem)
    catalogue = [Request.of(network, product) for product in range(len(network.fares))]
    learnt = islice(
        learnt_forecasts(problem, experiment.seed, experiment.history or 0),
        replications.start,
        None,
    )
    cheaper = cheaper_first(network) if experiment.buy_down else None

    hindsight = Hindsight(problem)
    measured = []
    best = []
    warnings: list[str] = []
    for replication in replications:
        departure = Departure.draw(problem, experiment.seed, replication)
        spans = arrivals_by_span(
            departure.buying_down(cheaper) if cheaper else departure, catalogue, times
        )
        if experiment.history is not None:
            forecasts = [replace(problem, demand=next(learnt))] * len(setups)
        for method, setup in enumerate(setups):
            seller = Seller(problem)
            for number, (time, arrivals) in enumerate(zip(times.tolist(), spans, strict=True)):
                if number == 0 and firsts:
                    seller.start(firsts[method])
                elif arrivals:
                    now = forecasts[method].later(time, seller.sales())
                    solution = carry_out(_reseeded(setup, replication, number).plan(now))
                    seller.start(solution)
                    if replication == number == 0:
                        warnings += solution.warnings
                else:
                    continue
                seller.sell(arrivals)
            measured.append(seller.close(len(departure.times), _held_shown(problem, departure)))
        best.append(hindsight.revenue(departure))

    measures = np.array(measured).reshape(len(replications), len(setups), -1).transpose(2, 0, 1)
    return _Replications(
        **dict(zip(Measures._fields, measures, strict=True)),
        hindsight=np.array(best),
        warnings=np.array(warnings, dtype=np.str_),
    )


def _held_shown(problem: Problem, departure: Departure) -> Ints | None:
    """By kind, how many of those booked from the start show up; None without no-shows."""
    if not problem.network.has_no_shows:
        return None
    kinds = len(problem.passengers.units)
    return np.bincount(problem.held.kinds, departure.held_shown, kinds).astype(np.int64)


def arrivals_by_span(
    departure: Departure, catalogue: Sequence[Request], times: Floats
) -> list[list[Arrival]]:
    """The requests that follow each of the times."""
    arrivals = []
    columns = (
        departure.times,
        departure.sizes,
        departure.draws,
        departure.show_up,
        departure.shown,
    )
    for liked, time, size, draw, show_up, shown in zip(
        departure.preferences, *(each.tolist() for each in columns), strict=True
    ):
        requests = []
        for product in liked:
            legs, fare, _, units, *_ = catalogue[product]
            requests.append(Request(legs, fare, size, units, product, draw, show_up))
        arrivals.append(Arrival(time, requests, shown))
    starts = np.searchsorted(departure.times, times).tolist()
    return [arrivals[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]


def _reseeded(setup: Setup, replication: int, number: int) -> Setup:
    """The setup with a fresh seed, so that no one sampling error runs through all replications."""
    if "seed" not in setup.options:
        return setup
    seed = np.random.SeedSequence([setup.options["seed"], replication, number]).generate_state(1)
    return replace(setup, options={**setup.options, "seed": int(seed[0])})
