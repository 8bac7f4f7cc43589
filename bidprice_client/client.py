"""The calls to the service."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any, cast
from urllib.parse import quote
from uuid import uuid4

import httpx

from bidprice_client.replies import Answer, Booking, Event, Inventory, Result, Run, StoredSnapshot
from bidprice_client.transport import Transport

if TYPE_CHECKING:
    from typing_extensions import Self  # Python 3.10 has no `typing.Self`.

# How long the service may hold a question about an unfinished run. It answers as soon as the run
# ends, so this sets only how often progress is reported and the timeout is checked.
_POLL_SECONDS = 0.5

# How long the service may hold a question about events. It is within a proxy's usual timeout.
_EVENT_WAIT_SECONDS = 25


class Client:
    """A connection to the service at `url`, which sends the API `key` if one is given.

    `timeout` is the seconds that one request may wait. While the service is away or busy, a call
    is tried again for up to `patience` seconds. Each upload, run and cancellation carries an
    Idempotency-Key, so nothing is then done twice. Give your own `idempotency_key` to make that
    hold across a restart of your program too.

    A call that the service refuses raises ServiceError. NaN or infinity among a call's values
    raises ValueError, and nothing is sent.
    """

    def __init__(
        self, url: str, *, key: str | None = None, timeout: float = 300, patience: float = 30
    ) -> None:
        self._transport = Transport(url, key, timeout, patience)

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Closes the connections. Leaving a `with` block does this."""
        self._transport.close()

    def network(self, network: str) -> dict[str, Any]:
        """A network's newest uploads, its active and held runs, and its `stale_catalogue`."""
        return dict(self._transport.get(f"/v1/networks/{quote(network, safe='')}", {}))

    def post_snapshot(
        self,
        network: str,
        snapshot: Mapping[str, Any] | bytes,
        *,
        idempotency_key: str | None = None,
        what_if: bool = False,
    ) -> str:
        """`upload_snapshot`, returning only the id."""
        stored = self.upload_snapshot(
            network, snapshot, idempotency_key=idempotency_key, what_if=what_if
        )
        return stored["id"]

    def upload_snapshot(
        self,
        network: str,
        snapshot: Mapping[str, Any] | bytes,
        *,
        idempotency_key: str | None = None,
        what_if: bool = False,
    ) -> StoredSnapshot:
        """Stores a network's legs and products, given as values or as JSON.

        The reply has the warnings and the reconciliation. A `what_if` leaves the inventory alone.
        """
        path = _network_path(network, "snapshots")
        stored = self._transport.post(
            path, snapshot, _or_new(idempotency_key), {"what_if": what_if or None}
        )
        return cast(StoredSnapshot, stored)

    def post_forecast(
        self,
        network: str,
        forecast: Mapping[str, Any] | bytes,
        *,
        idempotency_key: str | None = None,
        what_if: bool = False,
        snapshot: str | None = None,
    ) -> str:
        """Stores a network's demand forecast, given as values or as JSON. Returns the id.

        It must fit `snapshot`, or else the newest. A `what_if` is only for the runs that name it.
        """
        path = _network_path(network, "forecasts")
        parameters = {"what_if": what_if or None, "snapshot": snapshot}
        return str(self._transport.post(path, forecast, _or_new(idempotency_key), parameters)["id"])

    def upload_files(
        self,
        network: str,
        files: Mapping[str, bytes],
        *,
        idempotency_key: str | None = None,
        **settings: Any,
    ) -> dict[str, Any]:
        """Stores the `snapshot` and `forecast` of a problem's files, which are given by name.

        `settings` are the route's, such as `what_if` and `timezone`.
        """
        path = _network_path(network, "uploads")
        return dict(self._transport.post_files(path, files, _or_new(idempotency_key), settings))

    def start_run(self, network: str, *, idempotency_key: str | None = None, **fields: Any) -> Run:
        """Queues an optimisation. `fields` are the route's: `method`, `samples` and so on.

        Calls with the same `idempotency_key` start one run between them.
        """
        path = _network_path(network, "runs")
        return cast(Run, self._transport.post(path, fields, _or_new(idempotency_key)))

    def start_simulation(self, network: str, **fields: Any) -> str:
        """Queues a simulation and returns its id. `fields` are the route's, such as `methods`."""
        path = _network_path(network, "simulations")
        simulation = self._transport.post(path, fields, _or_new(None))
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
            state = cast(Run, self._transport.get(_run_path(run), {"wait": _POLL_SECONDS}))
            if on_progress:
                on_progress(state["progress"])
            if state["status"] not in ("queued", "running"):
                return state
            if timeout is not None and time.monotonic() - started > timeout:
                raise TimeoutError(f"{run} is still {state['status']} after {timeout:g} s")

    def activate(self, network: str, run: str) -> Run:
        """Serves a run that has succeeded: a held one, a what-if or an older one."""
        path = _network_path(network, "active-run")
        return cast(Run, self._transport.request("PUT", path, {"run": run}).json())

    def bid_prices(self, network: str, *, run: str | None = None) -> Result:
        """The result of the network's active run, or of the run named."""
        path = f"{_run_path(run)}/bid-prices" if run else _network_path(network, "bid-prices")
        return cast(Result, self._transport.get(path, {}))

    def availability(self, network: str, product: str, seats: int = 1, **moment: Any) -> Answer:
        """Whether the product may be sold to a party of `seats`. Asking sells nothing.

        `moment` is `at`, `days_prior` or `period`, to ask about another time than now.
        """
        parameters = {"product": product, "seats": seats, **moment}
        return cast(Answer, self._transport.get(_network_path(network, "availability"), parameters))

    def history(self, network: str, **filters: Any) -> dict[str, Any]:
        """One page of past prices. `filters` are the route's, such as `leg` and `cursor`."""
        return dict(self._transport.get(_network_path(network, "bid-prices/history"), filters))

    def history_file(self, network: str, format: str, **filters: Any) -> Iterator[bytes]:
        """Past prices as a `csv` or `xlsx` file, in pieces. It is tried only once."""
        path = _network_path(network, "bid-prices/history")
        return self._transport.download(path, {**filters, "format": format})

    def hurdles(self, network: str, **filters: Any) -> Any:
        """A hotel's hurdles and restrictions. `filters` are the route's, such as `first`.

        With `format="opera"`, it is a list of bodies for Oracle Hospitality.
        """
        return self._transport.get(_network_path(network, "hurdles"), filters)

    def hurdles_file(self, network: str, format: str, **filters: Any) -> Iterator[bytes]:
        """The same as a `csv` or `xlsx` file, in pieces. It is tried only once."""
        path = _network_path(network, "hurdles")
        return self._transport.download(path, {**filters, "format": format})

    def book(
        self, network: str, booking: str, product: str, seats: int = 1, **fields: Any
    ) -> Booking:
        """Sells a product under your own reference. If it is closed, the error's status is 409.

        `fields` are the route's: a moment, or `force` and `occurred_at` for a sale made elsewhere.
        """
        body = {"id": booking, "product": product, "seats": seats, **fields}
        return cast(Booking, self._transport.post(_network_path(network, "bookings"), body))

    def cancel(
        self,
        network: str,
        booking: str,
        *,
        seats: int | None = None,
        occurred_at: datetime | str | None = None,
        idempotency_key: str | None = None,
    ) -> Booking:
        """Cancels a booking, or only so many of its `seats`."""
        # A dot is escaped too, or the references "." and ".." would be taken for steps of a path.
        reference = quote(booking, safe="").replace(".", "%2E")
        reply = self._transport.request(
            "DELETE",
            _network_path(network, f"bookings/{reference}"),
            parameters={"seats": seats, "occurred_at": occurred_at},
            headers={"Idempotency-Key": _or_new(idempotency_key)},
        )
        return cast(Booking, reply.json())

    def bookings(self, network: str, **filters: Any) -> dict[str, Any]:
        """One page of bookings. `filters` are the route's, such as `leg` and `cursor`."""
        return dict(self._transport.get(_network_path(network, "bookings"), filters))

    def adjust(
        self,
        network: str,
        adjustment: str,
        *,
        legs: Mapping[str, int] | None = None,
        products: Mapping[str, int] | None = None,
        occurred_at: datetime | str | None = None,
    ) -> dict[str, Any]:
        """Moves the seats booked, once for each reference: `legs={"AB": -2}` gives back two."""
        changes = [
            *({"id": leg, "change": change} for leg, change in (legs or {}).items()),
            *({"product": name, "change": change} for name, change in (products or {}).items()),
        ]
        body = {"id": adjustment, "legs": changes, "occurred_at": occurred_at}
        return dict(self._transport.post(_network_path(network, "inventory/adjustments"), body))

    def inventory(self, network: str, *legs: str, **moment: Any) -> Inventory:
        """The seats of these legs, or of all."""
        path = _network_path(network, "inventory")
        return _inventory(self._transport.request("GET", path, parameters={"leg": legs, **moment}))

    def correct(
        self,
        network: str,
        legs: Sequence[Mapping[str, Any]],
        *,
        etag: str | None = None,
        occurred_at: datetime | str | None = None,
    ) -> Inventory:
        """Sets the `capacity`, `booked` or `remaining` of some legs, and returns all legs.

        `etag` is that of `inventory`, for all legs or for just these. If they have changed since,
        nothing is set and the error's status is 412.
        """
        path = _network_path(network, "inventory")
        body = {"legs": legs, "occurred_at": occurred_at}
        return _inventory(self._transport.request("PUT", path, body, headers={"If-Match": etag}))

    def events(
        self, network: str, after: str | None = None, *, wait: float = 0, limit: int | None = None
    ) -> dict[str, Any]:
        """The `items` after a cursor, waiting up to `wait` seconds for one, and the `next` cursor.

        Without a cursor they start at the beginning, and with "latest" at what is still to come.
        """
        parameters = {"after": after, "wait": wait, "limit": limit}
        return dict(self._transport.get(_network_path(network, "events"), parameters, wait))

    def follow(self, network: str, after: str | None = None) -> Iterator[Event]:
        """Every event after a cursor, as it happens. It never ends by itself."""
        if after == "latest":  # Fixed first, so that a wait which is tried again skips nothing.
            after = self.events(network, after)["next"]
        while True:
            page = self.events(network, after, wait=_EVENT_WAIT_SECONDS)
            yield from page["items"]
            after = page["next"]


def _or_new(idempotency_key: str | None) -> str:
    return idempotency_key or str(uuid4())


def _inventory(response: httpx.Response) -> Inventory:
    return cast(Inventory, {"warnings": [], **response.json(), "etag": response.headers["ETag"]})


def _network_path(network: str, route: str) -> str:
    return f"/v1/networks/{quote(network, safe='')}/{route}"


def _run_path(run: str) -> str:
    return f"/v1/runs/{quote(run, safe='')}"
