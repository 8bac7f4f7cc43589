"""The calls to the service, and trying them again while it is away."""

import gzip
import time
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, cast
from urllib.parse import quote
from uuid import uuid4

import httpx

from bidprice_client.encoding import encode_body, encode_parameters
from bidprice_client.replies import Answer, Result, Run, ServiceError, read_reply

if TYPE_CHECKING:
    from typing_extensions import Self  # Python 3.10 has no `typing.Self`.

# The status of a ServiceError when nothing answered.
_NO_REPLY = 0

# These pass by themselves: the queue is full, or the service or its database is restarting.
_RETRY_STATUSES = (_NO_REPLY, 429, 502, 503, 504)

# The pause between tries doubles from the first to the max. So a blip costs little, and a
# service that is starting is neither flooded nor left idle for long.
_FIRST_PAUSE_SECONDS = 0.1
_MAX_PAUSE_SECONDS = 2.0

# How long the service may hold a question about an unfinished run. It answers as soon as the run
# ends, so this sets only how often progress is reported and the timeout is checked.
_POLL_SECONDS = 0.5

# A smaller body is sent so quickly that compressing it gains nothing.
_MIN_BYTES_TO_COMPRESS = 100_000

# The fastest level. JSON repeats its field names, so even this shrinks it several times over.
_GZIP_LEVEL = 1


class Client:
    """A connection to the service at `url`, which sends the API `key` if one is given.

    `timeout` is the seconds that one request may wait. While the service is away or busy, a call
    is tried again for up to `patience` seconds. At worst an upload is then stored twice. Give a
    snapshot its `as_of`, so that the second keeps the bookings made since the first.

    A call that the service refuses raises ServiceError. NaN or infinity among a call's values
    raises ValueError, and nothing is sent.
    """

    def __init__(
        self, url: str, *, key: str | None = None, timeout: float = 300, patience: float = 30
    ) -> None:
        headers = {"Content-Type": "application/json"}
        if key:
            headers["Authorization"] = f"Bearer {key}"
        self._http = httpx.Client(base_url=url, headers=headers, timeout=timeout)
        self._patience = patience

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Closes the connections. Leaving a `with` block does this."""
        self._http.close()

    def post_snapshot(self, network: str, snapshot: Mapping[str, Any] | bytes) -> str:
        """Stores a network's legs and products, given as values or as JSON. Returns the id."""
        stored = self._post(_network_path(network, "snapshots"), snapshot)
        return str(stored["id"])

    def post_forecast(self, network: str, forecast: Mapping[str, Any] | bytes) -> str:
        """Stores a network's demand forecast, given as values or as JSON. Returns the id."""
        stored = self._post(_network_path(network, "forecasts"), forecast)
        return str(stored["id"])

    def start_run(self, network: str, *, idempotency_key: str | None = None, **fields: Any) -> Run:
        """Queues an optimisation. `fields` are the route's: `method`, `samples` and so on.

        Calls with the same `idempotency_key` start one run between them.
        """
        path = _network_path(network, "runs")
        return cast(Run, self._post(path, fields, idempotency_key or str(uuid4())))

    def start_simulation(self, network: str, **fields: Any) -> str:
        """Queues a simulation and returns its id. `fields` are the route's, such as `methods`."""
        path = _network_path(network, "simulations")
        simulation = self._post(path, fields, idempotency_key=str(uuid4()))
        return str(simulation["id"])

    def wait(
        self,
        run: str,
        *,
        timeout: float | None = None,
        on_progress: Callable[[float], object] | None = None,
    ) -> Run:
        """The run once it has ended, well or badly. `on_progress` is told the share done.

        After `timeout` seconds it raises TimeoutError, and leaves the run going.
        """
        started = time.monotonic()
        while True:
            state = cast(Run, self._get(_run_path(run), {"wait": _POLL_SECONDS}))
            if on_progress:
                on_progress(state["progress"])
            if state["status"] not in ("queued", "running"):
                return state
            if timeout is not None and time.monotonic() - started > timeout:
                raise TimeoutError(f"{run} is still {state['status']} after {timeout:g} s")

    def bid_prices(self, network: str, *, run: str | None = None) -> Result:
        """The result of the network's active run, or of the run named."""
        path = f"{_run_path(run)}/bid-prices" if run else _network_path(network, "bid-prices")
        return cast(Result, self._get(path, {}))

    def availability(self, network: str, product: str, seats: int = 1, **moment: Any) -> Answer:
        """Whether the product may be sold to a party of `seats`. Asking sells nothing.

        `moment` is `at`, `days_prior` or `period`, to ask about another time than now.
        """
        parameters = {"product": product, "seats": seats, **moment}
        return cast(Answer, self._get(_network_path(network, "availability"), parameters))

    def history(self, network: str, **filters: Any) -> dict[str, Any]:
        """One page of past prices. `filters` are the route's, such as `leg` and `cursor`."""
        return dict(self._get(_network_path(network, "bid-prices/history"), filters))

    def history_file(self, network: str, format: str, **filters: Any) -> Iterator[bytes]:
        """Past prices as a `csv` or `xlsx` file, in pieces. It is tried only once."""
        path = _network_path(network, "bid-prices/history")
        parameters = encode_parameters({**filters, "format": format})
        try:
            with self._http.stream("GET", path, params=parameters) as response:
                is_file = response.is_success and "Content-Disposition" in response.headers
                if not is_file:
                    response.read()
                    read_reply(response)  # Raises the refusal.
                yield from response.iter_bytes()
        except httpx.TransportError as error:
            raise self._no_reply(error) from None

    def _get(self, path: str, parameters: Mapping[str, Any]) -> Any:
        return self._request("GET", path, params=encode_parameters(parameters) or None)

    def _post(self, path: str, body: object, idempotency_key: str | None = None) -> Any:
        content = encode_body(body)
        headers = {}
        if idempotency_key:
            headers["Idempotency-Key"] = idempotency_key
        if len(content) > _MIN_BYTES_TO_COMPRESS:
            content = gzip.compress(content, compresslevel=_GZIP_LEVEL)
            headers["Content-Encoding"] = "gzip"
        return self._request("POST", path, content=content, headers=headers)

    def _request(self, method: str, path: str, **options: Any) -> Any:
        """The reply to a request, which is repeated while the service is away or busy."""
        deadline = None
        pause = _FIRST_PAUSE_SECONDS
        while True:
            try:
                return read_reply(self._http.request(method, path, **options))
            except httpx.TransportError as error:
                failure = self._no_reply(error)
            except ServiceError as error:
                failure = error
            if deadline is None:
                # Patience runs from the first failure, so that a long upload does not use it up.
                deadline = time.monotonic() + self._patience
            if failure.status not in _RETRY_STATUSES or time.monotonic() + pause > deadline:
                raise failure
            time.sleep(pause)
            pause = min(2 * pause, _MAX_PAUSE_SECONDS)

    def _no_reply(self, error: Exception) -> ServiceError:
        """The error for a service that did not answer. It leaves out any password in the URL."""
        address = self._http.base_url.copy_with(userinfo=b"")
        return ServiceError(_NO_REPLY, {"detail": f"No reply from {address}: {error}"})


def _network_path(network: str, route: str) -> str:
    return f"/v1/networks/{quote(network, safe='')}/{route}"


def _run_path(run: str) -> str:
    return f"/v1/runs/{quote(run, safe='')}"
