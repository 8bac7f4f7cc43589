"""Turning each exception into a response that holds an RFC 9457 problem document."""

import logging
from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from app.bookings.models import ClosedDocument, ClosedError
from app.errors import BusyError, ConflictError, NotFoundError, UnavailableError
from app.formats.faults import from_pydantic, json_place, refusal
from app.storage.outages import UNAVAILABLE, outage_of
from app.web.problem_documents import (
    BUSY_RETRY_SECONDS,
    MEDIA_TYPE,
    RETRY_SOON,
    FaultDetail,
    ProblemDocument,
)
from bidprice.errors import Fault, InputError

#: Keeps `detail` to a line or two. The document's `errors` lists the rest.
_FAULTS_IN_DETAIL = 3

log = logging.getLogger(__name__)


def respond(
    status: int,
    detail: str,
    faults: Iterable[Fault] = (),
    headers: Mapping[str, str] | None = None,
    kind: type[ProblemDocument] = ProblemDocument,
    **more: Any,
) -> Response:
    """A response that holds a problem document. `more` fills the fields that `kind` adds."""
    document = kind(
        title=HTTPStatus(status).phrase,
        status=status,
        detail=detail,
        errors=[FaultDetail(place=place, message=message) for place, message in faults],
        **more,
    )
    return Response(document.model_dump_json(), status, headers, MEDIA_TYPE)


def _bad_input(error: InputError) -> Response:
    detail = "; ".join(map(str, error.faults[:_FAULTS_IN_DETAIL]))
    if len(error.faults) > _FAULTS_IN_DETAIL:
        detail += "; and more, listed in errors"
    return respond(422, detail, error.faults)


def _as_input_error(error: RequestValidationError) -> InputError:
    """FastAPI's refusal of a request, in the words and places of our own faults."""
    first = error.errors()[0]
    if first["type"] == "json_invalid":
        where = f"{first['ctx']['error']} at character {first['loc'][-1]}"
        return InputError.at("the body", f"is not valid JSON: {where}")
    if isinstance(error.body, bytes):
        return InputError.at("Content-Type", "must be application/json")
    # A path starts with the part of the request that it is in.
    return refusal(
        Fault(json_place(path[1:], error.body) or f"the {path[0]}", message)
        for path, message, _ in from_pydantic(error.errors())
    )


async def _handle(request: Request, error: Exception) -> Response:
    match error:
        case InputError():
            return _bad_input(error)
        case RequestValidationError():
            return _bad_input(_as_input_error(error))
        case NotFoundError():
            return respond(404, str(error))
        case ClosedError():
            return respond(409, str(error), kind=ClosedDocument, **error.answer)
        case ConflictError():
            return respond(409, str(error))
        case HTTPException():
            return respond(error.status_code, error.detail, headers=error.headers)
        case BusyError():
            return respond(429, str(error), headers={"Retry-After": str(BUSY_RETRY_SECONDS)})
        case UnavailableError():
            return respond(503, str(error), headers=RETRY_SOON)
        case _ if isinstance(error, UNAVAILABLE):
            outage = outage_of(error)
            log.warning("%s: %s", outage, error)
            return respond(503, f"{outage.capitalize()}.", headers=RETRY_SOON)
    return respond(500, "Something went wrong on our side. The server's log has the cause.")


def install(app: FastAPI) -> None:
    """Makes the application answer every exception with a problem document."""
    kinds = (
        InputError,
        RequestValidationError,
        NotFoundError,
        ConflictError,
        HTTPException,
        BusyError,
        UnavailableError,
        *UNAVAILABLE,
        Exception,
    )
    for kind in kinds:
        app.add_exception_handler(kind, _handle)
