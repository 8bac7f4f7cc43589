"""Samples come in stratified blocks. Only the blocks are independent, so errors come from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import ceil
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Arrays, Floats
from bidprice.plan import MAX_TASKS, Stage, split

# Larger blocks stratify better, but more blocks give a steadier standard error.
_SMALL_BLOCK, _LARGE_BLOCK = 8, 32
_FEWEST_BLOCKS, _PLENTY_OF_BLOCKS = 4, 16
# In products solved: what makes a task worth handing out, and what any sample costs beside its own.
_SIZE_OF_A_TASK, _MIN_SIZE = 100_000, 200


class Block(NamedTuple):
    number: int
    size: int


def blocks_of(samples: int) -> list[Block]:
    """The blocks for so many samples. They depend on nothing else, least of all on the workers."""
    size = min(max(samples // _PLENTY_OF_BLOCKS, _SMALL_BLOCK), _LARGE_BLOCK)
    parts = split(samples, max(-(-samples // size), _FEWEST_BLOCKS))
    return [Block(number, len(part)) for number, part in enumerate(parts)]


def block_stage(
    solve: Callable[[Sequence[Block]], Arrays],
    blocks: Sequence[Block],
    size: float,
    share: float = 1.0,
) -> Stage:
    """`size` is that of one sample's program, in products."""
    samples = sum(block.size for block in blocks)
    parts = split(len(blocks), min(ceil(samples * (size + _MIN_SIZE) / _SIZE_OF_A_TASK), MAX_TASKS))
    tasks = [partial(solve, blocks[part.start : part.stop]) for part in parts]
    return Stage(f"Solving {samples:,} samples", tasks, share)


@dataclass(frozen=True, eq=False)
class Tally:
    """Enough about a vector measured on every sample to give its mean and standard error."""

    sizes: Floats
    #: A row a block.
    means: Floats
    #: The least and greatest of all samples.
    extremes: Floats

    @classmethod
    def of(cls, blocks: Sequence[Floats]) -> "Tally":
        """From one array a block, with a row a sample."""
        low = np.min([block.min(axis=0) for block in blocks], axis=0)
        high = np.max([block.max(axis=0) for block in blocks], axis=0)
        sizes = np.array([len(block) for block in blocks], dtype=np.float64)
        return cls(sizes, np.array([block.mean(axis=0) for block in blocks]), np.array([low, high]))

    @classmethod
    def merged(cls, parts: Sequence[Arrays], name: str) -> "Tally":
        """From the results of tasks that each stored a tally under this name."""
        sizes, means, extremes = (
            np.concatenate([part[f"{name}_{field}"] for part in parts])
            for field in ("sizes", "means", "extremes")
        )
        return cls(sizes, means, np.array([extremes.min(axis=0), extremes.max(axis=0)]))

    def to_arrays(self, name: str) -> Arrays:
        return {f"{name}_{field}": array for field, array in vars(self).items()}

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

        Stratified blocks then often agree exactly by luck, and their spread would claim a
        certainty that is not there. So the variance of one sample going from the lowest value
        seen to the highest is added, much as Agresti and Coull do for a proportion.
        """
        return np.hypot(self.std_error, self._range / self.samples)

    @property
    def _range(self) -> Floats:
        return self.extremes[1] - self.extremes[0]
