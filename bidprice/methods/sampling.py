"""Solving samples of demand until there are enough, and averaging their duals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil
from typing import TypeVar

from bidprice.arrays import Floats
from bidprice.methods.blocks import Block, Tally, blocks_of, run_blocks
from bidprice.methods.options import Options
from bidprice.methods.policy import LegPrices
from bidprice.methods.results import Result
from bidprice.methods.solution import Estimate
from bidprice.plan import Plan
from bidprice.solvers.prices import LegDuals

# With a target error, the samples of the first round and the min of any later one: enough blocks
# to judge the error by.
_MIN_ROUND = 128
# Errors fall as the square root of the samples, and a tenth to spare usually saves another round.
_SAFETY_FACTOR = 1.1
# Larger rounds are better stratified and so beat that rate. A round therefore multiplies the
# samples by no more than this.
_MAX_GROWTH = 5
# For progress: the number of rounds is not known, so each counts as half of the work left.
_SHARE_OF_A_ROUND = 0.5


@dataclass(frozen=True, eq=False)
class Tallies(Result):
    """The duals and the optimal values of the samples that one task solved."""

    duals: Tally
    #: The part of the duals that is for caps on bookings.
    cap_duals: Tally
    values: Tally

    @classmethod
    def of(cls, blocks: Sequence[tuple[Floats, LegDuals]]) -> "Tallies":
        """From each block's values and duals, which have a row a sample."""
        return Tallies(
            duals=Tally.of([duals.prices for _, duals in blocks]),
            cap_duals=Tally.of([duals.caps for _, duals in blocks]),
            values=Tally.of([values for values, _ in blocks]),
        )


T = TypeVar("T", bound=Tallies)


def mean_prices(options: Options, solved: Sequence[Tallies]) -> LegPrices:
    """The mean duals of all the samples. Their mean value is the revenue with perfect hindsight."""
    duals = Tally.merged([part.duals for part in solved])
    caps = Tally.merged([part.cap_duals for part in solved])
    values = Tally.merged([part.values for part in solved])
    return LegPrices(
        duals=LegDuals(duals.mean, caps.mean),
        upper_bound=Estimate(float(values.mean), float(values.std_error)),
        std_errors=duals.discrete_std_error,
        samples=duals.samples,
        warnings=_shortfall(duals, options.target_std_error),
    )


def sample(
    solve: Callable[[Sequence[Block]], T], result_type: type[T], options: Options, size: float
) -> Plan[list[T]]:
    """Solves the samples that the options ask for: so many, or rounds until a target is met.

    `size` is that of one sample's program, in products.
    """
    target = options.target_std_error
    if target is None:
        return (yield from run_blocks(solve, result_type, blocks_of(options.samples), size))

    solved: list[T] = []
    blocks = blocks_of(min(_MIN_ROUND, options.max_samples))
    while True:
        solved += yield from run_blocks(solve, result_type, blocks, size, _SHARE_OF_A_ROUND)
        duals = Tally.merged([part.duals for part in solved])
        max_error = float(duals.discrete_std_error.max())
        samples_left = options.max_samples - duals.samples
        if max_error <= target or not samples_left:
            return solved
        growth = min(_SAFETY_FACTOR * (max_error / target) ** 2, _MAX_GROWTH)
        needed = ceil(duals.samples * (growth - 1))
        more = blocks_of(min(max(needed, _MIN_ROUND), samples_left))
        blocks = [Block(len(duals.sizes) + block.number, block.size) for block in more]


def _shortfall(duals: Tally, target: float | None) -> tuple[str, ...]:
    """A warning if the samples ran out before the target error was met."""
    max_error = float(duals.discrete_std_error.max())
    if target is None or max_error <= target:
        return ()
    return (
        f"target_std_error: {target:g} was not reached in {duals.samples:,} samples; "
        f"the largest standard error is {max_error:.3g}. Raise max_samples to go on",
    )
