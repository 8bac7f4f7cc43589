"""Routes for the caller's identity and the audit trail."""

from typing import Annotated

from fastapi import APIRouter, Query, Request

from app.access import audit
from app.access.authorized_route import AuthorizedRoute
from app.access.models import AuditEntry, Identity
from app.formats.fields import Id
from app.storage.paging import Page
from app.web.parameters import PageQuery, TheDatabase

router = APIRouter(tags=["Operations"], route_class=AuthorizedRoute)


class AuditQuery(PageQuery):
    network: Id | None = None


@router.get("/v1/caller")
async def get_caller(request: Request) -> Identity:
    """The name and role of the key that made this request."""
    return Identity(**request.scope["caller"]._asdict())


@router.get("/v1/audit")
def list_audit(database: TheDatabase, query: Annotated[AuditQuery, Query()]) -> Page[AuditEntry]:
    """The audit trail: who changed what, and when. Entries stay after a network is deleted."""
    with database.read() as connection:
        return audit.read(connection, query.network, query.window)
