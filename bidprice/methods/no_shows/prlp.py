"""(30)-(34): demand is sampled, and show-ups equal their mean."""

from dataclasses import replace
from functools import partial

from bidprice.methods import rlp
from bidprice.methods.blocks import Tally
from bidprice.methods.no_shows.dlp import rule_11
from bidprice.methods.no_shows.sampling import sample_size, solve_blocks
from bidprice.methods.options import Options
from bidprice.methods.solution import Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    solved = yield from rlp.sample(
        partial(solve_blocks, problem, options.seed, None), options, sample_size(problem)
    )
    prices, for_cap = (Tally.merged(solved, name).mean for name in ("duals", "cap_duals"))
    return replace(
        rlp.mean_prices(problem, options, solved),
        control=rule_11(problem, prices - for_cap, for_cap),
    )
