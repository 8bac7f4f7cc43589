"""A small typed client for the service.

    with Client("http://127.0.0.1:8000") as client:
        client.post_snapshot("demo", snapshot)
        client.post_forecast("demo", forecast)
        run = client.wait(client.start_run("demo", samples=256)["id"])
        print(client.availability("demo", "AB-Y")["available"])

Replies are the service's JSON as it is, so they may hold more fields than are typed here.
"""

import gzip
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Self, TypedDict, cast
from urllib.parse import quote
from uuid import uuid4

import httpx
import orjson

__all__ = ["Answer", "Client", "LegPrice", "Result", "Run", "ServiceError"]

_LONGEST_PAUSE = 2.0
_TRY_AGAIN = (429, 502, 503, 504)
_LEAST_TO_COMPRESS = 100_000


class Run(TypedDict):
    id: str
    status: str
    progress: float
    error: str | None
    active: bool


class LegPrice(TypedDict):
    id: str
    bid_price: float | None
    std_error: float | None
    remaining: int


class Result(TypedDict):
    run: str
    method: str
    options: dict[str, Any]
    upper_bound: dict[str, Any] | None
    samples: int | None
    seconds: float
    warnings: list[str]
    legs: list[LegPrice]


class Answer(TypedDict):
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


class Client:
    """While the service is away or busy, a call is tried again for up to `patience` seconds.

    At worst an upload is then stored twice. Give a snapshot its `as_of`, so that the second keeps
    the bookings made since the first.
    """

    def __init__(
        self, url: str, *, key: str | None = None, timeout: float = 300, patience: float = 30
    ) -> None:
        headers = {"Content-Type": "application/json"}
        if key:
            headers["Authorization"] = f"Bearer {key}"
        self._http = httpx.Client(base_url=url, headers=headers, timeout=timeout)
        self._patience = patience

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def post_snapshot(self, network: str, snapshot: Mapping[str, Any] | bytes) -> str:
        """Takes it as values or as JSON, and returns its id."""
        return str(self._call("POST", _under(network, "snapshots"), snapshot)["id"])

    def post_forecast(self, network: str, forecast: Mapping[str, Any] | bytes) -> str:
        """Likewise."""
        return str(self._call("POST", _under(network, "forecasts"), forecast)["id"])

    def start_run(self, network: str, *, idempotency_key: str | None = None, **fields: Any) -> Run:
        """`fields` are those of the route: `method`, `samples`, `activate` and so on."""
        headers = {"Idempotency-Key": idempotency_key or str(uuid4())}
        return cast(Run, self._call("POST", _under(network, "runs"), fields, headers=headers))

    def start_simulation(self, network: str, **fields: Any) -> str:
        """Returns its id. `fields` are those of the route."""
        headers = {"Idempotency-Key": str(uuid4())}
        return str(
            self._call("POST", _under(network, "simulations"), fields, headers=headers)["id"]
        )

    def wait(
        self,
        run: str,
        *,
        timeout: float | None = None,
        on_progress: Callable[[float], object] | None = None,
    ) -> Run:
        """The run once it has ended, well or badly. Raises TimeoutError, and leaves it going."""
        started = time.monotonic()
        while True:
            path = f"/v1/runs/{quote(run, safe='')}"
            state = cast(Run, self._call("GET", path, params={"wait": 0.5}))
            if on_progress:
                on_progress(state["progress"])
            if state["status"] not in ("queued", "running"):
                return state
            if timeout is not None and time.monotonic() - started > timeout:
                raise TimeoutError(f"{run} is still {state['status']} after {timeout:g} s")

    def bid_prices(self, network: str, *, run: str | None = None) -> Result:
        """The result of the network's active run, or of the one named."""
        path = (
            f"/v1/runs/{quote(run, safe='')}/bid-prices" if run else _under(network, "bid-prices")
        )
        return cast(Result, self._call("GET", path))

    def availability(self, network: str, product: str, seats: int = 1, **moment: Any) -> Answer:
        params = {"product": product, "seats": seats, **moment}
        return cast(Answer, self._call("GET", _under(network, "availability"), params=params))

    def history(self, network: str, **filters: Any) -> dict[str, Any]:
        """One page of past prices. `filters` are those of the route, such as `leg` and `cursor`."""
        return dict(self._call("GET", _under(network, "bid-prices/history"), params=filters))

    def history_file(self, network: str, format: str, **filters: Any) -> Iterator[bytes]:
        """The history as `csv` or `xlsx`, in pieces. It is tried only once."""
        path, params = _under(network, "bid-prices/history"), {**filters, "format": format}
        try:
            with self._http.stream("GET", path, params=params) as response:
                if not (response.is_success and "Content-Disposition" in response.headers):
                    response.read()
                    _reply(response)
                yield from response.iter_bytes()
        except httpx.TransportError as error:
            raise self._no_reply(error) from None

    def _no_reply(self, error: Exception) -> ServiceError:
        where = self._http.base_url.copy_with(userinfo=b"")
        return ServiceError(0, {"detail": f"No reply from {where}: {error}"})

    def _call(self, method: str, path: str, body: object = None, **options: Any) -> Any:
        content = body if body is None or isinstance(body, bytes) else orjson.dumps(body)
        if content and len(content) > _LEAST_TO_COMPRESS:
            content = gzip.compress(content, compresslevel=1)
            options["headers"] = {**options.get("headers", {}), "Content-Encoding": "gzip"}
        deadline, pause = None, 0.1
        while True:
            try:
                return _reply(self._http.request(method, path, content=content, **options))
            except httpx.TransportError as error:
                failure = self._no_reply(error)
            except ServiceError as error:
                if error.status not in _TRY_AGAIN:
                    raise
                failure = error
            deadline = deadline or time.monotonic() + self._patience
            if time.monotonic() + pause > deadline:
                raise failure
            time.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE)


def _under(network: str, route: str) -> str:
    return f"/v1/networks/{quote(network, safe='')}/{route}"


def _reply(response: httpx.Response) -> Any:
    kind = response.headers.get("Content-Type", "")
    if response.is_success and kind.startswith("application/json"):
        return orjson.loads(response.content)
    if kind.startswith("application/problem+json"):
        raise ServiceError(response.status_code, orjson.loads(response.content))
    detail = f"The reply, {response.status_code} {response.reason_phrase}, is not from bidprice."
    raise ServiceError(response.status_code, {"detail": detail})
