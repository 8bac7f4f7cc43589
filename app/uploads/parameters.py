"""The parameter by which a route receives the store of snapshots and forecasts."""

from typing import Annotated

from app.uploads.store import Uploads
from app.web.parameters import provided

TheUploads = Annotated[Uploads, provided(Uploads)]
