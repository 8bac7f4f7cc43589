"""The methods on offer, and the checks that come before any of them starts."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

from bidprice.errors import InputError
from bidprice.methods import fare_families, sizes
from bidprice.methods.options import Options, check
from bidprice.methods.solution import Solution
from bidprice.model.problem import Kind, Problem
from bidprice.plan import Plan, carry_out

DEFAULT_METHOD = "rlp"


@dataclass(frozen=True)
class Variant:
    """A method as it is for one kind of problem."""

    #: A module of this package with a `plan(problem, options)`. It is imported only to be run.
    module: str
    #: The options that it reads. `samples` stands for a count or a target.
    reads: tuple[str, ...] = ()
    #: The values that it allows for `duals`, the default first. It reads that method's options too.
    builds_on: tuple[str, ...] = ()
    #: Raises InputError for a problem that is too large for it.
    check_size: Callable[[Problem, Options], None] = lambda problem, options: None
    #: Its own defaults for a problem, where they differ from those of `Options`.
    defaults: Callable[[Problem], Mapping[str, Any]] = field(default=lambda problem: {})


_SAMPLES = ("samples", "seed")

METHODS: dict[str, dict[Kind, Variant]] = {
    "dlp": {
        Kind.INDEPENDENT: Variant("dlp"),
        Kind.NO_SHOWS: Variant("no_shows.dlp"),
        Kind.CHOICE: Variant("choice.dlp", ("time_limit",)),
    },
    "rlp": {
        Kind.INDEPENDENT: Variant("rlp", _SAMPLES),
        Kind.NO_SHOWS: Variant(
            "no_shows.rlp",
            (*_SAMPLES, "show_samples"),
            check_size=sizes.check_scenarios,
            defaults=sizes.scenario_defaults,
        ),
        Kind.CHOICE: Variant("choice.rlp", (*_SAMPLES, "time_limit")),
    },
    "dlp-t": {Kind.INDEPENDENT: Variant("dlp_t")},
    "dp": {
        Kind.INDEPENDENT: Variant("dp", (), ("rlp", "dlp"), sizes.check_tables),
        Kind.NO_SHOWS: Variant("no_shows.dp", (), ("rlp", "dlp"), sizes.check_tables),
        Kind.CHOICE: Variant("choice.dp", (), ("rlp", "dlp"), sizes.check_tables),
    },
    "lagrangian": {
        Kind.INDEPENDENT: Variant("lagrangian", ("iterations",), check_size=sizes.check_lagrangian)
    },
    "pac": {Kind.INDEPENDENT: Variant("pac", builds_on=("dlp", "rlp", "dlp-t"))},
    "emsr": {Kind.INDEPENDENT: Variant("emsr")},
    "davn": {Kind.INDEPENDENT: Variant("davn", ("buckets",))},
    "exact": {
        Kind.INDEPENDENT: Variant("exact", check_size=sizes.check_exact),
        Kind.CHOICE: Variant("choice.exact", check_size=sizes.check_exact),
    },
    # When everyone shows up, the next two are rlp and dlp.
    "prlp": {
        Kind.INDEPENDENT: Variant("rlp", _SAMPLES),
        Kind.NO_SHOWS: Variant("no_shows.prlp", _SAMPLES),
    },
    "vce": {Kind.INDEPENDENT: Variant("dlp"), Kind.NO_SHOWS: Variant("no_shows.vce")},
    "saa": {Kind.NO_SHOWS: Variant("no_shows.saa", ("iterations", "seed"))},
}


def methods_for(kind: Kind) -> list[str]:
    return [name for name, variants in METHODS.items() if kind in variants]


def module_of(method: str, problem: Problem) -> ModuleType:
    return import_module(f"bidprice.methods.{METHODS[method][problem.kind].module}")


@dataclass(frozen=True)
class Setup:
    """A method with its options settled."""

    method: str
    #: The options that the method reads, defaults included.
    options: Mapping[str, Any]
    #: Options that were given, and that it does not read.
    unused: tuple[str, ...] = ()

    @classmethod
    def of(cls, problem: Problem, method: str, given: Mapping[str, Any]) -> "Setup":
        """Raises InputError unless the method exists and can honour the problem and options."""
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
        return cls(method, options, tuple(name for name in given if name not in options))

    @property
    def warnings(self) -> list[str]:
        return [f"{name}: has no effect on this {self.method} run" for name in self.unused]

    def plan(self, problem: Problem) -> Plan[Solution]:
        options = Options(**self.options)
        method: Callable[[Problem], Plan[Solution]] = partial(
            module_of(self.method, problem).plan, options=options
        )
        return fare_families.plan(problem, method) if options.fare_families else method(problem)


def resolve_options(problem: Problem, method: str, given: Mapping[str, Any]) -> dict[str, Any]:
    if (variant := METHODS[method].get(problem.kind)) is None:
        able = methods_for(problem.kind)
        advice = f"use one of {', '.join(able)}" if able else "no method can"
        raise InputError.at("method", f"{method} cannot honour {problem.kind}; {advice}")
    options = Options(**{**variant.defaults(problem), **given})
    variant.check_size(problem, options)

    reads = list(variant.reads)
    if "samples" in reads:
        sizes.check_samples(problem, options)
    if "samples" in reads and options.target_std_error is not None:
        reads[reads.index("samples")] = "target_std_error"
        reads.append("max_samples")
    settled = {name: getattr(options, name) for name in reads}
    if not variant.builds_on:
        return settled
    if (duals := options.duals or variant.builds_on[0]) not in variant.builds_on:
        raise InputError.at("duals", f"{method} builds on {' or '.join(variant.builds_on)}")
    return {"duals": duals, **settled, **resolve_options(problem, duals, given)}


def optimize(problem: Problem, method: str = DEFAULT_METHOD, **options: Any) -> Solution:
    """Runs a method in this process. Raises InputError if it cannot honour its arguments."""
    setup = Setup.of(problem, method, options)
    for warning in setup.warnings:
        warnings.warn(warning, stacklevel=2)
    return carry_out(setup.plan(problem))
