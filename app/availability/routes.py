"""Routes for availability. They touch the database only to load a network for the first time."""

from collections.abc import Iterable
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from fastapi.concurrency import run_in_threadpool

from app.access.authorized_route import AuthorizedRoute
from app.availability.answers import Availability
from app.availability.cache import NetworkCache
from app.availability.live_network import LiveNetwork
from app.availability.models import (
    Answer,
    Answers,
    AvailabilityFields,
    AvailabilityQuery,
    Offer,
    OfferRequest,
    ProductAnswer,
    Question,
    Questions,
    SingleAnswer,
)
from app.availability.parameters import TheCache
from app.formats.faults import Finding, raise_or_warn
from app.runtime.clock import utc_now
from app.runtime.metrics import Metrics
from app.web.parameters import NetworkName, TheMetrics, json_response

router = APIRouter(
    prefix="/v1/networks/{network}", tags=["Availability"], route_class=AuthorizedRoute
)


def basis(
    cache: NetworkCache,
    metrics: Metrics,
    network: str,
    live: LiveNetwork,
    answers: Iterable[Answer],
) -> dict[str, Any]:
    """The fields of `Basis` for a reply. It also counts the answers in the metrics, by reason."""
    metrics.decisions[network].update([answer["reason"] for answer in answers])
    fields: dict[str, Any] = {
        "run": live.run,
        "prices_computed_at": live.pricing and live.pricing.computed_at,
        "seats_age_seconds": int(cache.age(network)),
    }
    if live.catalogue_changes:
        fields["stale_catalogue"] = True
    return fields


def _unknown_legs(live: LiveNetwork, body: AvailabilityFields, is_asked: bool) -> dict[str, Any]:
    """The reply's `warnings`, if `remaining` names legs that are not being served.

    Such a leg may have flown, which must not fail the requests for others. If nothing is asked,
    there is no request to spare, and it raises InputError.
    """
    warnings = raise_or_warn(
        Finding(("remaining", leg), "is not a leg being served", is_warning=is_asked)
        for leg in body.remaining or ()
        if leg not in live.network.leg_index
    )
    return {"warnings": warnings} if warnings else {}


def _answer(question: Question, availability: Availability) -> Answer:
    if question.product is not None:
        return availability.for_product(question.product, question.seats, question.id)
    return availability.for_itinerary(question.legs or [], question.fare or 0.0, question.seats)


async def _live_network(cache: NetworkCache, network: str) -> LiveNetwork:
    return cache.peek(network) or await run_in_threadpool(cache.load, network)


@router.get("/availability", response_model=SingleAnswer)
async def get_availability(
    cache: TheCache,
    metrics: TheMetrics,
    network: NetworkName,
    query: Annotated[AvailabilityQuery, Query()],
) -> Response:
    """Whether a party may buy a product, such as `?product=AB-Y&seats=2`. It sells nothing."""
    live = await _live_network(cache, network)
    availability = Availability(live, query.moment(), utc_now())
    answer = availability.for_product(query.product, query.seats, query.id)
    return json_response({**answer, **basis(cache, metrics, network, live, [answer])})


@router.post("/availability", response_model=Answers)
async def post_availability(
    cache: TheCache, metrics: TheMetrics, network: NetworkName, body: Questions
) -> Response:
    """Answers each request on its own, in order. An unknown product or leg fails no other."""
    live = await _live_network(cache, network)
    availability = Availability(live, body.moment(), utc_now(), body.remaining)
    results = [_answer(question, availability) for question in body.requests]
    reply = {**basis(cache, metrics, network, live, results), "results": results}
    return json_response(reply | _unknown_legs(live, body, is_asked=bool(results)))


@router.post("/offers", response_model=Offer)
async def post_offers(
    cache: TheCache, metrics: TheMetrics, network: NetworkName, body: OfferRequest
) -> Response:
    """The best set of products to show. It is the same for everyone, so availability agrees."""
    live = await _live_network(cache, network)
    availability = Availability(live, body.moment(), utc_now(), body.remaining)
    products = body.products or []
    if body.segment:
        products = availability.products_of(body.segment)
    results = [
        ProductAnswer(product=each, **availability.for_product(each, body.seats))
        for each in products
    ]
    offered = [answer["product"] for answer in results if answer["available"]]
    reply = {
        **basis(cache, metrics, network, live, results),
        "offered": offered,
        "results": results,
    }
    return json_response(reply | _unknown_legs(live, body, is_asked=bool(results)))
