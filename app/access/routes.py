"""Routes for the caller's identity and the audit trail."""

from typing import Annotated

from fastapi import APIRouter, Query

from app.access import audit
from app.access.authorized_route import AuthorizedRoute, require_network
from app.access.models import AuditEntry, Identity
from app.access.parameters import TheCaller
from app.formats.fields import Id
from app.storage.paging import Page
from app.web.parameters import PageQuery, TheDatabase

router = APIRouter(tags=["Operations"], route_class=AuthorizedRoute)


class AuditQuery(PageQuery):
    network: Id | None = None


@router.get("/v1/caller")
async def get_caller(caller: TheCaller) -> Identity:
    """The name and role of the key that made this request."""
    patterns = caller.networks.patterns if caller.networks else None
    return Identity(name=caller.name, role=caller.role, networks=patterns)


@router.get("/v1/audit")
def list_audit(
    database: TheDatabase, caller: TheCaller, query: Annotated[AuditQuery, Query()]
) -> Page[AuditEntry]:
    """The audit trail: who changed what, and when. Entries stay after a network is deleted."""
    if query.network is not None:
        require_network(caller, query.network)
    with database.read() as connection:
        return audit.read(connection, caller, query.network, query.window)
