"""Typed results of tasks, and the stages that hand them from one step of a method to the next.

A task's result crosses processes and is stored, so it travels as named arrays. Methods never see
those: a task returns a `Result`, and `run_stage` gives the plan that same type back.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, Self, TypeVar

import numpy as np

from bidprice.arrays import Arrays
from bidprice.plan import Plan, Stage


@dataclass(frozen=True, eq=False)
class Result:
    """What a task returns. A subclass's fields are arrays, floats, bools or other results.

    A field is stored under its own name, and a result within a result under both names: the
    `means` of `duals` are `duals_means`. Renaming a field breaks runs in flight at an upgrade.
    """

    def to_arrays(self, prefix: str = "") -> Arrays:
        arrays: dict[str, Any] = {}
        for field in fields(self):
            name = prefix + field.name
            value = getattr(self, field.name)
            if isinstance(value, Result):
                arrays.update(value.to_arrays(f"{name}_"))
            else:
                arrays[name] = np.asarray(value)
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Arrays, prefix: str = "") -> Self:
        """The result that `to_arrays` stored. Arrays that are not its fields are ignored."""
        values: dict[str, Any] = {}
        for field in fields(cls):
            name = prefix + field.name
            if field.type in (float, bool):
                values[field.name] = arrays[name].item()
            elif isinstance(field.type, type) and issubclass(field.type, Result):
                values[field.name] = field.type.from_arrays(arrays, f"{name}_")
            else:
                values[field.name] = arrays[name]
        return cls(**values)


R = TypeVar("R", bound=Result)


def run_stage(
    name: str, tasks: Sequence[Callable[[], R]], result_type: type[R], share: float = 1.0
) -> Plan[list[R]]:
    """A stage of independent tasks, which gives their results in order.

    Each task must be picklable. `name` and `share` report progress, as in `Stage`.
    """
    stored = yield Stage(name, [partial(_run_to_arrays, task) for task in tasks], share)
    return [result_type.from_arrays(arrays) for arrays in stored]


def run_task(name: str, task: Callable[[], R], result_type: type[R], share: float = 1.0) -> Plan[R]:
    """A stage of one task, which gives its result."""
    (result,) = yield from run_stage(name, [task], result_type, share)
    return result


def _run_to_arrays(task: Callable[[], Result]) -> Arrays:
    return task().to_arrays()
