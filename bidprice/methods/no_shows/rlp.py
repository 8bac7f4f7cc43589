"""(18)-(24). A price sums the duals over show-up samples, and averages them over demand samples.

Its rule, unlike (11), takes no account of a request's own chance of showing up.
"""

from functools import partial

from bidprice.methods import rlp
from bidprice.methods.no_shows.sampling import sample_size, solve_blocks
from bidprice.methods.options import Options
from bidprice.plan import Plan
from bidprice.problem import Problem
from bidprice.solution import Solution


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    solve = partial(solve_blocks, problem, options.seed, options.show_samples)
    return rlp.mean_prices(
        problem,
        options,
        (yield from rlp.sample(solve, options, options.show_samples * sample_size(problem))),
    )
