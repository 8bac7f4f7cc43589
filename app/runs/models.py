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
    method: Id = Field(DEFAULT_METHOD, json_schema_extra={"enum": list(METHODS)})
    activate: Flag = True
    """Serve the result once it is ready. False makes the run a what-if."""


class Run(Job):
    method: str
    options: dict[str, Any]
    activate: bool
    active: bool
    """Whether this run is the one being served."""


class RunChoice(Document):
    run: Id
