"""A small typed client for the bidprice service. It needs only httpx.

    with Client("http://127.0.0.1:8000") as client:
        client.post_snapshot("demo", snapshot)
        client.post_forecast("demo", forecast)
        run = client.wait(client.start_run("demo", samples=256)["id"])
        print(client.availability("demo", "AB-Y")["available"])

Replies are the service's JSON as it is, so they may hold more fields than are typed here.
"""

from bidprice_client.client import Client
from bidprice_client.replies import (
    Answer,
    Booking,
    Event,
    Inventory,
    LegInventory,
    LegPrice,
    Result,
    Run,
    ServiceError,
    StoredSnapshot,
)

__all__ = [
    "Answer",
    "Booking",
    "Client",
    "Event",
    "Inventory",
    "LegInventory",
    "LegPrice",
    "Result",
    "Run",
    "ServiceError",
    "StoredSnapshot",
]
