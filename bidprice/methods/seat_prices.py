"""The result of a search for flat prices with no-shows."""

from dataclasses import dataclass

from bidprice.arrays import Floats
from bidprice.methods.results import Result
from bidprice.solvers.prices import LegDuals


@dataclass(frozen=True, eq=False)
class SeatPrices(Result):
    """The two parts of each leg's price."""

    #: The value of a physical seat, which only those who show up take.
    duals: Floats
    #: The value of one more booking under the leg's cap, which every booking takes.
    cap_duals: Floats

    def leg_duals(self) -> LegDuals:
        return LegDuals(self.duals + self.cap_duals, self.cap_duals)
