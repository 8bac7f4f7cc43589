"""The ASGI application."""

from functools import cache

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.types import Lifespan

from app.access import routes as access_routes
from app.analysis import routes as analysis_routes
from app.api import error_responses
from app.api.openapi import build_spec
from app.availability import curve_routes
from app.availability import routes as availability_routes
from app.bookings import routes as booking_routes
from app.dashboard import routes as dashboard_routes
from app.denied_boardings import routes as denied_boarding_routes
from app.events import routes as event_routes
from app.history import routes as history_routes
from app.hurdles import routes as hurdle_routes
from app.inventory import routes as inventory_routes
from app.networks import routes as network_routes
from app.operations import routes as operation_routes
from app.overrides import routes as override_routes
from app.quotes import routes as quote_routes
from app.runs import price_routes
from app.runs import routes as run_routes
from app.schedules import routes as schedule_routes
from app.simulations import routes as simulation_routes
from app.uploads import file_routes
from app.uploads import routes as upload_routes
from bidprice import __version__

_DESCRIPTION = """\
Network revenue management. Post a **snapshot** of your legs and products and a **forecast** of
demand, start a **run**, and then ask for **availability**.

Once any key exists, every request needs one, as `Authorization: Bearer KEY`.
Errors are RFC 9457 problem documents. Unknown fields in a request are refused; new fields may
appear in replies.
"""


#: Routes are tried in this order, so the busiest come first. The spec lists its paths in it too.
_ROUTERS = (
    availability_routes.router,
    network_routes.router,
    upload_routes.router,
    file_routes.router,
    run_routes.router,
    price_routes.router,
    history_routes.router,
    curve_routes.router,
    hurdle_routes.router,
    analysis_routes.router,
    override_routes.router,
    booking_routes.router,
    inventory_routes.router,
    denied_boarding_routes.router,
    simulation_routes.router,
    quote_routes.router,
    simulation_routes.by_id_router,
    quote_routes.by_id_router,
    operation_routes.router,
    access_routes.router,
    schedule_routes.router,
    event_routes.router,
)


def create_app(lifespan: Lifespan[FastAPI] | None = None) -> FastAPI:
    """The application, with every route.

    To serve, and not only describe itself, it needs a lifespan that sets `state.parts`.
    """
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
    for router in _ROUTERS:
        app.include_router(router)
    dashboard_routes.install(app)
    error_responses.install(app)
    app.openapi = cache(lambda: build_spec(app))  # type: ignore[method-assign]
    return app
