"""Building the OpenAPI spec: what FastAPI derives, plus our error shapes and examples."""

from copy import deepcopy
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

from app.access.roles import ROLES
from app.api.examples import EXAMPLES
from app.bookings.models import ClosedDocument
from app.formats.documents import OVER_TIME_MEDIA_TYPE
from app.web.problem_documents import ProblemDocument, described


def build_spec(app: FastAPI) -> dict[str, Any]:
    spec = get_openapi(
        title=app.title,
        version=app.version,
        description=app.description,
        routes=app.routes,
        separate_input_output_schemas=False,
    )
    _complete_schemas(spec["components"]["schemas"])
    _split_snapshot_reply(spec)
    spec["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    for path, operations in spec["paths"].items():
        for operation in operations.values():
            _complete_operation(path, operation)
    return spec


def _complete_schemas(schemas: dict[str, Any]) -> None:
    """Puts our error documents in place of FastAPI's, and adds the examples."""
    del schemas["HTTPValidationError"]
    del schemas["ValidationError"]
    for kind in (ProblemDocument, ClosedDocument):
        schema = kind.model_json_schema(ref_template="#/components/schemas/{model}")
        schemas.update({**schema.pop("$defs"), kind.__name__: schema})
    for name, example in EXAMPLES.items():
        schemas[name]["examples"] = [example]


def _split_snapshot_reply(spec: dict[str, Any]) -> None:
    """Describes both media types of a stored snapshot. Plain JSON has only the released forms."""
    schemas = spec["components"]["schemas"]
    product = deepcopy(schemas["Product"]) | {"title": "FixedFareProduct"}
    for field, types in (("fare", ("number",)), ("show_up", ("number", "array"))):
        schema = product["properties"][field]
        schema["oneOf"] = [form for form in schema["oneOf"] if form["type"] in types]
    snapshot = deepcopy(schemas["Snapshot"]) | {"title": "FixedFareSnapshot"}
    snapshot["properties"]["products"]["items"] = {"$ref": "#/components/schemas/FixedFareProduct"}
    schemas.update(FixedFareProduct=product, FixedFareSnapshot=snapshot)

    operation = spec["paths"]["/v1/networks/{network}/snapshots/{id}"]["get"]
    content = operation["responses"]["200"]["content"]
    content[OVER_TIME_MEDIA_TYPE] = content["application/json"]
    content["application/json"] = {"schema": {"$ref": "#/components/schemas/FixedFareSnapshot"}}


def _complete_operation(path: str, operation: dict[str, Any]) -> None:
    """Adds the roles that may call an operation, and the errors that its shape allows."""
    responses = operation["responses"]
    if "{" in path:
        responses["404"] = described("There is no such thing")
    if "requestBody" in operation:
        responses["400"] = described("The body cannot be read")
        responses["408"] = described("The body stopped coming")
        responses["413"] = described("The body is too large")
        responses["415"] = described("The Content-Encoding is not gzip")
    responses["403"] = described("Not for this role; or, without keys, a foreign Host or Origin")
    if roles := ROLES[operation["operationId"]]:
        operation.update({"security": [{"key": []}], "x-roles": sorted(roles)})
        responses["401"] = described("The key is missing, unknown or revoked")
    if path.startswith("/v1") or "parameters" in operation:
        responses["422"] = described("Bad input: nothing was stored")
        responses.setdefault("503", described("It cannot be done now; see Retry-After"))
    operation["responses"] = dict(sorted(responses.items()))
