"""What a simulation is asked, and what it finds."""

from dataclasses import dataclass

import numpy as np

from bidprice.arrays import Arrays, Floats
from bidprice.errors import InputError
from bidprice.model.problem import Problem

# In one departure. Limits memory, since all its requests are held as Python objects at once.
_MAX_REQUESTS = 5_000_000


@dataclass(frozen=True)
class Experiment:
    """How many departures to simulate, and how the methods and customers behave in them."""

    replications: int = 100
    #: How many times each method optimises, evenly spaced, the first included; None is daily.
    resolves: int | None = 1
    seed: int = 0
    #: Forecast from this many past departures and every replication so far, not from the truth.
    history: int | None = None
    #: Each customer takes the cheapest open class of its fare family, up to its own. A FRAT5 in the
    #: forecast implies it.
    buy_down: bool = False

    def check(self, problem: Problem) -> None:
        """Raises InputError if the experiment cannot be run on this problem."""
        if self.resolves is None and problem.clock.in_periods:
            raise InputError.at("daily", "a forecast with periods has no days; use resolves")
        requests = problem.demand.requests_left(0).sum()
        if requests > _MAX_REQUESTS:
            size = f"{requests:,.0f} requests, and the most is {_MAX_REQUESTS:,}"
            raise InputError.at("forecast", f"a departure would have {size}")

    def optimisation_times(self, problem: Problem) -> Floats:
        """When the methods optimise: with 3 resolves over 30 days, at days 0, 10 and 20."""
        start = problem.time
        end = problem.clock.length
        if self.resolves is None:
            return np.arange(start, max(end, start + 1))
        times = start + (end - start) * np.arange(self.resolves) / self.resolves
        return np.unique(np.floor(times) if problem.clock.in_periods else times)


@dataclass(frozen=True, eq=False)
class Outcome:
    """How each method did on each simulated departure."""

    #: For each measure, a row a replication and a column a method.
    measures: Arrays
    #: What each replication would have earned had its requests been known: an LP, so a bound.
    hindsight: Floats
    warnings: tuple[str, ...]
    #: For each measure, what first come, first served did in each replication.
    first_come: Arrays
