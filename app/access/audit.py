"""Who changed what is served. An entry is written in the transaction of its change."""

from datetime import datetime
from typing import Any

from sqlalchemy import Connection, insert, select

from app.access.models import AuditEntry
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
    connection.execute(
        insert(audit).values(at=now, actor=actor, action=action, network=network, details=details)
    )


def read(connection: Connection, network: str | None, window: Window) -> Page[AuditEntry]:
    query = select(audit) if network is None else select(audit).where(audit.c.network == network)
    return page(connection, query, window, lambda row: AuditEntry(**row._asdict()))
