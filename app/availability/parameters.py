"""The parameter by which a route receives the network cache."""

from typing import Annotated

from app.availability.cache import NetworkCache
from app.web.parameters import provided

TheCache = Annotated[NetworkCache, provided(NetworkCache)]
