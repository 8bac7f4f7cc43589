"""What a worker must know about a kind of job."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from datetime import datetime
from typing import Generic, NamedTuple, TypeVar

from sqlalchemy import Connection, Insert

from app.formats.base import Reply
from app.storage.tables import Record
from bidprice.model.problem import Problem
from bidprice.plan import Plan

T = TypeVar("T")


class Effects(NamedTuple):
    """What a job leaves beside its result."""

    #: A row that may be huge, and so is stored before the network is locked.
    bulk: Insert
    #: Writes the rest, given the locked network and the time.
    apply: Callable[[Connection, Record, datetime], None]


class Work(ABC, Generic[T]):
    """A stored job and its problem, loaded."""

    def __init__(self, job: Record, problem: Problem) -> None:
        self.job = job
        self.problem = problem

    @abstractmethod
    def plan(self) -> Plan[T]:
        """The job's stages. It is replayed by every worker, so it must always be the same."""

    @abstractmethod
    def conclude(self, outcome: T, seconds: float) -> tuple[Reply, Effects | None]:
        """The job's result, and anything else that must be committed together with it."""
