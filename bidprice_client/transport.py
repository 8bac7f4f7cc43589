"""Sending requests, and trying them again while the service is away."""

import gzip
import time
from collections.abc import Iterator, Mapping
from typing import Any

import httpx

from bidprice_client.encoding import encode_body, encode_parameters
from bidprice_client.replies import ServiceError, require_json

# The status of a ServiceError when nothing answered.
_NO_REPLY = 0

# These pass by themselves: a body stalled on its way, the queue is full, or the service or its
# database is restarting.
_RETRY_STATUSES = (_NO_REPLY, 408, 429, 502, 503, 504)

# The pause between tries doubles from the first to the max. So a blip costs little, and a
# service that is starting is neither flooded nor left idle for long.
_FIRST_PAUSE_SECONDS = 0.1
_MAX_PAUSE_SECONDS = 2.0

# A smaller body is sent so quickly that compressing it gains nothing.
_MIN_BYTES_TO_COMPRESS = 100_000

# The fastest level. JSON repeats its field names, so even this shrinks it several times over.
_GZIP_LEVEL = 1


class Transport:
    """The connections to one service."""

    def __init__(self, url: str, key: str | None, timeout: float, patience: float) -> None:
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        self._http = httpx.Client(base_url=url, headers=headers, timeout=timeout)
        self._timeout = timeout
        self._patience = patience

    def close(self) -> None:
        self._http.close()

    def get(self, path: str, parameters: Mapping[str, Any], held_seconds: float = 0) -> Any:
        """The JSON of a reply, which the service may hold back for `held_seconds`."""
        return self.request("GET", path, parameters=parameters, held_seconds=held_seconds).json()

    def post(
        self,
        path: str,
        body: object,
        idempotency_key: str | None = None,
        parameters: Mapping[str, Any] | None = None,
    ) -> Any:
        """The JSON of the reply to a POST."""
        headers = {"Idempotency-Key": idempotency_key}
        return self.request("POST", path, body, parameters, headers).json()

    def post_files(
        self,
        path: str,
        files: Mapping[str, bytes],
        idempotency_key: str,
        parameters: Mapping[str, Any],
    ) -> Any:
        """The JSON of the reply to a form of files, which are given by name."""
        request = self._http.build_request(
            "POST",
            path,
            files=[("files", each) for each in files.items()],
            params=encode_parameters(parameters),
            headers={"Idempotency-Key": idempotency_key},
        )
        return self._patiently(request).json()

    def request(
        self,
        method: str,
        path: str,
        body: object = None,
        parameters: Mapping[str, Any] | None = None,
        headers: Mapping[str, str | None] | None = None,
        held_seconds: float = 0,
    ) -> httpx.Response:
        """A successful reply in JSON. Parameters and headers that are None are left out."""
        given = {name: value for name, value in (headers or {}).items() if value}
        content = None if body is None else encode_body(body)
        if content is not None:
            given["Content-Type"] = "application/json"
        if content and len(content) > _MIN_BYTES_TO_COMPRESS:
            content = gzip.compress(content, compresslevel=_GZIP_LEVEL)
            given["Content-Encoding"] = "gzip"
        request = self._http.build_request(
            method,
            path,
            content=content,
            params=encode_parameters(parameters or {}) or None,
            headers=given,
            timeout=self._timeout and self._timeout + held_seconds,
        )
        return self._patiently(request)

    def download(self, path: str, parameters: Mapping[str, Any]) -> Iterator[bytes]:
        """A reply that is a file, in pieces. It is tried only once."""
        try:
            with self._http.stream("GET", path, params=encode_parameters(parameters)) as response:
                is_file = response.is_success and "Content-Disposition" in response.headers
                if not is_file:
                    response.read()
                    require_json(response)  # Raises the refusal.
                yield from response.iter_bytes()
        except httpx.TransportError as error:
            raise self._no_reply(error) from None

    def _patiently(self, request: httpx.Request) -> httpx.Response:
        """The reply to a request, which is repeated while the service is away or busy."""
        deadline = None
        pause = _FIRST_PAUSE_SECONDS
        while True:
            try:
                return require_json(self._http.send(request))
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
