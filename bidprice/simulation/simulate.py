"""Comparing methods on the same simulated departures."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, repeat

import numpy as np

from bidprice.allocation import AllocationLP
from bidprice.arrays import Arrays, Floats
from bidprice.controls.base import Control, Request
from bidprice.methods.registry import Setup
from bidprice.plan import MOST_TASKS, Plan, Stage, carry_out, portion, split
from bidprice.problem import Problem
from bidprice.simulation.departures import Departure, learnt_forecasts
from bidprice.simulation.desk import Desk
from bidprice.simulation.experiment import Experiment, Outcome

#: What is measured for each method on each departure: attributes of `Desk`.
MEASURES = ("revenue", "load_factor")


def plan(problem: Problem, setups: Sequence[Setup], experiment: Experiment) -> Plan[Outcome]:
    # With a true forecast the first optimisation is the same in every replication.
    first_controls: list[Control] = []
    warnings: dict[str, None] = {}
    if experiment.history is None:
        for setup in setups:
            solution = yield from portion(setup.plan(problem), 0.05)
            first_controls.append(solution.control)
            warnings.update(dict.fromkeys(solution.warnings))

    play = partial(_replicate, problem, setups, first_controls, experiment)
    tasks = [partial(play, part) for part in split(experiment.replications, 2 * MOST_TASKS)]
    parts = yield Stage(f"Simulating {experiment.replications:,} departures", tasks)
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return Outcome({name: joined[name] for name in MEASURES}, joined["hindsight"], tuple(warnings))


def _replicate(
    problem: Problem,
    setups: Sequence[Setup],
    first_controls: Sequence[Control],
    experiment: Experiment,
    replications: range,
) -> Arrays:
    times, network = experiment.optimisation_times(problem), problem.network
    program = AllocationLP(problem, whole=True)
    catalogue = [Request.of(network, product) for product in range(len(network.fares))]
    forecasts = (
        repeat(problem.demand)
        if experiment.history is None
        else islice(
            learnt_forecasts(problem, experiment.seed, experiment.history), replications.start, None
        )
    )

    desks, hindsight = [], []
    for replication, demand in zip(replications, forecasts, strict=False):
        departure, forecast = (
            Departure.draw(problem, experiment.seed, replication),
            replace(problem, demand=demand),
        )
        spans = _by_span(departure, catalogue, times)
        desks.append([Desk(problem) for _ in setups])
        for method, (setup, desk) in enumerate(zip(setups, desks[-1], strict=True)):
            for number, (time, requests) in enumerate(zip(times.tolist(), spans, strict=True)):
                if number == 0 and first_controls:
                    desk.sell(first_controls[method], requests)
                elif requests:
                    again = _reseeded(setup, replication, number).plan(
                        desk.problem_at(time, forecast)
                    )
                    desk.sell(carry_out(again).control, requests)
        customers = np.bincount(departure.products, departure.sizes, len(catalogue))
        hindsight.append(program.price(customers.astype(np.float64)).value)

    measures = {
        name: np.array([[getattr(desk, name) for desk in row] for row in desks])
        for name in MEASURES
    }
    return {**measures, "hindsight": np.array(hindsight)}


def _by_span(
    departure: Departure, catalogue: Sequence[Request], times: Floats
) -> list[list[tuple[float, Request]]]:
    """The requests that follow each optimisation."""
    requests = []
    columns = (departure.times, departure.products, departure.sizes, departure.draws)
    for time, product, size, draw in zip(*(column.tolist() for column in columns), strict=True):
        legs, fare, _, units, *_ = catalogue[product]
        requests.append((time, Request(legs, fare, size, units, product, draw)))
    starts = np.searchsorted(departure.times, times).tolist()
    return [requests[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]


def _reseeded(setup: Setup, replication: int, number: int) -> Setup:
    """Fresh samples each time, so that no one draw's luck runs through every replication."""
    if "seed" not in setup.options:
        return setup
    seed = np.random.SeedSequence([setup.options["seed"], replication, number]).generate_state(1)
    return replace(setup, options={**setup.options, "seed": int(seed[0])})
