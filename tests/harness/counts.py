"""Messages about the seats of the one leg of `one_leg`, each with its time."""

from datetime import UTC, datetime, timedelta

import pytest

from tests.harness.problems import one_leg

#: For a slow test whose queries are covered by others.
on_one_database = pytest.mark.parametrize("service", ["sqlite"], indirect=True)


def ago(**time):
    return (datetime.now(UTC) - timedelta(**time)).isoformat()


def counted(booked, as_of=None, capacity=10):
    """A snapshot of the leg."""
    snapshot = one_leg(capacity)["snapshot"]
    snapshot["legs"][0]["booked"] = booked
    return {**snapshot, "as_of": as_of}


def post_count(api, booked, as_of=None, capacity=10):
    return api.expect(201, "POST", "snapshots", counted(booked, as_of, capacity))


def start_selling(api, booked=0, capacity=10):
    """Makes a network with an active run, whose seats were counted a day ago."""
    snapshot = counted(booked, ago(days=1), capacity)
    return api.optimised({**one_leg(mean=1), "snapshot": snapshot})


def booked_now(api):
    return api.fetch("inventory")["legs"][0]["booked"]


def correct(api, occurred_at=None, **counts):
    body = {"legs": [{"id": "L", **counts}], "occurred_at": occurred_at}
    return api.expect(200, "PUT", "inventory", body)


def adjust(api, reference, change, status=201, **fields):
    body = {"id": reference, "legs": [{"id": "L", "change": change}], **fields}
    return api.expect(status, "POST", "inventory/adjustments", body)


def cancel(api, reference, key=None, status=200, **query):
    headers = {"Idempotency-Key": key} if key else {}
    reply = api.delete(f"bookings/{reference}", params=query, headers=headers)
    assert reply.status_code == status, reply.text
    return reply.json()
