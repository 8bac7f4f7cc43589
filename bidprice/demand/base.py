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
    def integral(self) -> bool:
        """Whether every sample is made of integers."""

    def requests_left(self, time: float) -> Floats:
        """The expected requests for each product from `time` on."""

    def sample_requests(self, time: float, size: int, rng: np.random.Generator) -> Floats:
        """One stratified block of the requests from `time` on: a row a sample."""

    @property
    def memoryless(self) -> bool:
        """Whether the requests so far say nothing about those to come."""

    def requests_after(self, columns: Ints, times: Floats) -> Floats:
        """The expected requests in each of these columns from its own time on."""

    def bends(self, columns: Ints) -> tuple[Ints, Floats]:
        """The times at which these columns' rates change, each with its column's position."""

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


def sample_block(
    demand: Demand, time: float, size: int, seed: int, block: int, parties: Parties | None = None
) -> Floats:
    """Customers for each product, a row a sample. The seed and block number fix every draw.

    `parties` stands in for the forecast's own.
    """
    rng = np.random.default_rng([seed, block])
    return (parties or demand.parties).customers(demand.sample_requests(time, size, rng), rng)
