"""Each method's `plan`, behind a function that imports the method only when it is to run.

The methods load scipy, HiGHS and numba, which are slow to import and large. The API and the
command line's help need the list of methods, but none of those.
"""

from bidprice.methods.options import Options
from bidprice.methods.solution import Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan


def dlp(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.dlp import plan

    return plan(problem, options)


def rlp(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.rlp import plan

    return plan(problem, options)


def dlp_t(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.dlp_t import plan

    return plan(problem, options)


def dp(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.dp import plan

    return plan(problem, options)


def lagrangian(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.lagrangian import plan

    return plan(problem, options)


def pac(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.pac import plan

    return plan(problem, options)


def emsr(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.emsr import plan

    return plan(problem, options)


def davn(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.davn import plan

    return plan(problem, options)


def exact(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.exact import plan

    return plan(problem, options)


def prlp(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.prlp import plan

    return plan(problem, options)


def vce(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.vce import plan

    return plan(problem, options)


def saa(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.saa import plan

    return plan(problem, options)


def fcfs(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.fcfs import plan

    return plan(problem, options)
