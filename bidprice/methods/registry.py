"""The methods on offer, and the checks that come before any of them starts."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any

from bidprice.errors import InputError
from bidprice.methods import fare_families, loaders, sizes
from bidprice.methods.options import Options, check
from bidprice.methods.solution import Planner, Solution
from bidprice.model.features import Feature
from bidprice.model.problem import Problem
from bidprice.plan import Plan, carry_out

DEFAULT_METHOD = "rlp"


@dataclass(frozen=True)
class Method:
    """A method, and what it can be asked."""

    #: One of `loaders`, so that the method is imported only to be run.
    plan: Planner
    #: The options that it reads. `samples` stands for a count or a target.
    reads: tuple[str, ...] = ()
    #: The features that it honours, and those without which it has nothing to do.
    honours: frozenset[Feature] = frozenset()
    needs: frozenset[Feature] = frozenset()
    #: The values that it allows for `duals`, the default first. It reads that method's options too.
    builds_on: tuple[str, ...] = ()
    #: Raises InputError for a problem that is too large for it.
    check_size: Callable[[Problem, Options], None] = lambda problem, options: None
    #: Its own defaults for a problem, where they differ from those of `Options`.
    defaults: Callable[[Problem], Mapping[str, Any]] = field(default=lambda problem: {})

    def can_honour(self, features: frozenset[Feature]) -> bool:
        """Where buy-down is the only feature, any method can run on fixed adjusted fares."""
        if features == {Feature.BUY_DOWN}:
            features = frozenset()
        return self.needs <= features <= self.honours


_SAMPLES = ("samples", "seed")
_EVERYTHING = frozenset(Feature)
_NO_SHOWS = frozenset({Feature.NO_SHOWS})

METHODS: dict[str, Method] = {
    "dlp": Method(loaders.dlp, ("time_limit",), _EVERYTHING),
    "rlp": Method(
        loaders.rlp,
        (*_SAMPLES, "show_samples", "time_limit", "rule"),
        _EVERYTHING,
        check_size=sizes.check_scenarios,
        defaults=sizes.scenario_defaults,
    ),
    "dlp-t": Method(loaders.dlp_t),
    "dp": Method(
        loaders.dp,
        honours=_EVERYTHING,
        builds_on=("rlp", "dlp"),
        check_size=sizes.check_tables,
        defaults=sizes.table_defaults,
    ),
    "lagrangian": Method(loaders.lagrangian, ("iterations",), check_size=sizes.check_lagrangian),
    "pac": Method(loaders.pac, builds_on=("dlp", "rlp", "dlp-t")),
    "emsr": Method(loaders.emsr),
    "davn": Method(loaders.davn, ("buckets",)),
    "exact": Method(
        loaders.exact, honours=frozenset({Feature.SEGMENTS}), check_size=sizes.check_exact
    ),
    "prlp": Method(loaders.prlp, (*_SAMPLES, "time_limit"), _EVERYTHING),
    "vce": Method(loaders.vce, honours=_NO_SHOWS),
    "saa": Method(loaders.saa, ("iterations", "seed"), _NO_SHOWS, needs=_NO_SHOWS),
    "fcfs": Method(loaders.fcfs, honours=_EVERYTHING),
}

#: The options that matter only to some problems, with the test of a problem's features for each.
_APPLIES: dict[str, Callable[[frozenset[Feature]], bool]] = {
    "time_limit": lambda features: Feature.SEGMENTS in features,
    "rule": lambda features: Feature.NO_SHOWS in features,
    "show_samples": lambda features: features == _NO_SHOWS,
}


def methods_for(*features: Feature) -> list[str]:
    """The names of the methods that can honour all of these features together."""
    return [name for name, method in METHODS.items() if method.can_honour(frozenset(features))]


@dataclass(frozen=True)
class Setup:
    """A method with its options resolved."""

    method: str
    #: The options that the method reads, defaults included.
    options: Mapping[str, Any]
    #: Options that were given, and that it does not read.
    unused: tuple[str, ...] = ()

    @classmethod
    def of(cls, problem: Problem, method: str, given: Mapping[str, Any]) -> "Setup":
        """The setup for a problem. Raises InputError unless the method can honour the request."""
        if method not in METHODS:
            raise InputError.at("method", f"{method!r} is not one of {', '.join(METHODS)}")
        given = {name: value for name, value in given.items() if value is not None}
        check(given)
        buy_down = given.pop("fare_families", bool(problem.frat5))
        options = resolve_options(_with_buy_down(problem, buy_down), method, given)
        if buy_down:
            options["fare_families"] = True
        unused = tuple(name for name in given if name not in options)
        return cls(method, options, unused)

    @property
    def warnings(self) -> list[str]:
        return [f"{name}: has no effect on this {self.method} run" for name in self.unused]

    def plan(self, problem: Problem) -> Plan[Solution]:
        options = Options(**self.options)
        method = METHODS[self.method]
        if options.fare_families and Feature.BUY_DOWN not in method.honours:
            independent = _with_buy_down(problem, False)
            return fare_families.plan(independent, partial(method.plan, options=options))
        return method.plan(_with_buy_down(problem, options.fare_families), options)


@lru_cache(maxsize=1)
def _with_buy_down(problem: Problem, buy_down: bool) -> Problem:
    """The same object each time, so that what is worked out about it is worked out once."""
    return problem if problem.buy_down == buy_down else replace(problem, buy_down=buy_down)


def resolve_options(problem: Problem, name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The options that a method reads, defaults included, with those of any that it builds on.

    Raises InputError if the method cannot honour the problem's features, or it is too large.
    """
    method = METHODS[name]
    features = problem.features
    if not method.can_honour(features):
        able = ", ".join(methods_for(*features))
        raise InputError.at("method", f"{name} {_shortcoming(method, features)}; use one of {able}")
    given = {**method.defaults(problem), **given}
    options = Options(**given)
    method.check_size(problem, options)

    reads = [each for each in method.reads if each not in _APPLIES or _APPLIES[each](features)]
    if "samples" in reads:
        sizes.check_samples(problem, options)
        if options.target_std_error is not None:
            reads[reads.index("samples")] = "target_std_error"
            reads.append("max_samples")
    resolved = {each: getattr(options, each) for each in reads}
    if not method.builds_on:
        return resolved

    duals = options.duals or method.builds_on[0]
    if duals not in method.builds_on:
        raise InputError.at("duals", f"{name} builds on {' or '.join(method.builds_on)}")
    of_duals = resolve_options(problem, duals, given)
    of_duals.pop("rule", None)  # Only the prices of that method are used, and not its control.
    return {"duals": duals, **resolved, **of_duals}


def _shortcoming(method: Method, features: frozenset[Feature]) -> str:
    beyond = [each for each in Feature if each in features and each not in method.honours]
    if not beyond:
        return f"is only for {' and '.join(method.needs)}"
    if beyond == [Feature.BUY_DOWN]:
        others = " and ".join(each for each in Feature if each in features - {Feature.BUY_DOWN})
        return f"cannot honour {Feature.BUY_DOWN} together with {others}"
    return f"cannot honour {' or '.join(each for each in beyond if each is not Feature.BUY_DOWN)}"


def optimize(problem: Problem, method: str = DEFAULT_METHOD, **options: Any) -> Solution:
    """Runs a method in this process. Raises InputError if it cannot honour its arguments."""
    setup = Setup.of(problem, method, options)
    for warning in setup.warnings:
        warnings.warn(warning, stacklevel=2)
    return carry_out(setup.plan(problem))
