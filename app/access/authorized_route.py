"""What every route does before its own work: checks the key, and reads a body of bounded size."""

from collections.abc import Callable, Coroutine
from typing import Any

from anyio import CapacityLimiter, to_thread
from fastapi import HTTPException, Request, Response
from fastapi.routing import APIRoute
from sqlalchemy import select

from app.access.models import Caller, Role
from app.access.roles import FOR_ANY_NETWORKS, ROLES
from app.errors import NotFoundError
from app.formats.limits import MAX_BYTES, MAX_UPLOAD_BYTES
from app.storage.database import Database
from app.storage.tables import jobs, networks
from app.web.bounded_request import BoundedRequest

#: The routes whose bodies may be large.
_UPLOADS = ("post_snapshot", "post_forecast", "post_upload", "post_forecast_from_history")
#: The threads in which jobs' networks are looked up, so that a slow database cannot take them all.
_LOOKUPS = CapacityLimiter(2)


class AuthorizedRoute(APIRoute):
    """A route that admits only the roles listed for it, on their networks, with a bounded body."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        name = self.name
        roles = ROLES[name]
        max_bytes = MAX_UPLOAD_BYTES if name in _UPLOADS else MAX_BYTES

        async def authorized(request: Request) -> Response:
            request.scope["operation"] = name
            if roles is not None:
                _require_role(request.scope["caller"], roles)
                if request.scope["caller"].networks and name not in FOR_ANY_NETWORKS:
                    await _keep_to_networks(request)
            return await handle(BoundedRequest(request, max_bytes))

        return authorized


def _require_role(caller: Caller | None, roles: frozenset[Role]) -> None:
    """Raises 401 without a valid key, and 403 if the key's role is not among `roles`."""
    if caller is None:
        detail = "This needs a valid key, as `Authorization: Bearer KEY`."
        raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
    if caller.role not in roles:
        needed = " or ".join(sorted(roles))
        raise HTTPException(403, f"This needs the role {needed}, and the key's is {caller.role}.")


def require_network(caller: Caller, network: str) -> None:
    """Raises 403 unless the key may use a network, whether or not there is one of that name."""
    if caller.networks and not caller.may_use(network):
        raise HTTPException(403, f"This key is only for the networks {caller.networks}.")


async def _keep_to_networks(request: Request) -> None:
    """Refuses a key for some networks whatever is not known to be about one of them."""
    caller: Caller = request.scope["caller"]
    parameters = request.path_params
    if "network" in parameters:
        require_network(caller, parameters["network"])
    elif "id" in parameters:
        database = request.app.state.parts[Database]
        owner = await to_thread.run_sync(
            _network_of_job, database, parameters["id"], limiter=_LOOKUPS
        )
        if owner is None or not caller.may_use(owner):
            raise NotFoundError(f"There is no job {parameters['id']!r} on this key's networks.")
    else:
        raise HTTPException(403, "This is about all networks, and the key is only for some.")


def _network_of_job(database: Database, job: str) -> str | None:
    if not job.isprintable():  # The route has not checked it yet, and PostgreSQL refuses a NUL.
        return None
    with database.read() as connection:
        name: str | None = connection.scalar(select(networks.c.name).join(jobs).filter_by(id=job))
    return name
