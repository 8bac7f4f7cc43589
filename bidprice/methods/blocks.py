"""Samples come in stratified blocks. Only the blocks are independent, so errors come from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import ceil
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Floats
from bidprice.demand.base import sample_block
from bidprice.methods.results import R, Result, run_stage
from bidprice.model.problem import Problem
from bidprice.plan import MAX_TASKS, Plan, split

# Larger blocks stratify better, but more blocks give a steadier standard error. So blocks stay at
# the min size until there are `_PREFERRED_BLOCKS` of them, and only then grow to the max.
_MIN_BLOCK_SIZE = 8
_MAX_BLOCK_SIZE = 32
_PREFERRED_BLOCKS = 16
# Even a few samples are cut into this many blocks, so that they have a standard error.
_MIN_BLOCKS = 4
# The work, in products solved, that makes a task worth handing out.
_WORK_PER_TASK = 100_000
# What any sample costs beside its own products, in the same unit.
_SAMPLE_OVERHEAD = 200
# The last word of a block's seed, which keeps its other draws apart from those of its demand.
_OTHER_DRAWS = 1


class Block(NamedTuple):
    """Samples that are stratified together. With a run's seed, its number fixes their draws."""

    number: int
    size: int

    def generator(self, seed: int) -> np.random.Generator:
        """The source of the block's draws beside its demand totals, such as who shows up."""
        return np.random.default_rng([seed, self.number, _OTHER_DRAWS])


def blocks_of(samples: int) -> list[Block]:
    """The blocks for so many samples: 128 make 16 blocks of 8, and 1,024 make 32 blocks of 32.

    They depend on nothing else, so prices are the same however many workers there are.
    """
    size = min(max(samples // _PREFERRED_BLOCKS, _MIN_BLOCK_SIZE), _MAX_BLOCK_SIZE)
    parts = split(samples, max(ceil(samples / size), _MIN_BLOCKS))
    return [Block(number, len(part)) for number, part in enumerate(parts)]


def sample_demand(problem: Problem, seed: int, block: Block) -> Floats:
    """The demand still to come, with a row for each sample of a block."""
    return sample_block(
        problem.demand, problem.time, block.size, seed, block.number, problem.parties
    )


def run_blocks(
    solve: Callable[[Sequence[Block]], R],
    result_type: type[R],
    blocks: Sequence[Block],
    size: float,
    share: float = 1.0,
) -> Plan[list[R]]:
    """A stage that shares the blocks out among as many tasks as the work is worth.

    `size` is that of one sample's program, in products.
    """
    samples = sum(block.size for block in blocks)
    work = samples * (size + _SAMPLE_OVERHEAD)
    parts = split(len(blocks), min(ceil(work / _WORK_PER_TASK), MAX_TASKS))
    tasks = [partial(solve, blocks[part.start : part.stop]) for part in parts]
    return run_stage(f"Solving {samples:,} samples", tasks, result_type, share)


@dataclass(frozen=True, eq=False)
class Tally(Result):
    """Enough about a vector measured on every sample to give its mean and standard error."""

    #: The samples in each block.
    sizes: Floats
    #: A row a block.
    means: Floats
    #: Two rows: the min and the max of all samples.
    extremes: Floats

    @classmethod
    def of(cls, blocks: Sequence[Floats]) -> "Tally":
        """The tally of one array a block, each with a row a sample."""
        low = np.min([block.min(axis=0) for block in blocks], axis=0)
        high = np.max([block.max(axis=0) for block in blocks], axis=0)
        sizes = np.array([len(block) for block in blocks], dtype=np.float64)
        means = np.array([block.mean(axis=0) for block in blocks])
        return cls(sizes, means, np.array([low, high]))

    @classmethod
    def merged(cls, parts: Sequence["Tally"]) -> "Tally":
        """The tally of all the blocks of several tasks."""
        sizes = np.concatenate([part.sizes for part in parts])
        means = np.concatenate([part.means for part in parts])
        extremes = np.concatenate([part.extremes for part in parts])
        return cls(sizes, means, np.array([extremes.min(axis=0), extremes.max(axis=0)]))

    @property
    def samples(self) -> int:
        return int(self.sizes.sum())

    @property
    def mean(self) -> Floats:
        mean = (self.means.T * self.sizes).sum(axis=-1) / self.samples
        # Rounding must not move the mean of equal values off that value.
        return np.clip(mean, *self.extremes)

    @property
    def std_error(self) -> Floats:
        """The standard error of `mean`, or NaN from a single block."""
        blocks = len(self.sizes)
        if blocks < 2:
            return np.full_like(self.mean, np.nan)
        deviations = (self.means - self.mean).T * self.sizes
        spread = np.sqrt((deviations**2).sum(axis=-1) * blocks / (blocks - 1))
        return np.where(self._range > 0, spread / self.samples, 0.0)

    @property
    def discrete_std_error(self) -> Floats:
        """The standard error for something that, like a dual, takes only a few values.

        Stratified blocks then often agree exactly by accident, and their spread would claim a
        certainty that is not there. So the variance of one sample going from the lowest value
        seen to the highest is added, much as Agresti and Coull do for a proportion.
        """
        return np.hypot(self.std_error, self._range / self.samples)

    @property
    def _range(self) -> Floats:
        return self.extremes[1] - self.extremes[0]
