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


class ServiceError(Exception):
    """The service refused, with this `status` and `problem` document; status 0 is no reply."""

    def __init__(self, status: int, problem: Mapping[str, Any]) -> None:
        super().__init__(problem["detail"])
        self.status = status
        self.problem = problem


def read_reply(response: httpx.Response) -> Any:
    """The JSON of a successful response. Any other response raises ServiceError."""
    content_type = response.headers.get("Content-Type", "")
    if response.is_success and content_type.startswith("application/json"):
        return response.json()
    if content_type.startswith("application/problem+json"):
        raise ServiceError(response.status_code, response.json())
    detail = f"The reply, {response.status_code} {response.reason_phrase}, is not from bidprice."
    raise ServiceError(response.status_code, {"detail": detail})
