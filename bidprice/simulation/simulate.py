"""Comparing methods on the same simulated departures."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from bidprice.arrays import Arrays, Floats, Ints
from bidprice.controls.base import Request
from bidprice.demand.base import Demand
from bidprice.methods.registry import Setup
from bidprice.methods.solution import Solution
from bidprice.model.families import cheaper_first
from bidprice.model.problem import Problem
from bidprice.plan import MAX_TASKS, Plan, Stage, carry_out, portion, split
from bidprice.simulation.departures import Departure, learnt_forecasts
from bidprice.simulation.experiment import Experiment, Outcome
from bidprice.simulation.hindsight import Hindsight
from bidprice.simulation.seller import Arrival, Measures, Seller


def plan(
    problem: Problem,
    setups: Sequence[Setup],
    experiment: Experiment,
    beliefs: Sequence[Demand] | None = None,
) -> Plan[Outcome]:
    """Each setup optimises on its own of the `beliefs`, if given. Customers are the problem's."""
    forecasts = (
        [replace(problem, demand=each) for each in beliefs] if beliefs else [problem] * len(setups)
    )
    # Unless it is learnt as they go, the first optimisation is the same in every replication.
    firsts: list[Solution] = []
    warnings: dict[str, None] = {}
    if experiment.history is None:
        for setup, forecast in zip(setups, forecasts, strict=True):
            solution = yield from portion(setup.plan(forecast), 0.05)
            firsts.append(solution)
            warnings.update(dict.fromkeys(solution.warnings))

    play = partial(_replicate, problem, setups, forecasts, firsts, experiment)
    tasks = [partial(play, part) for part in split(experiment.replications, 2 * MAX_TASKS)]
    parts = yield Stage(f"Simulating {experiment.replications:,} departures", tasks)
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    warnings.update(dict.fromkeys(joined["warnings"].tolist()))
    return Outcome(
        {name: joined[name] for name in Measures._fields}, joined["hindsight"], tuple(warnings)
    )


def _replicate(
    problem: Problem,
    setups: Sequence[Setup],
    forecasts: Sequence[Problem],
    firsts: Sequence[Solution],
    experiment: Experiment,
    replications: range,
) -> Arrays:
    times, network = experiment.optimisation_times(problem), problem.network
    catalogue = [Request.of(network, product) for product in range(len(network.fares))]
    learnt = islice(
        learnt_forecasts(problem, experiment.seed, experiment.history or 0),
        replications.start,
        None,
    )
    cheaper = cheaper_first(network) if experiment.buy_down else None

    measured, best, hindsight, warnings = [], [], Hindsight(problem), list[str]()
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
                    seller.start(
                        solution := carry_out(_reseeded(setup, replication, number).plan(now))
                    )
                    if replication == number == 0:
                        warnings += solution.warnings
                else:
                    continue
                seller.sell(arrivals)
            measured.append(seller.close(len(departure.times), _held_shown(problem, departure)))
        best.append(hindsight.revenue(departure))

    measures = np.array(measured).reshape(len(replications), len(setups), -1).transpose(2, 0, 1)
    return {
        **dict(zip(Measures._fields, measures, strict=True)),
        "hindsight": np.array(best),
        "warnings": np.array(warnings, dtype=np.str_),
    }


def _held_shown(problem: Problem, departure: Departure) -> Ints | None:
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
