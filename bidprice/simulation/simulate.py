"""Comparing methods on the same simulated departures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from bidprice.arrays import Floats
from bidprice.methods import fcfs
from bidprice.methods.registry import Setup
from bidprice.methods.results import Result, run_stage
from bidprice.methods.solution import Solution
from bidprice.model.problem import Problem
from bidprice.plan import MAX_TASKS, Plan, carry_out, portion, split
from bidprice.simulation.arrivals import arrivals_of, by_span, holders_of
from bidprice.simulation.departures import Departure, learnt_forecasts
from bidprice.simulation.experiment import Experiment, Outcome
from bidprice.simulation.hindsight import Hindsight
from bidprice.simulation.seller import Measures, Seller

# For progress: roughly the part of a simulation that one method's first optimisation takes.
_SHARE_OF_FIRST_RUN = 0.05
# Replications take far longer than a method's tasks, so they are worth cutting finer.
_MAX_SIMULATION_TASKS = 2 * MAX_TASKS


@dataclass(frozen=True, eq=False)
class _Replications(Result):
    """What one task found.

    Each of the `Measures` has a row a replication, and a column for each method and then for first
    come, first served.
    """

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
    beliefs: Sequence[Problem] | None = None,
) -> Plan[Outcome]:
    """Plays every setup through the same departures, whose customers are the problem's.

    If `beliefs` are given, each setup optimises on its own of them. A belief has the problem's
    legs, products and clock. One without no-shows never oversells, and ignores refunds.
    """
    forecasts = beliefs or [problem] * len(setups)
    # Unless it is learnt as they go, the first optimisation is the same in every replication.
    firsts: list[Solution] = []
    warnings: dict[str, None] = {}
    if experiment.history is None:
        for setup, forecast in zip(setups, forecasts, strict=True):
            solution = yield from portion(setup.plan(forecast), _SHARE_OF_FIRST_RUN)
            firsts.append(solution)
            warnings.update(dict.fromkeys(solution.warnings))

    truth = replace(problem, buy_down=experiment.buy_down or bool(problem.frat5))
    play = partial(_replicate, truth, setups, forecasts, firsts, experiment)
    tasks = [partial(play, part) for part in split(experiment.replications, _MAX_SIMULATION_TASKS)]
    stage_name = f"Simulating {experiment.replications:,} departures"
    parts = yield from run_stage(stage_name, tasks, _Replications)
    for part in parts:
        warnings.update(dict.fromkeys(part.warnings.tolist()))
    measures = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in Measures._fields
    }
    hindsight = np.concatenate([part.hindsight for part in parts])
    return Outcome(
        measures={name: values[:, :-1] for name, values in measures.items()},
        hindsight=hindsight,
        warnings=tuple(warnings),
        first_come={name: values[:, -1] for name, values in measures.items()},
    )


def _replicate(
    problem: Problem,
    setups: Sequence[Setup],
    forecasts: Sequence[Problem],
    firsts: Sequence[Solution],
    experiment: Experiment,
    replications: range,
) -> _Replications:
    """Draws some departures, and lets each setup sell each of them."""
    times = experiment.optimisation_times(problem)
    learnt = islice(
        learnt_forecasts(problem, experiment.seed, experiment.history or 0),
        replications.start,
        None,
    )
    first_come = fcfs.solution(problem)

    hindsight = Hindsight(problem)
    measured = []
    best = []
    warnings: list[str] = []
    for replication in replications:
        departure = Departure.draw(problem, experiment.seed, replication)
        arrivals = arrivals_of(problem, departure)
        holders = holders_of(problem, departure)
        spans = by_span(arrivals, times)
        if experiment.history is not None:
            demand = next(learnt)
            forecasts = [replace(forecast, demand=demand) for forecast in forecasts]
        for method, setup in enumerate(setups):
            seller = Seller(problem, holders)
            for number, (time, span) in enumerate(zip(times.tolist(), spans, strict=True)):
                if number == 0 and firsts:
                    seller.start(firsts[method])
                elif span:
                    now = forecasts[method].later(time, seller.sales(time))
                    solution = carry_out(_reseeded(setup, replication, number).plan(now))
                    seller.start(solution)
                    if replication == number == 0:
                        warnings += solution.warnings
                else:
                    continue
                seller.sell(span)
            measured.append(seller.close(len(arrivals)))
        seller = Seller(problem, holders)
        seller.start(first_come)
        seller.sell(arrivals)
        measured.append(seller.close(len(arrivals)))
        best.append(hindsight.revenue(departure, arrivals, holders))

    measures = np.array(measured).reshape(len(replications), len(setups) + 1, -1).transpose(2, 0, 1)
    return _Replications(
        **dict(zip(Measures._fields, measures, strict=True)),
        hindsight=np.array(best),
        warnings=np.array(warnings, dtype=np.str_),
    )


def _reseeded(setup: Setup, replication: int, number: int) -> Setup:
    """The setup with a fresh seed, so that no one sampling error runs through all replications."""
    if "seed" not in setup.options:
        return setup
    seed = np.random.SeedSequence([setup.options["seed"], replication, number]).generate_state(1)
    return replace(setup, options={**setup.options, "seed": int(seed[0])})
