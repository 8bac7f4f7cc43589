"""The kinds of column that the tables are made of, and the metadata that gathers them."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    DateTime,
    Dialect,
    ForeignKey,
    Integer,
    MetaData,
    TypeDecorator,
)

# Only a column of exactly this type counts by itself in SQLite.
_Serial = BigInteger().with_variant(Integer, "sqlite")

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)


class Instant(TypeDecorator[datetime]):
    """A time in UTC. SQLite would otherwise drop the offset without converting."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


def number_column() -> Column[int]:
    """The key that gives rows their order. With `sqlite_autoincrement`, none is used twice."""
    return Column("number", _Serial, primary_key=True)


def network_column(**options: Any) -> Column[int]:
    """The column that ties a row to its network, with which it is deleted."""
    owner = ForeignKey("networks.number", ondelete="CASCADE")
    return Column("network", BigInteger, owner, nullable=False, **options)
