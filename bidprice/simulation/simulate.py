"""Comparing methods on the same simulated departures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, repeat

import numpy as np

from bidprice.arrays import Arrays, Floats, Ints
from bidprice.controls.base import Request
from bidprice.demand.base import Demand
from bidprice.methods.registry import Setup
from bidprice.plan import MOST_TASKS, Plan, Stage, carry_out, portion, split
from bidprice.problem import Problem
from bidprice.simulation.departures import Departure, learnt_forecasts
from bidprice.simulation.desk import Arrival, Desk, Takings
from bidprice.simulation.experiment import Experiment, Outcome
from bidprice.simulation.hindsight import Hindsight
from bidprice.solution import Solution


def plan(problem: Problem, setups: Sequence[Setup], experiment: Experiment) -> Plan[Outcome]:
    # With a true forecast the first optimisation is the same in every replication.
    firsts: list[Solution] = []
    warnings: dict[str, None] = {}
    if experiment.history is None:
        for setup in setups:
            solution = yield from portion(setup.plan(problem), 0.05)
            firsts.append(solution)
            warnings.update(dict.fromkeys(solution.warnings))

    play = partial(_replicate, problem, setups, firsts, experiment)
    tasks = [partial(play, part) for part in split(experiment.replications, 2 * MOST_TASKS)]
    parts = yield Stage(f"Simulating {experiment.replications:,} departures", tasks)
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    warnings.update(dict.fromkeys(joined["warnings"].tolist()))
    return Outcome(
        {name: joined[name] for name in Takings._fields}, joined["hindsight"], tuple(warnings)
    )


def _replicate(
    problem: Problem,
    setups: Sequence[Setup],
    firsts: Sequence[Solution],
    experiment: Experiment,
    replications: range,
) -> Arrays:
    times, network = experiment.optimisation_times(problem), problem.network
    catalogue = [Request.of(network, product) for product in range(len(network.fares))]
    forecasts: Iterator[Demand] = repeat(problem.demand)
    if experiment.history is not None:
        learnt = learnt_forecasts(problem, experiment.seed, experiment.history)
        forecasts = islice(learnt, replications.start, None)

    takings, best, hindsight, warnings = [], [], Hindsight(problem), list[str]()
    for replication, demand in zip(replications, forecasts, strict=False):
        departure = Departure.draw(problem, experiment.seed, replication)
        forecast, spans = replace(problem, demand=demand), _by_span(departure, catalogue, times)
        for method, setup in enumerate(setups):
            desk = Desk(problem)
            for number, (time, arrivals) in enumerate(zip(times.tolist(), spans, strict=True)):
                if number == 0 and firsts:
                    desk.sell(firsts[method], arrivals)
                elif arrivals:
                    again = _reseeded(setup, replication, number).plan(
                        forecast.later(time, desk.sales())
                    )
                    desk.sell(solution := carry_out(again), arrivals)
                    if replication == number == 0:
                        warnings += solution.warnings
            takings.append(desk.close(len(departure.times), _held_shown(problem, departure)))
        best.append(hindsight.revenue(departure))

    measures = np.array(takings).reshape(len(replications), len(setups), -1).transpose(2, 0, 1)
    return {
        **dict(zip(Takings._fields, measures, strict=True)),
        "hindsight": np.array(best),
        "warnings": np.array(warnings, dtype=np.str_),
    }


def _held_shown(problem: Problem, departure: Departure) -> Ints | None:
    if not problem.network.has_no_shows:
        return None
    kinds = len(problem.passengers.units)
    return np.bincount(problem.held.kinds, departure.held_shown, kinds).astype(np.int64)


def _by_span(
    departure: Departure, catalogue: Sequence[Request], times: Floats
) -> list[list[Arrival]]:
    """The requests that follow each optimisation."""
    arrivals = []
    columns = (
        departure.times,
        departure.sizes,
        departure.draws,
        departure.chances,
        departure.shown,
    )
    for liked, time, size, draw, chance, shown in zip(
        departure.preferences, *(each.tolist() for each in columns), strict=True
    ):
        requests = []
        for product in liked:
            legs, fare, _, units, *_ = catalogue[product]
            requests.append(Request(legs, fare, size, units, product, draw, chance))
        arrivals.append(Arrival(time, requests, shown))
    starts = np.searchsorted(departure.times, times).tolist()
    return [arrivals[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]


def _reseeded(setup: Setup, replication: int, number: int) -> Setup:
    """Fresh samples each time, so that no one draw's luck runs through every replication."""
    if "seed" not in setup.options:
        return setup
    seed = np.random.SeedSequence([setup.options["seed"], replication, number]).generate_state(1)
    return replace(setup, options={**setup.options, "seed": int(seed[0])})
