"""Every option of every method, declared once. The API's fields and the flags derive from this."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any

from bidprice.errors import Fault, InputError

#: Errors fall as the square root, so these leave a thousandth of one sample's spread.
MAX_SAMPLES = 1_000_000
#: The largest signed 64-bit integer.
MAX_SEED = 2**63 - 1


@dataclass(frozen=True)
class Option:
    """The type, help text and allowed values of one option."""

    kind: type[bool] | type[int] | type[float] | type[str]
    help: str
    minimum: float = 0
    maximum: float = 0
    choices: tuple[str, ...] = ()

    def complaint(self, value: object) -> str | None:
        """What is wrong with a value, or None if it is allowed."""
        if self.choices:
            return None if value in self.choices else f"must be one of {', '.join(self.choices)}"
        if self.kind is bool:
            return None if isinstance(value, bool) else "must be true or false"
        whole = self.kind is int
        if isinstance(value, bool) or not isinstance(value, Integral if whole else Real):
            return "must be a whole number" if whole else "must be a number"
        if not self.minimum <= value <= self.maximum:  # type: ignore[operator]
            return f"must be from {self.minimum:,} to {self.maximum:,}"
        return None


def _option(default: object, option: Option) -> Any:
    return field(default=default, metadata={"option": option})


@dataclass(frozen=True)
class Options:
    """A value for every option. A method reads only those that the registry lists for it."""

    samples: int = _option(128, Option(int, "Demand samples to solve", 1, MAX_SAMPLES))
    seed: int = _option(0, Option(int, "Fixes every random draw", 0, MAX_SEED))
    target_std_error: float | None = _option(
        None,
        Option(
            float,
            "In place of samples: go on until no price has a larger standard error",
            1e-9,
            1_000_000_000,
        ),
    )
    max_samples: int = _option(
        16_384, Option(int, "Where target_std_error gives up", 1, MAX_SAMPLES)
    )
    duals: str | None = _option(
        None,
        Option(
            str,
            "The linear program that dp (by default rlp) or pac (by default dlp) builds on",
            choices=("dlp", "rlp", "dlp-t"),
        ),
    )
    iterations: int | None = _option(
        None,
        Option(int, "Steps of the search in lagrangian or saa", 0, 100_000),
    )
    show_samples: int = _option(
        200,
        Option(
            int,
            "With no-shows alone, show-up samples within each demand sample; 0 takes their mean",
            0,
            10_000,
        ),
    )
    rule: str = _option(
        "reserve",
        Option(
            str,
            "With no-shows, how rlp sets a fare against its prices: weighted by show-up while room "
            "is reserved for better fares, always weighted, or never, as in the paper",
            choices=("reserve", "show-up", "paper"),
        ),
    )
    time_limit: float = _option(
        20.0, Option(float, "With segments, seconds for each MIP stage", 0.01, 3_600)
    )
    buckets: int = _option(8, Option(int, "Virtual classes on each leg in davn", 1, 100))
    fare_families: bool = _option(
        False,
        Option(
            bool,
            "Adjust fares for customers who buy the cheapest open class on their legs; "
            "true by default if the forecast has frat5",
        ),
    )


OPTIONS: dict[str, Option] = {each.name: each.metadata["option"] for each in fields(Options)}


def check(given: Mapping[str, Any]) -> None:
    """Raises InputError for an option that is unknown, out of range or at odds with another."""
    faults = []
    for name, value in given.items():
        if name not in OPTIONS:
            faults.append(Fault(name, f"is not an option; the options are {', '.join(OPTIONS)}"))
            continue
        complaint = OPTIONS[name].complaint(value)
        if complaint:
            faults.append(Fault(name, complaint))
    if "target_std_error" in given and "samples" in given:
        faults.append(Fault("samples", "give this or target_std_error; max_samples caps a target"))
    if faults:
        raise InputError(*faults)
