"""Each night's hurdle rate, read from the control that answers availability."""

import re
from collections.abc import Iterator
from datetime import date
from math import ceil, inf

import numpy as np

from app.availability.answers import Availability
from app.hurdles.models import Night
from bidprice.controls.base import TIE_FACTOR, Request, room
from bidprice.model.network import Network

#: A leg that is a night is named by its date, and then by its room type if it has one.
_NIGHT = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})(?:/(.+))?")
#: A hotel system is sent hurdles at least daily, and few nights sell more than this meanwhile.
_MAX_CEILING = 10
_CENTS = 100


def night_legs(network: Network) -> Iterator[tuple[date, str | None, int]]:
    """The date, room type and position of each leg that is named as a night."""
    for leg, name in enumerate(network.leg_ids):
        found = _NIGHT.fullmatch(name)
        try:
            if found:
                yield date.fromisoformat(found[1]), found[2], leg
        except ValueError:
            continue


def night_of(availability: Availability, day: date, room_type: str | None, leg: int) -> Night:
    """With overrides. The leg must have a price."""
    control = availability.control()
    state = availability.state
    request = Request([leg], inf)
    rooms_left = max(room(request, state), 0)
    parties = range(1, min(rooms_left, _MAX_CEILING + 1) + 1)
    totals = [seats * control.bid_price(request._replace(seats=seats), state) for seats in parties]
    successive = np.diff(totals, prepend=0)
    # The line through the first price that comes nearest to the others.
    sold = np.arange(len(successive))
    slope = sold @ (successive - successive[:1]) / max(int(sold @ sold), 1)
    delta = max(round(float(slope), 2), 0.0)
    return Night(
        date=day,
        room_type=room_type,
        leg=availability.live.network.leg_ids[leg],
        hurdle=_up_to_cents(totals[0]) if totals else None,
        rooms_left=rooms_left,
        delta=delta,
        ceiling=len(sold) - 1 if delta else 0,
    )


def _up_to_cents(price: float) -> float:
    """Rounded up, so that a rate which clears the hurdle is one that availability accepts."""
    return ceil(price * TIE_FACTOR * _CENTS) / _CENTS
