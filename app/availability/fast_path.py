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
from app.availability.live_network import LiveNetwork
from app.availability.routes import basis
from app.formats.limits import MAX_BATCH_SIZE, MAX_PARTY_SIZE
from app.runtime.clock import utc_now
from app.runtime.metrics import Metrics
from app.web.parameters import json_bytes
from bidprice.model.clock import Moment

_PATH = re.compile(r"/v1/networks/([^/]+)/availability")
_QUERY = re.compile(rb"product=([\w.~%+-]+)(?:&seats=([1-9][0-9]?[0-9]?))?")
#: A longer body is left to the routes, which enforce the limits on size.
_MAX_BODY_BYTES = 2**20
_NOW = Moment()


async def try_fast_path(
    cache: NetworkCache,
    metrics: Metrics,
    scope: Scope,
    headers: dict[bytes, bytes],
    receive: Receive,
) -> bytes | Receive:
    """The body of the reply or, if the routes must answer, a `receive` for them to read from."""
    # Every role may ask for availability, but a key may be for other networks only.
    path = _PATH.fullmatch(scope["path"])
    if not (path and scope["caller"] and scope["caller"].may_use(path[1])):
        return receive
    name = path[1]
    live = cache.peek(name)
    if not live:
        return receive

    if scope["method"] == "GET":
        return _answer_query(cache, metrics, scope, name, live) or receive
    if scope["method"] != "POST" or not _is_plain_json(headers):
        return receive

    messages = [await receive()]
    while messages[-1].get("more_body"):
        messages.append(await receive())
    content = b"".join(each.get("body", b"") for each in messages)
    # The body may have been slow to come.
    live = cache.peek(name) or live
    return _answer_batch(cache, metrics, scope, name, live, content) or _replay(messages, receive)


def _answer_query(
    cache: NetworkCache, metrics: Metrics, scope: Scope, name: str, live: LiveNetwork
) -> bytes | None:
    """The reply to a GET such as `?product=AB-Y&seats=2`, or None if it is not that plain."""
    query = _QUERY.fullmatch(scope["query_string"])
    if not query:
        return None
    product = unquote_plus(query[1].decode())
    if product not in live.network.product_index:
        return None
    scope["operation"] = "get_availability"
    seats = int(query[2] or 1)
    answer = Availability(live, _NOW, utc_now()).for_product(product, seats)
    return json_bytes({**answer, **basis(cache, metrics, name, live, [answer])})


def _answer_batch(
    cache: NetworkCache,
    metrics: Metrics,
    scope: Scope,
    name: str,
    live: LiveNetwork,
    content: bytes,
) -> bytes | None:
    """The reply to a POST of known products and party sizes, or None if it is not that plain."""
    requests = _plain_requests(content)
    if requests is None:
        return None
    products, seats = requests
    if not all(map(live.network.product_index.__contains__, products)):
        return None
    scope["operation"] = "post_availability"
    results = Availability(live, _NOW, utc_now()).for_products(products, seats)
    return json_bytes({**basis(cache, metrics, name, live, results), "results": results})


def _replay(messages: list[Message], receive: Receive) -> Receive:
    """A `receive` that first gives the messages which have been read already."""

    async def again() -> Message:
        return messages.pop(0) if messages else await receive()

    return again


def _is_plain_json(headers: dict[bytes, bytes]) -> bool:
    """Whether the body is uncompressed JSON of a stated, modest length."""
    length = int(headers.get(b"content-length", 0))
    return (
        0 < length <= _MAX_BODY_BYTES
        and headers.get(b"content-type") == b"application/json"
        and b"content-encoding" not in headers
    )


def _plain_requests(content: bytes) -> tuple[list[str], list[int]] | None:
    """The products and parties, if the body holds nothing else."""
    try:
        body: Any = orjson.loads(content)
        requests = body["requests"]
        products = [each["product"] for each in requests]
        seats = [each.get("seats", 1) for each in requests]
    except (ValueError, TypeError, KeyError):
        return None
    if len(body) > 1 or not 0 < len(requests) <= MAX_BATCH_SIZE:
        return None
    known_fields = len(products) + sum("seats" in each for each in requests)
    if sum(map(len, requests)) > known_fields:
        return None
    if {*map(type, products)} != {str} or {*map(type, seats)} != {int}:
        return None
    if min(seats) < 1 or max(seats) > MAX_PARTY_SIZE:
        return None
    return products, seats
