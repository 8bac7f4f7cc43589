"""The methods on offer, and the checks that come before any of them starts."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any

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


def _sampling(options: Options) -> tuple[str, ...]:
    if options.target_std_error is None:
        return ("samples", "seed")
    return ("target_std_error", "max_samples", "seed")


METHODS: dict[str, Method] = {
    "dlp": Method("dlp"),
    "rlp": Method("rlp", _sampling),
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
        options = Options(**given)
        reads = METHODS[method].reads(options)
        unused = tuple(name for name in given if name not in reads)
        return cls(method, {name: getattr(options, name) for name in reads}, unused)

    @property
    def warnings(self) -> list[str]:
        return [f"{name}: has no effect on this {self.method} run" for name in self.unused]

    def plan(self, problem: Problem) -> Plan[Solution]:
        module = import_module(f"bidprice.methods.{METHODS[self.method].module}")
        return module.plan(problem, Options(**self.options))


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
