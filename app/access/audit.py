"""Who changed what is served. An entry is written in the transaction of its change."""

from datetime import datetime
from typing import Any

from sqlalchemy import Connection, insert, select

from app.access.models import AuditEntry, Caller
from app.storage.paging import Page, Window, page
from app.storage.tables import audit


def record(
    connection: Connection,
    now: datetime,
    actor: str,
    action: str,
    network: str | None,
    /,
    **details: Any,
) -> None:
    """Adds an entry to the audit trail. `network` is None for a change to a key."""
    connection.execute(
        insert(audit).values(at=now, actor=actor, action=action, network=network, details=details)
    )


def read(
    connection: Connection, caller: Caller, network: str | None, window: Window
) -> Page[AuditEntry]:
    """A page of the audit trail: of one network, or if that is None of all that the caller may see.

    A key for some networks sees no entry about keys, since those belong to no network.
    """
    query = select(audit)
    if caller.networks:
        query = query.where(audit.c.network.regexp_match(caller.networks.regex))
    if network is not None:
        query = query.where(audit.c.network == network)
    return page(connection, query, window, lambda row: AuditEntry(**row._asdict()))
