"""The roles that may use each route. An admin may use all; a route must be listed to exist."""

from app.access.models import Role

_RESERVATION = Role.RESERVATION
_BATCH = Role.BATCH
_ANALYST = Role.ANALYST

#: For each set of roles, the routes that it may use, by their function names.
_GRANTS: dict[tuple[Role, ...], tuple[str, ...]] = {
    (_RESERVATION, _BATCH, _ANALYST): (
        *("list_networks", "get_network", "get_active_run", "get_bid_prices", "get_price_curves"),
        *("get_availability", "post_availability", "post_offers", "get_inventory"),
        *("list_legs", "list_products", "get_explanation", "list_overrides", "get_override"),
        *("get_caller", "get_metrics", "get_template", "list_events", "get_hurdles"),
    ),
    (_RESERVATION,): ("post_booking", "cancel_booking"),
    (_RESERVATION, _BATCH): ("put_inventory", "post_adjustment"),
    (_RESERVATION, _ANALYST): (
        *("list_bookings", "get_booking", "post_denied_boardings"),
        *("post_quote", "list_quotes", "get_quote", "cancel_quote"),
    ),
    (_BATCH,): ("post_snapshot", "put_schedule", "delete_schedule"),
    (_BATCH, _ANALYST): (
        *("list_snapshots", "get_snapshot", "post_forecast", "list_forecasts", "get_forecast"),
        *("post_run", "list_runs", "get_run", "cancel_run", "list_tasks", "put_active_run"),
        *("get_run_bid_prices", "get_history", "get_schedule", "post_upload"),
        "post_forecast_from_history",
    ),
    (_ANALYST,): (
        *("post_simulation", "list_simulations", "get_simulation", "cancel_simulation"),
        *("post_override", "remove_override", "list_audit"),
    ),
    (): ("delete_network",),
}

#: The routes that name no network or job, and that a key for some networks may still use. Each
#: shows such a key nothing of the others.
FOR_ANY_NETWORKS = frozenset({"list_networks", "list_audit", "get_caller", "get_template"})

#: By route, the roles that may use it. None for a route that needs no key.
ROLES: dict[str, frozenset[Role] | None] = {
    **dict.fromkeys(("get_health", "get_readiness")),
    **{
        route: frozenset({*roles, Role.ADMIN})
        for roles, routes in _GRANTS.items()
        for route in routes
    },
}
