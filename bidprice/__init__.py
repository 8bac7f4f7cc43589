"""The mathematics of network revenue management: arrays in, arrays out."""

from bidprice.errors import InputError
from bidprice.methods.registry import optimize
from bidprice.problem import Problem
from bidprice.solution import Solution

__version__ = "0.1.0"

__all__ = ["InputError", "Problem", "Solution", "__version__", "optimize"]
