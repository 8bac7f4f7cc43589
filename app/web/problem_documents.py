"""The RFC 9457 form that every error takes, and how a route declares one for the spec."""

from typing import Any

from app.formats.base import Reply

MEDIA_TYPE = "application/problem+json"
#: The Retry-After of a 503. Short, since a restart or a failover is often over in seconds.
UNAVAILABLE_RETRY_SECONDS = 2
RETRY_SOON = {"Retry-After": str(UNAVAILABLE_RETRY_SECONDS)}
#: The Retry-After of a 429. Longer, since a whole job must end before there is room.
BUSY_RETRY_SECONDS = 10


class FaultDetail(Reply):
    place: str
    """The field, row or id at fault."""
    message: str


class ProblemDocument(Reply):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[FaultDetail] = []  # noqa: RUF012
    """For bad input: every fault found, up to 100."""


def described(description: str, *kinds: type[ProblemDocument]) -> dict[str, Any]:
    """An error response, for the spec."""
    refs = [
        {"$ref": f"#/components/schemas/{kind.__name__}"} for kind in kinds or [ProblemDocument]
    ]
    schema = {"anyOf": refs} if len(refs) > 1 else refs[0]
    return {"description": description, "content": {MEDIA_TYPE: {"schema": schema}}}


CONFLICT: dict[int | str, dict[str, Any]] = {409: described("At odds with what is stored now")}
BUSY: dict[int | str, dict[str, Any]] = {
    429: described("Too many unfinished jobs; see Retry-After")
}
