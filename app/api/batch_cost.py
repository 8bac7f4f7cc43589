"""Telling from its headers whether a batch for availability may take long to answer."""

from weakref import WeakKeyDictionary

from app.availability.live_network import LiveNetwork, Pricing

#: A batch that may take longer is answered in a thread, which costs about a millisecond more.
_MAX_SECONDS_ON_THE_LOOP = 0.05
#: The length of the shortest request, `{"product":"a"},`.
_BYTES_PER_REQUEST = 16
#: Roughly what each leg of a request takes: in itself, and for each seat of its table.
_SECONDS_PER_LEG = 15e-6
_SECONDS_PER_TABLE_SEAT = 0.03e-6

_seconds_per_request: WeakKeyDictionary[Pricing, float] = WeakKeyDictionary()


def is_long(live: LiveNetwork, headers: dict[bytes, bytes]) -> bool:
    """Whether the batch would hold the event loop too long, if all of it were of the worst kind."""
    if b"content-length" not in headers or b"content-encoding" in headers:
        return True
    requests = int(headers[b"content-length"]) / _BYTES_PER_REQUEST
    return requests * _max_seconds(live.pricing) > _MAX_SECONDS_ON_THE_LOOP


def _max_seconds(pricing: Pricing | None) -> float:
    """Roughly the time that the longest product takes, on the widest table."""
    if pricing is None:
        return _SECONDS_PER_LEG
    if pricing not in _seconds_per_request:
        per_leg = _SECONDS_PER_LEG + _SECONDS_PER_TABLE_SEAT * pricing.control.table_seats
        _seconds_per_request[pricing] = per_leg * int(pricing.network.paths.lengths.max(initial=1))
    return _seconds_per_request[pricing]
