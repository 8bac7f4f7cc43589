"""The parameter by which a route receives the networks in memory, to refresh one."""

from typing import Annotated

from app.networks.live import LiveNetworks
from app.web.parameters import provided

TheLiveNetworks = Annotated[LiveNetworks, provided(LiveNetworks)]
