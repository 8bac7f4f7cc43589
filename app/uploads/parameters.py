"""What the routes of uploads are given: the store, and how an upload is to be stored."""

from typing import Annotated

from fastapi import Depends, Header, Query

from app.formats.fields import MAX_NAME_LENGTH, PRINTABLE, Id
from app.uploads.models import Posting
from app.uploads.store import Uploads
from app.web.parameters import provided

WHAT_IF = "Store it only for the runs that name it. Nothing that is live changes."

TheUploads = Annotated[Uploads, provided(Uploads)]

RepeatKey = Annotated[
    str | None,
    Header(
        min_length=1,
        max_length=MAX_NAME_LENGTH,
        pattern=PRINTABLE,
        alias="Idempotency-Key",
        description="Sending the same key and request again changes nothing.",
    ),
]
_WhatIf = Annotated[bool, Query(description=WHAT_IF)]
_FittedSnapshot = Annotated[
    Id | None, Query(description="The snapshot that it must fit. The default is the newest.")
]


async def _snapshot_posting(key: RepeatKey = None, what_if: _WhatIf = False) -> Posting:
    return Posting(key, what_if)


async def _forecast_posting(
    key: RepeatKey = None, what_if: _WhatIf = False, snapshot: _FittedSnapshot = None
) -> Posting:
    return Posting(key, what_if, snapshot)


SnapshotPosting = Annotated[Posting, Depends(_snapshot_posting)]
ForecastPosting = Annotated[Posting, Depends(_forecast_posting)]
