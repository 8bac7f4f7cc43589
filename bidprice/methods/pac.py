"""Probabilistic admission: Gallego (2012), §4. A request is admitted as often as an LP plans to."""

from dataclasses import replace

import numpy as np

from bidprice.controls.base import State
from bidprice.controls.timed import RandomAdmission
from bidprice.methods.admissions import Admissions
from bidprice.methods.options import Options
from bidprice.methods.registry import module_of
from bidprice.methods.solution import Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan

# The slivers that select last-seat duals keep a share this far from 0 or 1.
_ROUNDING = 1e-3


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    planned: Admissions = yield from module_of(str(options.duals), problem).admissions(
        problem, options
    )
    source, seats = planned.solution.control, problem.seats.tolist()
    prices = [
        [source.leg_price(leg, 1, State(seats, time)) for leg in range(len(seats))]
        for time in planned.times.tolist()
    ]
    rounded = planned.shares.round()
    chances = np.where(np.abs(planned.shares - rounded) < _ROUNDING, rounded, planned.shares)
    return replace(
        planned.solution, control=RandomAdmission(planned.times, np.array(prices), chances)
    )
