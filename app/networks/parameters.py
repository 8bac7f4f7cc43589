"""The parameters by which a route receives the networks in memory, and their catalogues."""

from typing import Annotated

from app.networks.live import Catalogues, LiveNetworks
from app.web.parameters import provided

TheLiveNetworks = Annotated[LiveNetworks, provided(LiveNetworks)]
TheCatalogues = Annotated[Catalogues, provided(Catalogues)]
