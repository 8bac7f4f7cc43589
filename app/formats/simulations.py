"""What a simulation is asked, and what it reports, in the routes and the command alike."""

import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import Field, Strict

from app.formats.base import Reply
from app.formats.faults import quote
from app.formats.fields import WHOLE, Flag, Id
from app.formats.options import OptionFields
from bidprice.arrays import Arrays, Floats
from bidprice.errors import Fault, InputError
from bidprice.methods.options import OPTIONS
from bidprice.methods.registry import DEFAULT_METHOD, Setup
from bidprice.model.problem import Problem
from bidprice.simulation.experiment import Experiment, Outcome

#: These four bound the work that one request can ask for, well above what a study needs.
_MAX_METHODS = 32
_MAX_REPLICATIONS = 1_000_000
_MAX_RESOLVES = 10_000
_MAX_HISTORY = 10_000
#: Estimating a variance takes two past departures.
_MIN_HISTORY = 2
#: The method that every report has, whichever were asked for.
FIRST_COME = "fcfs"
_BOOLEANS = {"true": True, "false": False}


class SimulationFields(OptionFields):
    methods: Annotated[list[Id], Field(min_length=1, max_length=_MAX_METHODS)] = [DEFAULT_METHOD]  # noqa: RUF012
    """The methods to compare, of which the first is the baseline. Options for one method alone
    follow its name: `dp:duals=dlp,seed=1`."""
    replications: Annotated[int, Strict(), Field(ge=1, le=_MAX_REPLICATIONS), WHOLE] = 100
    """Departures to simulate."""
    resolves: Annotated[int, Strict(), Field(ge=1, le=_MAX_RESOLVES), WHOLE] | None = None
    """How often each method optimises, evenly spaced, the first time included. The default is 1."""
    daily: Flag = False
    """Optimise every day, in place of resolves."""
    history: Annotated[int, Strict(), Field(ge=_MIN_HISTORY, le=_MAX_HISTORY), WHOLE] | None = None
    """Forecast from so many past departures and each replication so far, not from the truth."""
    buy_down: Flag = False
    """Each customer takes the cheapest open class of its fare family, up to its own. A forecast
    with frat5 implies it."""


class Mean(Reply):
    mean: float
    std_error: float | None
    """The standard error of the mean, or null from a single replication."""

    @classmethod
    def of(cls, values: Floats) -> "Mean":
        error = float(values.std(ddof=1) / len(values) ** 0.5) if len(values) > 1 else None
        return cls(mean=float(values.mean()), std_error=error)


class MethodReport(Reply):
    method: str
    """The method as it was asked for, with any options of its own."""
    options: dict[str, Any]
    revenue: Mean
    """The revenue of a departure, net of the cost of denied boardings."""
    difference: Mean
    """Revenue less that of the first method, on the same departures."""
    share_of_hindsight: float | None
    load_factor: Mean
    """Seats booked over capacity. With no-shows it may pass 1."""
    occupancy: Mean
    """Seats flown over capacity."""
    denied_boardings: Mean
    service_level: Mean
    """The share of those who show up that board."""
    no_purchase_share: Mean
    """The share of arrivals that leave with nothing, whether refused or unwilling."""


class Report(Reply):
    results: list[MethodReport]
    first_come: MethodReport | None = None
    """First come, first served on the same departures, which every method should beat. Null in a
    report stored by release 0.1.0."""
    hindsight: Mean
    """The revenue of an LP that knows each departure's requests. No method can earn more."""
    replications: int
    resolves: int | None
    """How often each method optimised, or null if it did so daily."""
    seed: int
    history: int | None
    buy_down: bool = False
    """Whether customers bought down, as was asked or as frat5 implies."""
    seconds: float
    warnings: list[str]

    def rows(self) -> list[MethodReport]:
        """The rows of a table: the results, then first come, first served unless it is one."""
        # A label may go on with options or a forecast: `fcfs:seed=1`, `fcfs on low.json`.
        listed = any(re.split("[: ]", each.method)[0] == FIRST_COME for each in self.results)
        if listed or self.first_come is None:
            return self.results
        return [*self.results, self.first_come]


def set_up(
    problem: Problem, fields: SimulationFields, beliefs: Sequence[Problem] = ()
) -> tuple[list[Setup], Experiment, list[str]]:
    """The methods' setups, the experiment, and warnings of unused options. Raises InputError.

    Given `beliefs` to optimise on in place of the problem, each method has a setup for each.
    """
    if fields.daily and fields.resolves:
        raise InputError.at("resolves", "give this or daily, not both")
    shared = fields.options()
    resolves = None if fields.daily else fields.resolves or 1
    buy_down = fields.buy_down or bool(problem.frat5)
    experiment = Experiment(
        fields.replications, resolves, shared.get("seed", 0), fields.history, buy_down
    )
    experiment.check(problem)

    setups = []
    warnings = []
    for label in fields.methods:
        method, own = parse_label(label)
        own_setups = [setup_for(each, label, method, shared | own) for each in beliefs or [problem]]
        setups += own_setups
        unread = [name for name in own if all(name in setup.unused for setup in own_setups)]
        warnings += [f"{name}: has no effect on {label}" for name in unread]
    # The simulation itself reads the seed.
    unused = set(shared).intersection(*(setup.unused for setup in setups)) - {"seed"}
    warnings += [f"{name}: no method here reads it" for name in sorted(unused)]
    return setups, experiment, warnings


def setup_for(problem: Problem, label: str, method: str, options: dict[str, Any]) -> Setup:
    """One method's setup. Its faults name its label, since several may have the same option."""
    try:
        return Setup.of(problem, method, options)
    except InputError as error:
        faults = (Fault(f"{place} of {quote(label)}", message) for place, message in error.faults)
        raise InputError(*faults) from None


def parse_label(label: str) -> tuple[str, dict[str, Any]]:
    """A label's method and options: `dp:seed=1` gives "dp" and {"seed": 1}."""
    method, _, listed = label.partition(":")
    options: dict[str, Any] = {}
    for pair in filter(None, listed.split(",")):
        name, _, text = (part.strip() for part in pair.partition("="))
        try:
            kind = OPTIONS[name].kind
            options[name] = _BOOLEANS[text] if kind is bool else kind(text)
        except (KeyError, ValueError):
            options[name] = text  # The check of the options will say what is wrong with it.
    return method, options


def report(
    labels: Sequence[str],
    setups: Sequence[Setup],
    experiment: Experiment,
    outcome: Outcome,
    seconds: float,
    warnings: Sequence[str],
) -> Report:
    """A simulation's outcome as a reply: each measure's mean and error, for each method."""
    first_revenue = outcome.measures["revenue"][:, 0]
    hindsight = Mean.of(outcome.hindsight)

    def method_report(label: str, options: Mapping[str, Any], measures: Arrays) -> MethodReport:
        revenue = measures["revenue"]
        return MethodReport(
            method=label,
            options=dict(options),
            difference=Mean.of(revenue - first_revenue),
            share_of_hindsight=revenue.mean() / hindsight.mean if hindsight.mean > 0 else None,
            **{name: Mean.of(values) for name, values in measures.items()},
        )

    results = []
    for column, (label, setup) in enumerate(zip(labels, setups, strict=True)):
        measures = {name: values[:, column] for name, values in outcome.measures.items()}
        results.append(method_report(label, setup.options, measures))
    return Report(
        results=results,
        first_come=method_report(FIRST_COME, {}, outcome.first_come),
        hindsight=hindsight,
        **vars(experiment),
        seconds=seconds,
        warnings=[*warnings, *outcome.warnings],
    )
