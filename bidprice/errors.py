"""The two ways in which an optimisation can fail."""

from typing import NamedTuple


class Fault(NamedTuple):
    """One thing wrong with an input: where it is, and what."""

    place: str
    message: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class InputError(ValueError):
    """The caller's input is wrong, and trying again will not help."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    @classmethod
    def at(cls, place: str, message: str) -> "InputError":
        """An error with a single fault."""
        return cls(Fault(place, message))

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class SolverError(RuntimeError):
    """The solver gave no optimal solution."""
