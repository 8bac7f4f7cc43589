"""Work split into stages of independent tasks.

A plan is a generator. It yields a stage, is sent the results of that stage's tasks in order, and
at last returns its outcome. Plans therefore read from top to bottom and nest with `yield from`.

Any process can rebuild any task by replaying the plan over the stored results of earlier stages,
so a task travels as two integers. In return, the code between yields must be deterministic and
cheap, and each task must be picklable: a `functools.partial` of a module's function.
"""

from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeAlias, TypeVar

from bidprice.arrays import Arrays

T = TypeVar("T")

#: The max tasks in a stage. Each starts cold and costs a few database writes, so more would not
#: help.
MAX_TASKS = 32

Task: TypeAlias = Callable[[], Arrays]


@dataclass(frozen=True)
class Stage:
    """Tasks that do not depend on each other, and so may run in any order or all at once."""

    name: str
    #: At least one.
    tasks: Sequence[Task]
    #: For progress: roughly what part of the work still to do this stage is.
    share: float = 1.0


@dataclass(frozen=True)
class Finished(Generic[T]):
    """The outcome of a plan that has no stage left."""

    outcome: T


Plan: TypeAlias = Generator[Stage, Sequence[Arrays], T]


def in_turn(stage: Stage) -> Sequence[Arrays]:
    """Runs a stage's tasks one after another, in this process."""
    return [task() for task in stage.tasks]


def carry_out(plan: Plan[T], execute: Callable[[Stage], Sequence[Arrays]] = in_turn) -> T:
    """Runs a plan to its end, handing each stage to `execute`."""
    try:
        stage = next(plan)
        while True:
            stage = plan.send(execute(stage))
    except StopIteration as stop:
        return stop.value


def replay(plan: Plan[T], results: Iterable[Sequence[Arrays]]) -> Stage | Finished[T]:
    """What comes next in a plan whose first stages gave these results."""
    try:
        stage = next(plan)
        for stage_results in results:
            stage = plan.send(stage_results)
    except StopIteration as stop:
        return Finished(stop.value)
    return stage


def split(count: int, max_parts: int) -> list[range]:
    """Cuts `range(count)` into at most `max_parts` consecutive parts of nearly equal length.

    For example, `split(10, 3)` gives parts of 3, 3 and 4.
    """
    parts = min(count, max_parts)
    return [range(count * part // parts, count * (part + 1) // parts) for part in range(parts)]


def portion(plan: Plan[T], share: float) -> Plan[T]:
    """A plan as a part of a larger one, of whose remaining work it is about this share."""
    try:
        stage = next(plan)
        while True:
            results = yield replace(stage, share=stage.share * share)
            stage = plan.send(results)
    except StopIteration as stop:
        return stop.value
