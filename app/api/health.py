"""Routes for whatever watches the process."""

from typing import Literal

from fastapi import APIRouter, HTTPException
from sqlalchemy import select

from app.api.parameters import TheService
from app.api.problems import described
from app.formats.results import Reply
from app.storage.tables import networks

router = APIRouter(tags=["Health"])


class Health(Reply):
    status: Literal["ok"] = "ok"


@router.get("/healthz")
async def get_health() -> Health:
    """The process is alive."""
    return Health()


@router.get("/readyz", responses={503: described("The database, broker or pool is not working")})
def get_readiness(service: TheService) -> Health:
    """The database answers, and tasks can be handed out."""
    with service.database.read() as connection:
        connection.execute(select(networks.c.number).limit(1))
    if trouble := service.dispatcher.trouble():
        raise HTTPException(503, f"Not ready: {trouble}.")
    return Health()
