"""A run as it is requested and as it is shown."""

from typing import Any

from pydantic import Field

from app.formats.base import Document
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


class Run(Job):
    """A job that computes a network's bid prices."""

    method: str
    options: dict[str, Any]
    activate: bool
    active: bool
    """Whether this run is the one being served."""


class RunChoice(Document):
    """The run to make active."""

    run: Id
