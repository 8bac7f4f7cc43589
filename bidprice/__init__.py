"""The mathematics of network revenue management: arrays in, arrays out."""

from bidprice.errors import InputError
from bidprice.methods.registry import optimize
from bidprice.methods.solution import Solution
from bidprice.model.problem import Problem

__version__ = "0.1.0"

__all__ = ["InputError", "Problem", "Solution", "__version__", "optimize"]
