"""The stage that fixes what segments are offered, so that their purchases can be sampled."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.methods.dlp import DlpResult
from bidprice.methods.policy import LegPrices
from bidprice.methods.results import Result, run_task
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.solvers.allocation.classes import Purchases
from bidprice.solvers.choice.schedule import MIN_USABLE_SHARE, schedule

# For progress: roughly the part of a run that goes on choosing the offers.
_SHARE_OF_OFFERS = 0.5


@dataclass(frozen=True, eq=False)
class FixedOffers(Result):
    """The choice-based LP's result, and who buys what under the offers that were fixed from it."""

    cdlp: DlpResult
    #: The fields of `Purchases`.
    columns: Ints
    products: Ints
    probabilities: Floats
    revenue: Floats
    loads: Floats
    #: The value of the MIP, or of the choice-based LP where there is none.
    scheduled: float
    #: Whether the time limit stopped the MIP.
    stopped: bool

    def purchases(self) -> Purchases:
        return Purchases(self.columns, self.products, self.probabilities, self.revenue, self.loads)

    def report(self, sampled: LegPrices) -> LegPrices:
        """The sampled prices, with the LP's bound: neither the MIP nor the samples give one."""
        cdlp = self.cdlp.leg_prices()
        bound = self.cdlp.value
        gap = max(1 - self.scheduled / bound, 0.0) if bound else 0.0
        warnings = sampled.warnings + cdlp.warnings + self._stopped_warning()
        return replace(sampled, upper_bound=cdlp.upper_bound, mip_gap=gap, warnings=warnings)

    def _stopped_warning(self) -> tuple[str, ...]:
        if not self.stopped:
            return ()
        if self.scheduled < MIN_USABLE_SHARE * self.cdlp.value:
            consequence = "the offers of dlp were sampled instead"
        else:
            consequence = "another run may give other prices"
        return (f"time_limit: the MIP was stopped, so {consequence}",)


def fix_offers(
    problem: Problem, seconds: float, never_closed: bool = False
) -> Plan[FixedOffers | None]:
    """The offers to a problem's segments. Without segments there are none, and no stage."""
    if not problem.segments:
        return None
    task = partial(solve, problem, seconds, never_closed)
    return (yield from run_task("Choosing offers", task, FixedOffers, _SHARE_OF_OFFERS))


def solve(problem: Problem, seconds: float, never_closed: bool = False) -> FixedOffers:
    optimum, purchases, scheduled, stopped = schedule(problem, seconds, never_closed)
    cdlp = DlpResult(*optimum.duals, optimum.value, optimum.unproven, np.empty(0))
    return FixedOffers(cdlp, *purchases, scheduled, stopped)
