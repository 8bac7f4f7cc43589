"""Replies that are files."""

from collections.abc import Iterable
from typing import Any, Literal, TypeAlias

from fastapi.responses import StreamingResponse

from app.formats.spreadsheet import MEDIA_TYPES, Format, Row, stream


def files_of(*kinds: str) -> dict[int | str, dict[str, Any]]:
    """Describes, for the spec, a reply that is a file of one of these kinds."""
    return {200: {"content": {MEDIA_TYPES[kind]: {"schema": {"type": "string"}} for kind in kinds}}}


def attachment(pieces: Iterable[bytes], name: str, kind: str) -> StreamingResponse:
    """A reply that downloads as a file. `name` goes into a header: use ours or a network's."""
    headers = {"Content-Disposition": f'attachment; filename="{name}.{kind}"'}
    return StreamingResponse(pieces, media_type=MEDIA_TYPES[kind], headers=headers)


def table_file(rows: Iterable[Row], network: str, title: str, kind: Format) -> StreamingResponse:
    """A reply that downloads as one table, in a file named after the network and the title."""
    return attachment(stream(kind, title, rows), f"{network}-{title}", kind)


TableFormat: TypeAlias = Literal["json", "csv", "xlsx"]
OR_TABLE_FILE = files_of("csv", "xlsx")
