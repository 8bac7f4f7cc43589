"""What a linear program plans to sell, for the methods that build on one."""

from typing import NamedTuple

from bidprice.arrays import Floats
from bidprice.methods.solution import Solution


class Admissions(NamedTuple):
    solution: Solution
    #: When each row of `shares` comes into force.
    times: Floats
    #: The share of each product's demand that is sold; NaN where there is none to judge by.
    shares: Floats
