"""Routes for availability. They touch the database only to load a network for the first time."""

from collections.abc import Iterable
from datetime import datetime
from typing import Annotated, Any, Self

from fastapi import APIRouter, Query, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field, model_validator

from app.api.guard import GuardedRoute
from app.api.parameters import NetworkName, TheService, json_response
from app.availability.answers import Answer, Situation
from app.availability.served import Served
from app.formats.fields import Document, Id, LegIds, Money, PartySize, SeatsLeft, at_most
from app.formats.limits import LARGEST_BATCH, LARGEST_PARTY
from app.formats.options import MomentFields, MomentQuery
from app.formats.results import Reply
from app.periodic import utc_now
from app.service import Service

router = APIRouter(prefix="/v1/networks/{network}", tags=["Availability"], route_class=GuardedRoute)


class AvailabilityQuery(MomentQuery):
    product: Id
    seats: int = Field(1, ge=1, le=LARGEST_PARTY)
    """The size of the party."""
    id: Id | None = None
    """Under pac, requests and bookings with the same id and product have the same luck."""


class Question(Document):
    """A product, or any itinerary as its legs and a fare."""

    product: Id | None = None
    legs: LegIds | None = None
    fare: Money | None = None
    seats: PartySize = 1
    id: Id | None = None
    """Under pac, requests and bookings with the same id and product have the same luck."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        by_product = self.product is not None
        if by_product != (self.legs is None) or by_product != (self.fare is None):
            raise ValueError("give either product, or both legs and fare")
        return self

    def answer(self, situation: Situation) -> Answer:
        if self.product is not None:
            return situation.for_product(self.product, self.seats, self.id)
        return situation.for_itinerary(self.legs or [], self.fare or 0.0, self.seats)


class Circumstances(MomentFields):
    remaining: dict[Id, SeatsLeft] | None = None
    """Capacity less seats booked, on some legs, to use in place of the stored counts."""


class Questions(Circumstances):
    requests: Annotated[list[Question], at_most(LARGEST_BATCH)]


class OfferRequest(Circumstances):
    """For a segment of the active run's forecast, or for a list of products."""

    segment: Id | None = None
    products: Annotated[list[Id], at_most(LARGEST_BATCH)] | None = None
    seats: PartySize = 1

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.segment is None) == (self.products is None):
            raise ValueError("give either segment or products")
        return self


class ProductAnswer(Answer):
    product: str


class Basis(Reply):
    """What answers rest on, and how fresh it is."""

    run: str | None
    prices_computed_at: datetime | None
    seats_age_seconds: int
    """0 while the database answers. In an outage, how long seat counts have gone unread."""


class Offer(Basis):
    offered: list[str]
    """The products to show."""
    results: list[ProductAnswer]
    """For every product considered, what availability would answer."""


class SingleAnswer(Answer):
    run: str | None
    prices_computed_at: datetime | None
    seats_age_seconds: int


class Answers(Basis):
    results: list[Answer]


def basis(
    service: Service, network: str, served: Served, answers: Iterable[Answer]
) -> dict[str, Any]:
    """The fields of `Basis`. The answers are counted on the way."""
    service.metrics.decisions[network].update([answer["reason"] for answer in answers])
    return {
        "run": served.run,
        "prices_computed_at": served.pricing and served.pricing.computed_at,
        "seats_age_seconds": int(service.board.age()),
    }


async def _served(service: Service, network: str) -> Served:
    return service.board.peek(network) or await run_in_threadpool(service.board.load, network)


@router.get("/availability", response_model=SingleAnswer)
async def get_availability(
    service: TheService, network: NetworkName, query: Annotated[AvailabilityQuery, Query()]
) -> Response:
    served = await _served(service, network)
    situation = Situation(served, query.moment(), utc_now())
    answer = situation.for_product(query.product, query.seats, query.id)
    return json_response({**answer, **basis(service, network, served, [answer])})


@router.post("/availability", response_model=Answers)
async def post_availability(service: TheService, network: NetworkName, body: Questions) -> Response:
    """Answers each request on its own, in order. An unknown product or leg fails no other."""
    served = await _served(service, network)
    situation = Situation(served, body.moment(), utc_now(), body.remaining)
    results = [question.answer(situation) for question in body.requests]
    return json_response({**basis(service, network, served, results), "results": results})


@router.post("/offers", response_model=Offer)
async def post_offers(service: TheService, network: NetworkName, body: OfferRequest) -> Response:
    """The best set to show. It is the same for everyone, so availability agrees with it."""
    served = await _served(service, network)
    situation = Situation(served, body.moment(), utc_now(), body.remaining)
    products = situation.products_of(body.segment) if body.segment else body.products or []
    results = [
        ProductAnswer(product=each, **situation.for_product(each, body.seats)) for each in products
    ]
    offered = [answer["product"] for answer in results if answer["available"]]
    return json_response(
        {**basis(service, network, served, results), "offered": offered, "results": results}
    )
