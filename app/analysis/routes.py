"""Routes for the analyst who asks why: legs, products and explained answers."""

from typing import Annotated

from fastapi import APIRouter, Query

from app.access.authorized_route import AuthorizedRoute
from app.analysis import explanation, legs
from app.analysis.models import Explanation, LegPage, Order, ProductStatus
from app.availability.answers import Availability
from app.availability.models import AvailabilityQuery
from app.availability.parameters import TheCache
from app.formats.fields import Id, Label
from app.formats.options import MomentQuery
from app.networks import store as network_store
from app.storage.paging import Page
from app.web.parameters import NetworkName, Now, PageQuery, TheDatabase

router = APIRouter(prefix="/v1/networks/{network}", tags=["Analysis"], route_class=AuthorizedRoute)


class ProductQuery(PageQuery, MomentQuery):
    leg: Id | None = None
    search: Label = ""
    """Words that must all be in the id; for a leg, in its id or labels."""


class LegQuery(ProductQuery):
    sort: Order | None = None
    """The default is the snapshot's order. `change` goes by its size, up or down."""
    descending: bool = False


@router.get("/legs")
def list_legs(
    database: TheDatabase,
    cache: TheCache,
    network: NetworkName,
    query: Annotated[LegQuery, Query()],
    now: Now,
) -> LegPage:
    """Each leg's seats, its price at this moment, and its change since the run before."""
    live = cache.load(network)
    availability = Availability(live, query.moment(), now)
    candidates = [live.leg(query.leg)] if query.leg else range(len(live.network.leg_ids))
    wanted = legs.matching(availability, candidates, query.search)
    with database.read() as connection:
        row = network_store.find(connection, network)
        found, previous = legs.describe(connection, row, availability, wanted)
    if query.sort:
        found = legs.in_order(found, query.sort, query.descending)
    items, cursor = query.window.of(found)
    return LegPage(
        run=live.run, previous_run=previous, total=len(found), items=[*items], next=cursor
    )


@router.get("/products")
def list_products(
    cache: TheCache, network: NetworkName, query: Annotated[ProductQuery, Query()], now: Now
) -> Page[ProductStatus]:
    """Each product's answer for a party of one. With `leg`, the highest fare comes first."""
    live = cache.load(network)
    ids = live.network.product_ids
    availability = Availability(live, query.moment(), now)
    products = (
        explanation.products_on(availability, live.leg(query.leg)) if query.leg else range(len(ids))
    )
    for word in query.search.casefold().split():
        products = [product for product in products if word in ids[product].casefold()]
    shown, cursor = query.window.of(products)
    return Page(items=explanation.statuses(availability, shown), next=cursor)


@router.get("/availability/explanation")
def get_explanation(
    cache: TheCache,
    network: NetworkName,
    query: Annotated[AvailabilityQuery, Query()],
    now: Now,
) -> Explanation:
    """One answer, leg by leg, with the class line of its itinerary."""
    availability = Availability(cache.load(network), query.moment(), now)
    return explanation.explain(availability, query.product, query.seats, query.id)
