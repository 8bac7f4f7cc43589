"""Putting a database back to an earlier revision, to test the migration that follows it."""

_ADDED_BY_0005 = {
    "networks": ["held_run"],
    "snapshots": ["version", "what_if", "reconciliation"],
    "forecasts": ["what_if"],
    "inventory": ["unexplained", "closed"],
    "bookings": ["occurred_at", "cancellations", "warnings"],
    "jobs": ["guard_check"],
    "controls": ["revenues"],
    "keys": ["networks"],
}


def put_back_to_0004(connection):
    run = connection.exec_driver_sql
    for table in ("movements", "adjustments", "events", "receipts"):
        run(f"DROP TABLE {table}")
    for table, columns in _ADDED_BY_0005.items():
        for column in columns:
            run(f"ALTER TABLE {table} DROP COLUMN {column}")
    for column in ("created_at", "cancelled_at", "created_version", "cancelled_version"):
        run(f"CREATE INDEX ix_bookings_network_{column} ON bookings (network, {column})")
    run("UPDATE alembic_version SET version_num = '0004'")
