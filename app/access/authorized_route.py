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
    """A route that admits only the roles listed for it, and limits the size of its body."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        name = self.name
        roles = ROLES[name]
        max_bytes = MAX_UPLOAD_BYTES if name in _UPLOADS else MAX_BYTES

        async def authorized(request: Request) -> Response:
            request.scope["operation"] = name
            if roles is not None:
                _require_role(request.scope["caller"], roles)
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
