"""What a linear program plans to sell, for the methods that build on one."""

from typing import NamedTuple

import numpy as np

from bidprice.arrays import Bools, Floats
from bidprice.methods.solution import Solution


class Admissions(NamedTuple):
    """A linear program's solution, with the sales that it plans."""

    solution: Solution
    #: When each row of `shares` comes into force.
    times: Floats
    #: The share of each product's demand that is sold; NaN where there is none to judge by.
    shares: Floats


def shares_of(parts: Floats, wholes: Floats, where: Bools) -> Floats:
    """`parts / wholes` where there is something to judge by, and NaN elsewhere."""
    return np.divide(parts, wholes, out=np.full(wholes.shape, np.nan), where=where)
