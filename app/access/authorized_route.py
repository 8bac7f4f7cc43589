"""What every route does before its own work: checks the key, and reads a body of bounded size."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import HTTPException, Request, Response
from fastapi.routing import APIRoute

from app.access.models import Caller, Role
from app.access.roles import ROLES
from app.formats.limits import MAX_BYTES, MAX_UPLOAD_BYTES
from app.web.bounded_request import BoundedRequest

#: The routes whose bodies may be large.
_UPLOADS = ("post_snapshot", "post_forecast", "post_upload", "post_forecast_from_history")


class AuthorizedRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle, name, roles = super().get_route_handler(), self.name, ROLES[self.name]
        limit = MAX_UPLOAD_BYTES if name in _UPLOADS else MAX_BYTES

        async def authorized(request: Request) -> Response:
            request.scope["operation"] = name
            if roles is not None:
                _admit(request.scope["caller"], roles)
            return await handle(BoundedRequest(request, limit))

        return authorized


def _admit(caller: Caller | None, roles: frozenset[Role]) -> None:
    if caller is None:
        detail = "This needs a valid key, as `Authorization: Bearer KEY`."
        raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
    if caller.role not in roles:
        needed = " or ".join(sorted(roles))
        raise HTTPException(403, f"This needs the role {needed}, and the key's is {caller.role}.")
