"""How large the methods' programs will be, known before any work is done."""

from math import log10, prod

import numpy as np

from bidprice.arrays import Floats
from bidprice.demand.market import MAX_ENUMERATED
from bidprice.errors import InputError
from bidprice.methods.options import Options
from bidprice.model.problem import Problem
from bidprice.solvers.dynamic.grids import OWN_BLOCKS, PHASES, STEP_PROBABILITY
from bidprice.solvers.dynamic.widths import table_widths

# A cell is one number of seats left at one step of time.
_MAX_CELLS_OF_A_LEG = 1e11
_MAX_CELLS_KEPT_OF_A_LEG = 2e8
_MAX_SEATS_IN_TABLES = 2e6
_MAX_VALUES = 3e7
_MAX_DECISIONS = 1e10
_MAX_DUALS = 1_000_000_000
_MAX_SCENARIO_ROWS = 100_000


def _steps(problem: Problem, requests: Floats) -> Floats:
    if problem.clock.in_periods:
        return np.full_like(requests, problem.clock.length - problem.time)
    return requests / STEP_PROBABILITY + PHASES + OWN_BLOCKS


def _check_legs(problem: Problem, most_cells: float) -> None:
    network, widths = problem.network, table_widths(problem)
    requests = problem.requests * problem.in_play
    cells = widths * _steps(problem, network.load(requests / network.units))
    if cells.max() > most_cells:
        leg = network.leg_ids[int(cells.argmax())]
        size = f"{cells.max():,.0f} states of seats and time"
        raise InputError.at(
            "method", f"leg {leg!r} has {size}, and the most is {most_cells:,.0f}; use rlp"
        )
    if widths.sum() > _MAX_SEATS_IN_TABLES:
        size = f"{widths.sum():,} seats, and the most is {_MAX_SEATS_IN_TABLES:,.0f}"
        raise InputError.at("method", f"the tables would cover {size}; use rlp")


def check_tables(problem: Problem, options: Options) -> None:
    _check_legs(problem, _MAX_CELLS_OF_A_LEG)


def check_lagrangian(problem: Problem, options: Options) -> None:
    """Its forward pass needs every decision of a leg's backward pass."""
    _check_legs(problem, _MAX_CELLS_KEPT_OF_A_LEG)


def exact_shape(problem: Problem) -> list[int]:
    """A sold-out leg gets a seat too, in case one comes back."""
    seats = np.clip(problem.seats, 1, table_widths(problem))
    return (np.where(problem.departed, 0, seats) + 1).tolist()


def check_exact(problem: Problem, options: Options) -> None:
    shape = exact_shape(problem)
    states, requests = prod(shape), problem.demand.requests_left(problem.time)
    steps = int(_steps(problem, requests.sum(keepdims=True))[0])
    kept = steps if problem.clock.in_periods else PHASES + OWN_BLOCKS
    kinds = int(problem.in_play.sum()) * len(problem.demand.parties.sizes)
    if problem.segments:
        if len(problem.demand.parties.sizes) > 1:
            raise InputError.at("method", "exact cannot honour party_sizes beside segments; use dp")
        groups = problem.segments.markets(np.zeros_like(problem.in_play))
        if (largest := max(len(group.products) for group in groups)) > MAX_ENUMERATED:
            size = f"{largest} products, and the most is {MAX_ENUMERATED}"
            raise InputError.at("method", f"exact would have to try every set of {size}; use dp")
        kinds += sum(2 ** len(group.products) for group in groups)
        kept = max(kept, 2**largest)
    if states * kept > _MAX_VALUES or states * steps * kinds > _MAX_DECISIONS or len(shape) > 30:
        count = f"{states:,}" if states < 10**15 else f"about 10^{log10(states):.0f}"
        raise InputError.at(
            "method",
            f"exact would need {count} states of the seats left, at each of {steps:,} steps of "
            f"time. It can keep {_MAX_VALUES:,.0f} values of up to 30 legs and make "
            f"{_MAX_DECISIONS:,.0f} decisions; use dp",
        )


def scenario_defaults(problem: Problem) -> dict[str, int]:
    """The paper's sample sizes, with fewer show-up samples as the legs grow many."""
    return {"samples": 25, "show_samples": min(max(4_000 // len(problem.seats), 10), 200)}


def check_scenarios(problem: Problem, options: Options) -> None:
    if (rows := len(problem.seats) * options.show_samples) > _MAX_SCENARIO_ROWS:
        size = f"legs times show_samples is {rows:,}, and the most is {_MAX_SCENARIO_ROWS:,}"
        raise InputError.at("show_samples", f"{size}; use fewer, or dp with duals dlp")


def check_samples(problem: Problem, options: Options) -> None:
    """Each block of samples keeps a mean for every leg until the run ends."""
    name = "samples" if options.target_std_error is None else "max_samples"
    if (duals := len(problem.seats) * getattr(options, name)) > _MAX_DUALS:
        raise InputError.at(name, f"times the legs is {duals:,}, and the most is {_MAX_DUALS:,}")
