"""Routes for users' own files, and templates to start from."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import Field
from starlette.datastructures import UploadFile

from app.access.authorized_route import AuthorizedRoute
from app.access.models import Role
from app.forecasting.models import Estimation
from app.formats.faults import quote
from app.formats.spreadsheet import book
from app.formats.tabular.hints import Hints
from app.formats.tabular.problem import as_tables
from app.generators.templates import TEMPLATES
from app.networks.parameters import TheLiveNetworks
from app.reservations.models import Importing
from app.uploads.models import ForecastSummary, Posting, Uploaded
from app.uploads.parameters import WHAT_IF, RepeatKey, TheUploads
from app.web.downloads import attachment, files_of
from app.web.parameters import Actor, NetworkName, Now
from app.web.problem_documents import CONFLICT
from bidprice.errors import InputError

router = APIRouter(prefix="/v1", tags=["Files"], route_class=AuthorizedRoute)


#: An analyst may upload only to a network whose name starts with this.
_SANDBOX = "sandbox"
#: More than a problem has tables, and few enough that a form cannot exhaust the server.
_MAX_FILES = 20
#: A file's name is quoted in faults and warnings, so only this much of its end is kept.
_MAX_NAME_LENGTH = 200
_BINARY = {"type": "string", "format": "binary"}
_FORM = {"type": "object", "properties": {"files": {"type": "array", "items": _BINARY}}}
_TAKES_FILES: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "content": {
            "multipart/form-data": {"schema": _FORM},
            "application/octet-stream": {"schema": _BINARY},
        },
    }
}


def _base_name(path: str) -> str:
    """A file's name without folders or unprintable characters: `legs.csv` for `data/legs.csv`."""
    name = path.replace("\\", "/").rpartition("/")[2]
    printable = "".join(filter(str.isprintable, name))
    return printable[-_MAX_NAME_LENGTH:]


async def _files(request: Request) -> dict[str, bytes]:
    """The contents of the uploaded files, by name: those of a form, or else the whole body."""
    content = await request.body()
    if not request.headers.get("Content-Type", "").lower().startswith("multipart/form-data"):
        return {"the body": content}
    files: dict[str, bytes] = {}
    async with request.form(max_files=_MAX_FILES, max_fields=_MAX_FILES) as form:
        for field, part in form.multi_items():
            if not isinstance(part, UploadFile):
                raise InputError.at(quote(field), "is not a file; settings go in the query")
            name = _base_name(part.filename or field)
            if name in files:
                raise InputError.at(name, "was sent twice")
            files[name] = await part.read()
    if not files:
        raise InputError.at("the body", "holds no file")
    return files


Files = Annotated[dict[str, bytes], Depends(_files)]


async def _keep_analysts_to_sandboxes(request: Request) -> None:
    is_live = not request.path_params["network"].startswith(_SANDBOX)
    if is_live and request.scope["caller"].role is Role.ANALYST:
        why = "An upload resets the live inventory"
        raise HTTPException(
            403,
            f"{why}, so an analyst may upload only to a network whose name starts with {_SANDBOX}.",
        )


class UploadQuery(Hints):
    what_if: bool = Field(False, description=WHAT_IF)


class ProblemQuery(UploadQuery, Importing):
    pass


@router.post(
    "/networks/{network}/uploads",
    status_code=201,
    responses=CONFLICT,
    openapi_extra=_TAKES_FILES,
    dependencies=[Depends(_keep_analysts_to_sandboxes)],
)
def post_upload(
    cache: TheLiveNetworks,
    uploads: TheUploads,
    network: NetworkName,
    query: Annotated[ProblemQuery, Query()],
    actor: Actor,
    now: Now,
    files: Files,
    key: RepeatKey = None,
) -> Uploaded:
    """Stores the snapshot and the forecast of a problem, both or neither.

    It takes one xlsx, zip, JSON or Topaloglu file, or the CSV files together. With `capacity` it
    takes a hotel's export of reservations, and makes the problem from that. An export of journeys
    comes with a JSON file of their snapshot.

    An analyst may upload only to a network whose name starts with `sandbox`.
    """
    hints = Hints(**query.model_dump(include={*Hints.model_fields}))
    importing = Importing(**query.model_dump(include={*Importing.model_fields}))
    posting = Posting(key, query.what_if)
    uploaded = uploads.add_problem(network, files, hints, importing, actor, now, posting)
    cache.refresh(network)
    return uploaded


class EstimateQuery(UploadQuery, Estimation):
    pass


@router.post(
    "/networks/{network}/forecasts/from-history",
    status_code=201,
    responses=CONFLICT,
    openapi_extra=_TAKES_FILES,
)
def post_forecast_from_history(
    uploads: TheUploads,
    network: NetworkName,
    query: Annotated[EstimateQuery, Query()],
    actor: Actor,
    now: Now,
    files: Files,
    response: Response,
    key: RepeatKey = None,
) -> ForecastSummary:
    """Estimates a forecast for the newest snapshot from a table of past bookings, and stores it."""
    hints = Hints(**query.model_dump(include={*Hints.model_fields}))
    estimation = Estimation(**query.model_dump(include={*Estimation.model_fields}))
    posting = Posting(key, query.what_if)
    summary = uploads.add_estimate(network, files, hints, estimation, actor, now, posting)
    response.headers["Location"] = f"/v1/networks/{network}/forecasts/{summary.id}"
    return summary


@router.get(
    "/templates/{name}", response_class=StreamingResponse, responses=files_of("xlsx", "zip")
)
def get_template(
    name: Literal["airline", "hotel", "rail"], format: Literal["xlsx", "zip"] = "xlsx"
) -> StreamingResponse:
    """A small made-up problem with every column, as a workbook or a zip of CSV files."""
    tables = as_tables(TEMPLATES[name]())
    return attachment([book(format, tables)], name, format)
