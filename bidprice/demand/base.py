"""What methods may ask of a forecast."""

from typing import Protocol

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.demand.parties import Parties


class Demand(Protocol):
    """Requests for each product over the time of a `Clock`."""

    @property
    def parties(self) -> Parties:
        """How many customers come with each request."""

    @property
    def whole(self) -> bool:
        """Whether every sample is made of integers."""

    def requests_left(self, time: float) -> Floats:
        """The expected requests for each product from `time` on."""

    def sample_requests(self, time: float, size: int, rng: np.random.Generator) -> Floats:
        """One stratified block of the requests from `time` on: a row a sample."""

    @property
    def memoryless(self) -> bool:
        """Whether the requests so far say nothing about those to come."""

    def requests_by_part(self, time: float, parts: int) -> Floats:
        """The expected requests from `time` on, with a row for each equal part of the horizon.

        Each product's horizon runs from time 0 to its own departure.
        """

    def steady_intervals(self, time: float, columns: Ints, cuts: Floats) -> tuple[Floats, Floats]:
        """Cuts the time from `time` on into intervals in which these columns' rates are constant.

        Returns the knots between intervals, which include `cuts`, and the columns' expected
        requests, a row an interval.
        """

    def variance_left(self, time: float) -> Floats:
        """The variance of each product's requests from `time` on."""

    def sample_arrivals(self, rng: np.random.Generator) -> tuple[Floats, Ints]:
        """The time and the product of every request of one departure, earliest first."""

    def estimated(self, mean: Floats, variance: Floats) -> "Demand":
        """A forecast with this timing, and totals of the given moments."""


def sample_block(demand: Demand, time: float, size: int, seed: int, block: int) -> Floats:
    """Customers for each product, a row a sample. The seed and block number fix every draw."""
    rng = np.random.default_rng([seed, block])
    return demand.parties.customers(demand.sample_requests(time, size, rng), rng)
