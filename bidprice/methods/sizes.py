"""How large the methods' programs will be, known before any work is done."""

from math import log10, prod

import numpy as np

from bidprice.arrays import Floats
from bidprice.demand.market import MAX_ENUMERATED
from bidprice.errors import InputError
from bidprice.methods.options import Options
from bidprice.model.features import Feature
from bidprice.model.problem import Problem
from bidprice.solvers.dynamic.axes import table_widths
from bidprice.solvers.dynamic.grids import OWN_BLOCKS, PHASES, STEP_PROBABILITY

# A cell is one number of seats left at one step of time. This limits the time that dp takes.
_MAX_CELLS_OF_A_LEG = 1e11
# Lagrangian keeps a leg's cells, so it is limited by memory, and far sooner.
_MAX_CELLS_KEPT_OF_A_LEG = 2e8
# Limits the size of a stored control, which has a price for each of these at every stored time.
_MAX_SEATS_IN_TABLES = 2e6
# Limits the memory of exact: a value is 8 bytes, so these are 240 MB.
_MAX_VALUES = 3e7
# Limits the time of exact, which decides on each kind of request in each state at each step.
_MAX_DECISIONS = 1e10
# The values of exact have an axis a leg, and numpy allows an array only so many.
_MAX_EXACT_LEGS = 30
# A count from here on is too long to read, and a message gives it as a power of ten.
_MAX_COUNT_IN_FULL = 10**15
# Legs times samples. Limits the memory of the block means, which are kept until a run ends.
_MAX_DUALS = 1_000_000_000
# Legs times show-up samples. Limits the capacity rows of one sample's program.
_MAX_SCENARIO_ROWS = 100_000

# The sample sizes of Kunnumkal, Talluri and Topaloglu (2011), for rlp with no-shows.
_PAPER_SAMPLES = 25
_PAPER_SHOW_SAMPLES = 200
# By default the show-up samples fall to keep a program near this many rows: 40 on 100 legs.
_DEFAULT_SCENARIO_ROWS = 4_000
# On more legs or products than these, sampling show-ups takes minutes, and their mean is used.
_MAX_TWO_STAGE_LEGS = 100
_MAX_TWO_STAGE_PRODUCTS = 2_000

# On a real hotel, 16 samples earned as much as 128.
_SAMPLES_FOR_STAYS = 32


def _steps(problem: Problem, requests: Floats) -> Floats:
    """About how many steps of time a dynamic program needs for so many requests."""
    if problem.clock.in_periods:
        return np.full_like(requests, problem.clock.length - problem.time)
    return requests / STEP_PROBABILITY + PHASES + OWN_BLOCKS


def _check_legs(problem: Problem, max_cells: float) -> None:
    network = problem.network
    widths = table_widths(problem)
    requests = problem.requests * problem.in_play
    requests_by_leg = network.load(requests / network.units)
    cells = widths * _steps(problem, requests_by_leg)
    if cells.max() > max_cells:
        leg = network.leg_ids[int(cells.argmax())]
        size = f"{cells.max():,.0f} states of seats and time"
        raise InputError.at(
            "method", f"leg {leg!r} has {size}, and the most is {max_cells:,.0f}; use rlp"
        )
    if widths.sum() > _MAX_SEATS_IN_TABLES:
        size = f"{widths.sum():,} seats, and the most is {_MAX_SEATS_IN_TABLES:,.0f}"
        raise InputError.at("method", f"the tables would cover {size}; use rlp")


def check_tables(problem: Problem, options: Options) -> None:
    """Raises InputError if the legs' dynamic programs are too large for dp."""
    _check_legs(problem, _MAX_CELLS_OF_A_LEG)


def table_defaults(problem: Problem) -> dict[str, int]:
    """In a hotel, the duals of dp only share each stay out among its nights, so few samples do."""
    return {"samples": _SAMPLES_FOR_STAYS} if problem.network.has_long_stays else {}


