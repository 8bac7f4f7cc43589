"""Routes for the analyst who asks why: legs, products and explained answers."""

from typing import Annotated

from fastapi import APIRouter, Query

from app import legs, networks
from app.api.availability import AvailabilityQuery
from app.api.guard import GuardedRoute
from app.api.parameters import NetworkName, Now, PageQuery, TheService
from app.availability import explanation
from app.availability.answers import Situation
from app.availability.explanation import Explanation, ProductStatus
from app.formats.fields import Id, Label
from app.formats.options import MomentQuery
from app.legs import LegPage, Order
from app.storage.paging import Page

router = APIRouter(prefix="/v1/networks/{network}", tags=["Analysis"], route_class=GuardedRoute)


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
    service: TheService, network: NetworkName, query: Annotated[LegQuery, Query()], now: Now
) -> LegPage:
    """Each leg's seats, its price at this moment, and its change since the run before."""
    served = service.board.load(network)
    situation = Situation(served, query.moment(), now)
    wanted = [served.leg(query.leg)] if query.leg else legs.matching(situation, query.search)
    with service.database.read() as connection:
        found, previous = legs.describe(
            connection, networks.find(connection, network), situation, wanted
        )
    items, cursor = query.window.of(
        legs.in_order(found, query.sort, query.descending) if query.sort else found
    )
    return LegPage(
        run=served.run, previous_run=previous, total=len(found), items=[*items], next=cursor
    )


@router.get("/products")
def list_products(
    service: TheService, network: NetworkName, query: Annotated[ProductQuery, Query()], now: Now
) -> Page[ProductStatus]:
    """What a party of one is answered for each product. Those of a `leg` come dearest first."""
    served = service.board.load(network)
    ids = served.network.product_ids
    products = (
        explanation.products_on(served.network, served.leg(query.leg))
        if query.leg
        else range(len(ids))
    )
    for word in query.search.casefold().split():
        products = [product for product in products if word in ids[product].casefold()]
    shown, cursor = query.window.of(products)
    return Page(
        items=explanation.statuses(Situation(served, query.moment(), now), shown), next=cursor
    )


@router.get("/availability/explanation")
def get_explanation(
    service: TheService,
    network: NetworkName,
    query: Annotated[AvailabilityQuery, Query()],
    now: Now,
) -> Explanation:
    """One answer, leg by leg, with the class line of its itinerary."""
    situation = Situation(service.board.load(network), query.moment(), now)
    return explanation.explain(situation, query.product, query.seats, query.id)
