"""The ways in which a database can be unavailable, told apart by its errors."""

import sqlite3
from enum import StrEnum

from sqlalchemy import exc

#: What a database raises if it is down, full, read-only, or too busy to lend a connection or lock.
UNAVAILABLE = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError)


class Outage(StrEnum):
    """Why the database did not do what was asked, in words for a caller."""

    SILENT = "the database does not answer"
    BUSY = "the database is busy with another write"
    FULL = "the database cannot write to its disk, which may be full"
    READ_ONLY = "the database is read-only"


_BY_SQLSTATE = {
    "55P03": Outage.BUSY,  # lock_not_available
    "53100": Outage.FULL,  # disk_full
    "58030": Outage.FULL,  # io_error
    "25006": Outage.READ_ONLY,  # read_only_sql_transaction
}
_BY_SQLITE_CODE = {
    sqlite3.SQLITE_BUSY: Outage.BUSY,
    sqlite3.SQLITE_FULL: Outage.FULL,
    sqlite3.SQLITE_IOERR: Outage.FULL,
    sqlite3.SQLITE_READONLY: Outage.READ_ONLY,
}
#: The part of one of SQLite's extended result codes that is its primary code.
_PRIMARY_CODE = 0xFF


def outage_of(error: BaseException) -> Outage:
    """The cause of one of the errors in `UNAVAILABLE`."""
    if isinstance(error, exc.TimeoutError):
        return Outage.BUSY
    cause = getattr(error, "orig", None)
    if code := getattr(cause, "sqlite_errorcode", None):
        return _BY_SQLITE_CODE.get(code & _PRIMARY_CODE, Outage.SILENT)
    return _BY_SQLSTATE.get(getattr(cause, "sqlstate", ""), Outage.SILENT)
