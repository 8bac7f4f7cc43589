"""Receipts: the reply to each upload that had an Idempotency-Key, so that a repeat stores nothing.

They are never pruned. A snapshot that came again as a new one would undo the sales since the first.
"""

from collections.abc import Iterable
from hashlib import sha256
from typing import Any, NamedTuple

from sqlalchemy import Connection, insert, select

from app.errors import ConflictError
from app.formats.base import Reply
from app.storage.journals import receipts
from app.storage.tables import Record, networks
from app.uploads.models import Posting


class Receipt(NamedTuple):
    """What tells one upload from another. Each route of a network has keys of its own."""

    kind: str
    key: str
    digest: str

    @classmethod
    def of(cls, kind: str, posting: Posting, parts: Iterable[bytes]) -> "Receipt | None":
        """The receipt for a request made of these parts, or None if it has no key."""
        if posting.key is None:
            return None
        digest = sha256(f"{posting.what_if} {posting.snapshot}".encode())
        for part in parts:
            digest.update(sha256(part).digest())
        return cls(kind, posting.key, digest.hexdigest())

    def earlier_reply(self, connection: Connection, name: str) -> dict[str, Any] | None:
        """The reply to the upload that this repeats. Raises ConflictError if the two differ."""
        query = select(receipts).filter_by(kind=self.kind, key=self.key)
        row = connection.execute(query.join(networks).where(networks.c.name == name)).first()
        if row is None:
            return None
        if row.digest != self.digest:
            raise ConflictError(f"This Idempotency-Key was used for another {self.kind}.")
        return dict(row.reply)

    def keep(self, connection: Connection, network: Record, reply: Reply) -> None:
        row = {**self._asdict(), "network": network.number, "reply": reply.model_dump(mode="json")}
        connection.execute(insert(receipts).values(row))
