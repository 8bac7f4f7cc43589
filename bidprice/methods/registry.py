"""The methods on offer, and the checks that come before any of them starts."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Any

from bidprice.dynamic import sizes
from bidprice.errors import InputError
from bidprice.methods.options import Options, check
from bidprice.plan import Plan, carry_out
from bidprice.problem import Feature, Problem
from bidprice.solution import Solution

DEFAULT_METHOD = "rlp"


@dataclass(frozen=True)
class Method:
    #: A module of this package with a `plan(problem, options)`. It is imported only to be run.
    module: str
    #: The options that the method reads, which may depend on the values of others.
    reads: Callable[[Options], tuple[str, ...]] = lambda options: ()
    handles: frozenset[Feature] = frozenset()
    #: The values that it allows for `duals`, the default first.
    builds_on: tuple[str, ...] = ()
    #: Raises InputError for a problem that is too large for the method.
    check_size: Callable[[Problem], None] = lambda problem: None


def _sampling(options: Options) -> tuple[str, ...]:
    if options.target_std_error is None:
        return ("samples", "seed")
    return ("target_std_error", "max_samples", "seed")


def _through_duals(options: Options) -> tuple[str, ...]:
    return ("duals", *METHODS[str(options.duals)].reads(options))


METHODS: dict[str, Method] = {
    "dlp": Method("dlp"),
    "rlp": Method("rlp", _sampling),
    "dlp-t": Method("dlp_t"),
    "dp": Method("dp", _through_duals, builds_on=("rlp", "dlp"), check_size=sizes.check_tables),
    "lagrangian": Method(
        "lagrangian", lambda options: ("iterations",), check_size=sizes.check_lagrangian
    ),
    "pac": Method("pac", _through_duals, builds_on=("dlp", "rlp", "dlp-t")),
    "emsr": Method("emsr"),
    "davn": Method("davn", lambda options: ("buckets",)),
    "exact": Method("exact", check_size=sizes.check_exact),
}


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
        _check_features(problem, method)
        entry = METHODS[method]
        options = Options(**{"duals": next(iter(entry.builds_on), None), **given})
        if entry.builds_on and options.duals not in entry.builds_on:
            raise InputError.at("duals", f"{method} builds on {' or '.join(entry.builds_on)}")
        entry.check_size(problem)
        reads = entry.reads(options)
        unused = tuple(name for name in given if name not in reads)
        return cls(method, {name: getattr(options, name) for name in reads}, unused)

    @property
    def warnings(self) -> list[str]:
        return [f"{name}: has no effect on this {self.method} run" for name in self.unused]

    def plan(self, problem: Problem) -> Plan[Solution]:
        return module_of(self.method).plan(problem, Options(**self.options))


def module_of(method: str) -> ModuleType:
    return import_module(f"bidprice.methods.{METHODS[method].module}")


def _check_features(problem: Problem, method: str) -> None:
    if lacking := problem.features - METHODS[method].handles:
        able = [name for name, other in METHODS.items() if problem.features <= other.handles]
        advice = f"use {' or '.join(able)}" if able else "no method of this version can"
        raise InputError.at(
            "method", f"{method} cannot honour {' and '.join(sorted(lacking))}; {advice}"
        )


def optimize(problem: Problem, method: str = DEFAULT_METHOD, **options: Any) -> Solution:
    """Runs a method in this process. Raises InputError if it cannot honour its arguments."""
    setup = Setup.of(problem, method, options)
    for warning in setup.warnings:
        warnings.warn(warning, stacklevel=2)
    return carry_out(setup.plan(problem))