def check_lagrangian(problem: Problem, options: Options) -> None:
    """Raises InputError if the legs' dynamic programs are too large for lagrangian.

    Its limit is lower than dp's, as its forward pass needs every decision of the backward pass.
    """
    _check_legs(problem, _MAX_CELLS_KEPT_OF_A_LEG)


def exact_shape(problem: Problem) -> list[int]:
    """For each leg, how many numbers of seats left exact tells apart, 0 included.

    A sold-out leg gets a seat too, in case one comes back.
    """
    seats = np.clip(problem.seats, 1, table_widths(problem))
    return (np.where(problem.departed, 0, seats) + 1).tolist()


def check_exact(problem: Problem, options: Options) -> None:
    """Raises InputError if exact would need too much memory or time, or cannot honour parties."""
    shape = exact_shape(problem)
    states = prod(shape)
    requests = problem.demand.requests_left(problem.time)
    steps = int(_steps(problem, requests.sum(keepdims=True))[0])
    values_per_state = steps if problem.clock.in_periods else PHASES + OWN_BLOCKS
    decisions_per_step = int(problem.in_play.sum()) * len(problem.demand.parties.sizes)
    if problem.segments:
        if len(problem.demand.parties.sizes) > 1:
            raise InputError.at("method", "exact cannot honour party_sizes beside segments; use dp")
        markets = problem.segments.markets(np.zeros_like(problem.in_play))
        largest = max(len(market.products) for market in markets)
        if largest > MAX_ENUMERATED:
            size = f"{largest} products, and the most is {MAX_ENUMERATED}"
            raise InputError.at("method", f"exact would have to try every set of {size}; use dp")
        decisions_per_step += sum(2 ** len(market.products) for market in markets)
        values_per_state = max(values_per_state, 2**largest)

    values = states * values_per_state
    decisions = states * steps * decisions_per_step
    if values > _MAX_VALUES or decisions > _MAX_DECISIONS or len(shape) > _MAX_EXACT_LEGS:
        count = f"{states:,}" if states < _MAX_COUNT_IN_FULL else f"about 10^{log10(states):.0f}"
        raise InputError.at(
            "method",
            f"exact would need {count} states of the seats left, at each of {steps:,} steps of "
            f"time. It can keep {_MAX_VALUES:,.0f} values of up to {_MAX_EXACT_LEGS} legs and make "
            f"{_MAX_DECISIONS:,.0f} decisions; use dp",
        )


def scenario_defaults(problem: Problem) -> dict[str, int]:
    """The sample sizes of rlp with no-shows, with fewer show-up samples as the legs grow many."""
    legs = len(problem.seats)
    is_small = legs <= _MAX_TWO_STAGE_LEGS and len(problem.in_play) <= _MAX_TWO_STAGE_PRODUCTS
    if problem.features != {Feature.NO_SHOWS} or not is_small:
        return {"show_samples": 0}
    show_samples = min(_DEFAULT_SCENARIO_ROWS // legs, _PAPER_SHOW_SAMPLES)
    return {"samples": _PAPER_SAMPLES, "show_samples": show_samples}


def check_scenarios(problem: Problem, options: Options) -> None:
    """Raises InputError if one sample's program would have too many show-up scenarios."""
    rows = len(problem.seats) * options.show_samples
    if rows > _MAX_SCENARIO_ROWS and problem.features == {Feature.NO_SHOWS}:
        size = f"legs times show_samples is {rows:,}, and the most is {_MAX_SCENARIO_ROWS:,}"
        raise InputError.at("show_samples", f"{size}; use fewer, or 0")


def check_samples(problem: Problem, options: Options) -> None:
    """Raises InputError for too many samples: each block keeps a mean a leg until the run ends."""
    name = "samples" if options.target_std_error is None else "max_samples"
    duals = len(problem.seats) * getattr(options, name)
    if duals > _MAX_DUALS:
        raise InputError.at(name, f"times the legs is {duals:,}, and the most is {_MAX_DUALS:,}")
