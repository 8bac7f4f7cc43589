"""The partially randomized linear program: the paper's (30)-(34).

Demand is sampled, and show-ups equal their mean.
"""

from dataclasses import replace
from functools import partial

from bidprice.methods import rlp
from bidprice.methods.blocks import Tally
from bidprice.methods.no_shows.dlp import SeatPrices, show_up_control
from bidprice.methods.no_shows.sampling import NoShowTallies, sample_size, solve_blocks
from bidprice.methods.options import Options
from bidprice.methods.solution import Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    solve = partial(solve_blocks, problem, options.seed, None)
    solved = yield from rlp.sample(solve, NoShowTallies, options, sample_size(problem))
    total = Tally.merged([part.duals for part in solved]).mean
    for_cap = Tally.merged([part.cap_duals for part in solved]).mean
    control = show_up_control(problem, SeatPrices(total - for_cap, for_cap))
    return replace(rlp.mean_prices(problem, options, solved), control=control)
