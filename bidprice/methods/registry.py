"""The methods on offer, and the checks that come before any of them starts."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from bidprice.errors import InputError
from bidprice.methods import fare_families, loaders, sizes
from bidprice.methods.options import Options, check
from bidprice.methods.solution import Planner, Solution
from bidprice.model.problem import Kind, Problem
from bidprice.plan import Plan, carry_out

DEFAULT_METHOD = "rlp"


@dataclass(frozen=True)
class Variant:
    """A method as it is for one kind of problem."""

    #: One of `loaders`, so that the method is imported only to be run.
    plan: Planner
    #: The options that it reads. `samples` stands for a count or a target.
    reads: tuple[str, ...] = ()
    #: The values that it allows for `duals`, the default first. It reads that method's options too.
    builds_on: tuple[str, ...] = ()
    #: Raises InputError for a problem that is too large for it.
    check_size: Callable[[Problem, Options], None] = lambda problem, options: None
    #: Its own defaults for a problem, where they differ from those of `Options`.
    defaults: Callable[[Problem], Mapping[str, Any]] = field(default=lambda problem: {})


_SAMPLES = ("samples", "seed")
_DP_DUALS = ("rlp", "dlp")

METHODS: dict[str, dict[Kind, Variant]] = {
    "dlp": {
        Kind.INDEPENDENT: Variant(loaders.dlp),
        Kind.NO_SHOWS: Variant(loaders.no_shows_dlp),
        Kind.CHOICE: Variant(loaders.choice_dlp, ("time_limit",)),
    },
    "rlp": {
        Kind.INDEPENDENT: Variant(loaders.rlp, _SAMPLES),
        Kind.NO_SHOWS: Variant(
            loaders.no_shows_rlp,
            (*_SAMPLES, "show_samples"),
            check_size=sizes.check_scenarios,
            defaults=sizes.scenario_defaults,
        ),
        Kind.CHOICE: Variant(loaders.choice_rlp, (*_SAMPLES, "time_limit")),
    },
    "dlp-t": {Kind.INDEPENDENT: Variant(loaders.dlp_t)},
    "dp": {
        Kind.INDEPENDENT: Variant(loaders.dp, builds_on=_DP_DUALS, check_size=sizes.check_tables),
        Kind.NO_SHOWS: Variant(
            loaders.no_shows_dp, builds_on=_DP_DUALS, check_size=sizes.check_tables
        ),
        Kind.CHOICE: Variant(loaders.choice_dp, builds_on=_DP_DUALS, check_size=sizes.check_tables),
    },
    "lagrangian": {
        Kind.INDEPENDENT: Variant(
            loaders.lagrangian, ("iterations",), check_size=sizes.check_lagrangian
        )
    },
    "pac": {Kind.INDEPENDENT: Variant(loaders.pac, builds_on=("dlp", "rlp", "dlp-t"))},
    "emsr": {Kind.INDEPENDENT: Variant(loaders.emsr)},
    "davn": {Kind.INDEPENDENT: Variant(loaders.davn, ("buckets",))},
    "exact": {
        Kind.INDEPENDENT: Variant(loaders.exact, check_size=sizes.check_exact),
        Kind.CHOICE: Variant(loaders.choice_exact, check_size=sizes.check_exact),
    },
    # When everyone shows up, the next two are rlp and dlp.
    "prlp": {
        Kind.INDEPENDENT: Variant(loaders.rlp, _SAMPLES),
        Kind.NO_SHOWS: Variant(loaders.no_shows_prlp, _SAMPLES),
    },
    "vce": {Kind.INDEPENDENT: Variant(loaders.dlp), Kind.NO_SHOWS: Variant(loaders.no_shows_vce)},
    "saa": {Kind.NO_SHOWS: Variant(loaders.no_shows_saa, ("iterations", "seed"))},
}


def methods_for(kind: Kind) -> list[str]:
    """The names of the methods that can honour a kind of problem."""
    return [name for name, variants in METHODS.items() if kind in variants]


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
        adjusting = given.pop("fare_families", False)
        options = resolve_options(problem, method, given)
        if adjusting:
            if problem.kind is not Kind.INDEPENDENT:
                raise InputError.at("fare_families", f"cannot be used with {problem.kind}")
            options["fare_families"] = True
        unused = tuple(name for name in given if name not in options)
        return cls(method, options, unused)

    @property
    def warnings(self) -> list[str]:
        return [f"{name}: has no effect on this {self.method} run" for name in self.unused]

    def plan(self, problem: Problem) -> Plan[Solution]:
        options = Options(**self.options)
        variant = METHODS[self.method][problem.kind]
        if options.fare_families:
            return fare_families.plan(problem, partial(variant.plan, options=options))
        return variant.plan(problem, options)


def resolve_options(problem: Problem, method: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The options that a method reads, defaults included, with those of any that it builds on.

    Raises InputError if the problem is of the wrong kind for the method, or too large.
    """
    variant = METHODS[method].get(problem.kind)
    if variant is None:
        able = methods_for(problem.kind)
        advice = f"use one of {', '.join(able)}" if able else "no method can"
        raise InputError.at("method", f"{method} cannot honour {problem.kind}; {advice}")
    options = Options(**{**variant.defaults(problem), **given})
    variant.check_size(problem, options)

    reads = list(variant.reads)
    if "samples" in reads:
        sizes.check_samples(problem, options)
        if options.target_std_error is not None:
            reads[reads.index("samples")] = "target_std_error"
            reads.append("max_samples")
    resolved = {name: getattr(options, name) for name in reads}
    if not variant.builds_on:
        return resolved

    duals = options.duals or variant.builds_on[0]
    if duals not in variant.builds_on:
        raise InputError.at("duals", f"{method} builds on {' or '.join(variant.builds_on)}")
    return {"duals": duals, **resolved, **resolve_options(problem, duals, given)}


def optimize(problem: Problem, method: str = DEFAULT_METHOD, **options: Any) -> Solution:
    """Runs a method in this process. Raises InputError if it cannot honour its arguments."""
    setup = Setup.of(problem, method, options)
    for warning in setup.warnings:
        warnings.warn(warning, stacklevel=2)
    return carry_out(setup.plan(problem))
