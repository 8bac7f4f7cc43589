"""What the service sends back: the main fields of each reply, and the error for a refusal."""

from collections.abc import Mapping
from typing import Any, TypedDict

import httpx


class Run(TypedDict):
    """One optimisation of a network. It is `active` while its prices are the ones served."""

    id: str
    status: str
    progress: float
    error: str | None
    active: bool
    held: bool
    guard_check: dict[str, Any] | None


class LegPrice(TypedDict):
    """A leg's bid price, which is the least that a sale must pay for one of its seats."""

    id: str
    bid_price: float | None
    std_error: float | None
    remaining: int


class Result(TypedDict):
    """The bid prices that a run computed, and how it computed them."""

    run: str
    method: str
    options: dict[str, Any]
    upper_bound: dict[str, Any] | None
    samples: int | None
    seconds: float
    warnings: list[str]
    legs: list[LegPrice]


class Answer(TypedDict):
    """Whether a product may be sold to a party now, and the reason."""

    run: str | None
    prices_computed_at: str | None
    seats_age_seconds: int
    available: bool
    fare: float | None
    bid_price: float | None
    seats_available: int
    reason: str


class StoredSnapshot(TypedDict):
    """A snapshot as it was stored, with the legs on which it differed from the counts before."""

    id: str
    as_of: str
    what_if: bool
    warnings: list[str]
    reconciliation: dict[str, Any] | None


class Booking(TypedDict):
    """A sale. Its `status` is `confirmed` until all of its `seats` are cancelled."""

    id: str
    product: str
    seats: int
    cancelled_seats: int
    status: str
    legs: list[str]
    fare: float
    refunded: float | None
    warnings: list[str]


class LegInventory(TypedDict):
    """One leg's seats as they are now."""

    id: str
    capacity: int
    booked: int
    remaining: int
    authorized: int


class Inventory(TypedDict):
    """Some legs' seats. Give `etag` to `Client.correct`, so that it loses no sale made since."""

    legs: list[LegInventory]
    etag: str
    warnings: list[str]


class Event(TypedDict):
    """One change to what a network serves. `cursor` marks its place among the others."""

    cursor: str
    at: str
    kind: str
    leg: str | None
    details: dict[str, Any]


class ServiceError(Exception):
    """The service refused, with this `status` and `problem` document; status 0 is no reply."""

    def __init__(self, status: int, problem: Mapping[str, Any]) -> None:
        super().__init__(problem["detail"])
        self.status = status
        self.problem = problem


def require_json(response: httpx.Response) -> httpx.Response:
    """The response, if it is a success in JSON. Any other raises ServiceError."""
    content_type = response.headers.get("Content-Type", "")
    if response.is_success and content_type.startswith("application/json"):
        return response
    if content_type.startswith("application/problem+json"):
        raise ServiceError(response.status_code, response.json())
    detail = f"The reply, {response.status_code} {response.reason_phrase}, is not from bidprice."
    raise ServiceError(response.status_code, {"detail": detail})
