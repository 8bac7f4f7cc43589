"""The partially randomized linear program: Kunnumkal, Talluri and Topaloglu (2011), (30)-(34).

Demand is sampled and show-ups equal their mean. A request pays for a seat as far as it shows up.
"""

from dataclasses import replace

from bidprice.methods import rlp
from bidprice.methods.options import Options
from bidprice.methods.solution import Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    return rlp.plan(problem, replace(options, show_samples=0, rule="show-up"))
