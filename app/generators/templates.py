"""The problems that can be downloaded to start from."""

from collections.abc import Callable
from functools import partial
from typing import Any

from app.generators.hotel import hotel
from app.generators.hub import hub
from app.generators.rail import rail

TEMPLATES: dict[str, Callable[[], dict[str, Any]]] = {
    "airline": partial(hub, spokes=2),
    "hotel": hotel,
    "rail": rail,
}
