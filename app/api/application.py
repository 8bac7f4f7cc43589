"""The ASGI application."""

from functools import cache

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.types import Lifespan

from app.api import (
    analysis,
    availability,
    dashboard,
    files,
    networks,
    operations,
    overrides,
    prices,
    problems,
    runs,
    sales,
    studies,
)
from app.api.spec import build_spec
from bidprice import __version__

_DESCRIPTION = """\
Network revenue management. Post a **snapshot** of your legs and products and a **forecast** of
demand, start a **run**, and then ask for **availability**.

Once any key exists, every request needs one, as `Authorization: Bearer KEY`.
Errors are RFC 9457 problem documents. Unknown fields in a request are refused; new fields may
appear in replies.
"""


def create_app(lifespan: Lifespan[FastAPI] | None = None) -> FastAPI:
    """To serve, and not only describe itself, it needs a lifespan that sets `state.service`."""
    app: FastAPI = FastAPIOffline(
        title="bidprice",
        version=__version__,
        description=_DESCRIPTION,
        lifespan=lifespan,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        # Swagger UI would otherwise send the spec's address to a validator on the internet.
        swagger_ui_parameters={"validatorUrl": None},
    )
    # Routes are tried in order, so the busiest comes first.
    for routes in (
        *(availability, networks, files, runs, prices, analysis),
        *(overrides, sales, studies, operations),
    ):
        app.include_router(routes.router)
    dashboard.install(app)
    problems.install(app)
    app.openapi = cache(lambda: build_spec(app))  # type: ignore[method-assign]
    return app
