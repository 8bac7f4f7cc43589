"""What a simulation is asked, and what it reports, in the routes and the command alike."""

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import Field, Strict

from app.formats.base import Reply
from app.formats.faults import quote
from app.formats.fields import WHOLE, Flag, Id
from app.formats.options import OptionFields
from bidprice.arrays import Floats
from bidprice.errors import Fault, InputError
from bidprice.methods.options import OPTIONS
from bidprice.methods.registry import DEFAULT_METHOD, Setup
from bidprice.model.problem import Problem
from bidprice.simulation.experiment import Experiment, Outcome


class SimulationFields(OptionFields):
    methods: Annotated[list[Id], Field(min_length=1, max_length=32)] = [DEFAULT_METHOD]  # noqa: RUF012
    """The first is the baseline. Options for one alone follow it: `dp:duals=dlp,seed=1`."""
    replications: Annotated[int, Strict(), Field(ge=1, le=1_000_000), WHOLE] = 100
    """Departures to simulate."""
    resolves: Annotated[int, Strict(), Field(ge=1, le=10_000), WHOLE] | None = None
    """How often each method optimises, evenly spaced, the first time included. The default is 1."""
    daily: Flag = False
    """Optimise every day, in place of resolves."""
    history: Annotated[int, Strict(), Field(ge=2, le=10_000), WHOLE] | None = None
    """Forecast from so many past departures and each replication so far, not from the truth."""
    buy_down: Flag = False
    """Each customer takes the cheapest open class of its fare family, up to its own."""


class Mean(Reply):
    mean: float
    std_error: float | None
    """Null from a single replication."""

    @classmethod
    def of(cls, values: Floats) -> "Mean":
        error = float(values.std(ddof=1) / len(values) ** 0.5) if len(values) > 1 else None
        return cls(mean=float(values.mean()), std_error=error)


class MethodReport(Reply):
    method: str
    """As it was asked for."""
    options: dict[str, Any]
    revenue: Mean
    """Net of the cost of denied boardings, and so the profit."""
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
    hindsight: Mean
    """The revenue of an LP that knows each departure's requests. No method can earn more."""
    replications: int
    resolves: int | None
    """Null for daily."""
    seed: int
    history: int | None
    buy_down: bool = False
    seconds: float
    warnings: list[str]


def set_up(problem: Problem, fields: SimulationFields) -> tuple[list[Setup], Experiment, list[str]]:
    """Each method takes the options that it reads. Raises InputError."""
    if fields.daily and fields.resolves:
        raise InputError.at("resolves", "give this or daily, not both")
    shared = fields.options()
    resolves = None if fields.daily else fields.resolves or 1
    experiment = Experiment(
        fields.replications, resolves, shared.get("seed", 0), fields.history, fields.buy_down
    )
    experiment.check(problem)

    setups, warnings = [], []
    for label in fields.methods:
        try:
            method, own = _parse(label)
            setups.append(Setup.of(problem, method, {**shared, **own}))
        except InputError as error:
            faults = (
                Fault(f"{place} of {quote(label)}", message) for place, message in error.faults
            )
            raise InputError(*faults) from None
        warnings += [
            f"{name}: has no effect on {label}" for name in setups[-1].unused if name in own
        ]
    idle = set(shared).intersection(*(setup.unused for setup in setups)) - {"seed"}
    return (
        setups,
        experiment,
        warnings + [f"{name}: no method here reads it" for name in sorted(idle)],
    )


def _parse(label: str) -> tuple[str, dict[str, Any]]:
    method, _, listed = label.partition(":")
    options: dict[str, Any] = {}
    for pair in filter(None, listed.split(",")):
        name, _, text = (part.strip() for part in pair.partition("="))
        try:
            kind = OPTIONS[name].kind
            options[name] = {"true": True, "false": False}[text] if kind is bool else kind(text)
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
    revenue, hindsight = outcome.measures["revenue"], Mean.of(outcome.hindsight)
    results = [
        MethodReport(
            method=label,
            options=dict(setup.options),
            difference=Mean.of(revenue[:, column] - revenue[:, 0]),
            share_of_hindsight=revenue[:, column].mean() / hindsight.mean
            if hindsight.mean > 0
            else None,
            **{name: Mean.of(values[:, column]) for name, values in outcome.measures.items()},
        )
        for column, (label, setup) in enumerate(zip(labels, setups, strict=True))
    ]
    return Report(
        results=results,
        hindsight=hindsight,
        **vars(experiment),
        seconds=seconds,
        warnings=[*warnings, *outcome.warnings],
    )
