"""API keys. Only their hashes are stored.

A key is 256 random bits, so a fast hash is as safe as a slow one and costs a request nothing.
"""

from collections.abc import Sequence
from datetime import datetime
from hashlib import sha256
from secrets import token_urlsafe

from sqlalchemy import Connection, insert, select, update

from app.access import audit
from app.access.models import Caller, Role
from app.access.patterns import NetworkPatterns
from app.storage.database import Database
from app.storage.tables import Record, keys
from bidprice.errors import InputError

PREFIX = "bp_"
#: 256 random bits: too many to guess, however fast the hash.
_KEY_BYTES = 32

#: Whoever reaches a service that has no keys, which only this machine can.
LOCAL = Caller("(local)", Role.ADMIN)
_FROM_SETTINGS = Caller("(BIDPRICE_ADMIN_KEY)", Role.ADMIN)


def _digest(key: bytes) -> str:
    return sha256(key).hexdigest()


def create(connection: Connection, holder: Caller, actor: str, now: datetime) -> str:
    """Makes a key and returns it. Only its hash is stored, so it cannot be shown again.

    A name is never reused, so that each name in the audit trail means one key.
    """
    name = holder.name
    if connection.scalar(select(keys.c.name).where(keys.c.name == name)):
        raise InputError.at("name", f"there is, or was, a key named {name!r}")
    key = PREFIX + token_urlsafe(_KEY_BYTES)
    grant: dict[str, object] = {"name": name, "role": holder.role}
    if holder.networks:
        grant["networks"] = holder.networks.patterns
    connection.execute(insert(keys).values(**grant, digest=_digest(key.encode()), created_at=now))
    audit.record(connection, now, actor, "key.created", None, **grant)
    return key


def revoke(connection: Connection, name: str, actor: str, now: datetime) -> None:
    """Revokes a key by its name. Raises InputError if there is none, or it is revoked already."""
    live = update(keys).where(keys.c.name == name, keys.c.revoked_at.is_(None))
    if not connection.execute(live.values(revoked_at=now)).rowcount:
        raise InputError.at("name", f"there is no live key named {name!r}")
    audit.record(connection, now, actor, "key.revoked", None, name=name)


def list_keys(connection: Connection) -> Sequence[Record]:
    """Every key's row, oldest first, revoked ones included."""
    return connection.execute(select(keys).order_by(keys.c.created_at)).all()


def _holder(row: Record) -> Caller:
    networks = None if row.networks is None else NetworkPatterns(row.networks)
    return Caller(row.name, Role(row.role), networks)


class Keyring:
    """The keys in memory, so that a request needs no query and outlasts the database."""

    def __init__(self, database: Database, admin_key: str | None) -> None:
        self._database = database
        self._fixed = {_digest(admin_key.encode()): _FROM_SETTINGS} if admin_key else {}
        self._callers = self._fixed
        #: Once true it stays so: revoking the last key must not open the door.
        self.required = bool(admin_key)

    def refresh(self) -> None:
        """Reads the keys again, to pick up those that were created or revoked."""
        with self._database.read() as connection:
            rows = list_keys(connection)
        live = {row.digest: _holder(row) for row in rows if not row.revoked_at}
        self._callers = {**live, **self._fixed}
        self.required = self.required or bool(rows)

    def identify(self, authorization: bytes) -> Caller | None:
        """The caller that an Authorization header names, or None if it holds no valid key."""
        if not self.required:
            return LOCAL
        scheme, _, key = authorization.partition(b" ")
        if scheme.lower() != b"bearer":
            return None
        return self._callers.get(_digest(key.strip()))
