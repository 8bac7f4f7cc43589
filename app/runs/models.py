"""A run as it is requested and as it is shown."""

from typing import Annotated, Any

from pydantic import Field, Strict

from app.formats.base import Document, Reply
from app.formats.fields import Flag, Id
from app.formats.options import OptionFields
from app.jobs.models import Job, JobRequest
from bidprice.methods.registry import DEFAULT_METHOD, METHODS

KIND = "run"


class RunRequest(OptionFields, JobRequest):
    """The method and options with which to compute bid prices."""

    method: Id = Field(DEFAULT_METHOD, json_schema_extra={"enum": list(METHODS)})
    activate: Flag = True
    """Serve the result once it is ready. False makes the run a what-if."""
    guard: Annotated[float, Strict(), Field(ge=0)] | None = None
    """Hold the run, unactivated, if expected revenue on the legs that it shares with the active
    run moves by more than this share, up or down. 0.25 is a quarter."""


class GuardCheck(Reply):
    """A run's expected revenue beside that of the run which was active when it finished."""

    compared_with: str
    leg_count: int
    """The number of legs that both runs could sell."""
    before: float
    after: float
    change: float | None
    """`after` over `before`, less 1. Null if `before` is 0."""
    exceeded: bool


class Run(Job):
    """A job that computes a network's bid prices."""

    method: str
    options: dict[str, Any]
    activate: bool
    active: bool
    """Whether this run is the one being served."""
    guard: float | None = None
    guard_check: GuardCheck | None
    """What the guard found. Null without a guard, or without an active run to compare with."""
    held: bool
    """Whether its guard kept it from being served, and no run has been activated or held since."""


class RunChoice(Document):
    """The run to make active."""

    run: Id
