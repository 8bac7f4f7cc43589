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


def no_shows_dlp(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.no_shows.dlp import plan

    return plan(problem, options)


def no_shows_rlp(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.no_shows.rlp import plan

    return plan(problem, options)


def no_shows_dp(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.no_shows.dp import plan

    return plan(problem, options)


def no_shows_prlp(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.no_shows.prlp import plan

    return plan(problem, options)


def no_shows_vce(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.no_shows.vce import plan

    return plan(problem, options)


def no_shows_saa(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.no_shows.saa import plan

    return plan(problem, options)


def choice_dlp(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.choice.dlp import plan

    return plan(problem, options)


def choice_rlp(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.choice.rlp import plan

    return plan(problem, options)


def choice_dp(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.choice.dp import plan

    return plan(problem, options)


def choice_exact(problem: Problem, options: Options) -> Plan[Solution]:
    from bidprice.methods.choice.exact import plan

    return plan(problem, options)
