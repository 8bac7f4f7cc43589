"""Availability in its plainest forms, answered without the framework.

Routing, dependencies and a model for each request cost many times what the answer does. Anything
that is not plainly right, from a missing key to an unusual field, is left to the routes, so they
alone say what is an error.
"""

import re
from typing import Any
from urllib.parse import unquote_plus

import orjson
from starlette.types import Message, Receive, Scope

from app.availability.answers import Availability
from app.availability.cache import NetworkCache
from app.availability.routes import basis
from app.formats.limits import MAX_BATCH_SIZE, MAX_PARTY_SIZE
from app.runtime.clock import utc_now
from app.runtime.metrics import Metrics
from app.web.parameters import json_bytes
from bidprice.model.clock import Moment

_PATH = re.compile(r"/v1/networks/([^/]+)/availability")
_QUERY = re.compile(rb"product=([\w.~%+-]+)(?:&seats=([1-9][0-9]?[0-9]?))?")
_LONGEST_BODY = 2**20
_NOW = Moment()


async def try_fast_path(
    cache: NetworkCache,
    metrics: Metrics,
    scope: Scope,
    headers: dict[bytes, bytes],
    receive: Receive,
) -> bytes | Receive:
    """The reply's body; or else where the routes can receive the request from."""
    # Every role may ask for availability.
    path = _PATH.fullmatch(scope["path"])
    if not (path and scope["caller"] and (live := cache.peek(path[1]))):
        return receive
    products = live.network.product_index

    if scope["method"] == "GET":
        query = _QUERY.fullmatch(scope["query_string"])
        if query and (product := unquote_plus(query[1].decode())) in products:
            scope["operation"] = "get_availability"
            answer = Availability(live, _NOW, utc_now()).for_product(product, int(query[2] or 1))
            return json_bytes({**answer, **basis(cache, metrics, path[1], live, [answer])})

    elif scope["method"] == "POST" and _is_plain_json(headers):
        messages = [await receive()]
        while messages[-1].get("more_body"):
            messages.append(await receive())
        # The body may have been slow to come.
        live = cache.peek(path[1]) or live
        asked = _plain_requests(b"".join(each.get("body", b"") for each in messages))
        if asked and all(map(live.network.product_index.__contains__, asked[0])):
            scope["operation"] = "post_availability"
            results = Availability(live, _NOW, utc_now()).for_products(*asked)
            return json_bytes({**basis(cache, metrics, path[1], live, results), "results": results})

        async def again() -> Message:
            return messages.pop(0) if messages else await receive()

        return again
    return receive


def _is_plain_json(headers: dict[bytes, bytes]) -> bool:
    short = 0 < int(headers.get(b"content-length", 0)) <= _LONGEST_BODY
    return (
        short
        and headers.get(b"content-type") == b"application/json"
        and b"content-encoding" not in headers
    )


def _plain_requests(content: bytes) -> tuple[list[str], list[int]] | None:
    """The products and parties, if the body holds nothing else."""
    try:
        body: Any = orjson.loads(content)
        requests = body["requests"]
        products, seats = (
            [each["product"] for each in requests],
            [each.get("seats", 1) for each in requests],
        )
    except (ValueError, TypeError, KeyError):
        return None
    fields = len(products) + sum("seats" in each for each in requests)
    if len(body) > 1 or not 0 < len(requests) <= MAX_BATCH_SIZE or sum(map(len, requests)) > fields:
        return None
    if {*map(type, products)} != {str} or {*map(type, seats)} != {int}:
        return None
    return (products, seats) if min(seats) >= 1 and max(seats) <= MAX_PARTY_SIZE else None
