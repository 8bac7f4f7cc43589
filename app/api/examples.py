"""An example for each schema of the spec that a caller meets. Together they tell one story."""

from typing import Any

_RUN = "run_5f0c1d7be2a94c368d10"
_SNAPSHOT = "snapshot_9a41c07d55e3b8f2106c"
_FORECAST = "forecast_c2d8e6017fb94a35d7e4"
_WHEN = "2027-03-01T02:00:00Z"
_BASIS = {"run": _RUN, "prices_computed_at": _WHEN, "seats_age_seconds": 0}
_OPEN = {"available": True, "fare": 250, "bid_price": 180, "seats_available": 90, "reason": "open"}
_CLOSED = {"fare": 170, "bid_price": 180, "seats_available": 0, "reason": "below_bid_price"}
_FAULT = {"place": "products[0].legs ('AB-Y')", "message": "'BA' is not a leg"}

EXAMPLES: dict[str, Any] = {
    "Snapshot": {
        "currency": "EUR",
        "legs": [{"id": "AB", "capacity": 90}, {"id": "BC", "capacity": 90}],
        "products": [
            {"id": "AB-Y", "legs": ["AB"], "fare": 150},
            {"id": "AB-Q", "legs": ["AB"], "fare": 100},
            {"id": "BC-Q", "legs": ["BC"], "fare": 80},
            {"id": "AC-Y", "legs": ["AB", "BC"], "fare": 250},
            {"id": "AC-Q", "legs": ["AB", "BC"], "fare": 170},
        ],
    },
    "Forecast": {
        "curves": {"late": {"21": 0.1, "7": 0.5, "0": 1}},
        "demand": [
            {"product": "AB-Y", "mean": 30, "sd": 8, "curve": "late"},
            {"product": "AB-Q", "mean": 60},
            {"product": "BC-Q", "mean": 80, "party_sizes": {"1": 0.75, "2": 0.25}},
            {"product": "AC-Y", "mean": 30, "curve": "late"},
            {"product": "AC-Q", "mean": 40},
        ],
    },
    "SnapshotSummary": {
        "id": _SNAPSHOT,
        "created_at": _WHEN,
        "as_of": _WHEN,
        "warnings": [],
        "leg_count": 2,
        "product_count": 5,
        "currency": "EUR",
        "description": None,
    },
    "ForecastSummary": {"id": _FORECAST, "created_at": _WHEN, "as_of": _WHEN, "warnings": []},
    "OverrideRequest": {
        "kind": "floor",
        "leg": "AB",
        "value": 120,
        "reason": "Trade fair",
        "expires_at": "2099-03-08T00:00:00Z",
    },
    "NetworkSummary": {
        "method": "rlp",
        "prices_computed_at": _WHEN,
        "leg_count": 2,
        "product_count": 5,
        "currency": "EUR",
        "description": None,
        "name": "demo",
        "created_at": _WHEN,
        "snapshot": _SNAPSHOT,
        "forecast": _FORECAST,
        "active_run": _RUN,
    },
    "RunRequest": {"method": "rlp", "samples": 128, "seed": 0, "activate": True},
    "Run": {
        "id": _RUN,
        "network": "demo",
        "status": "running",
        "progress": 0.5,
        "error": None,
        "method": "rlp",
        "options": {"samples": 128, "seed": 0},
        "warnings": [],
        "snapshot": _SNAPSHOT,
        "forecast": _FORECAST,
        "activate": True,
        "active": False,
        "at": None,
        "period": None,
        "days_prior": None,
        "created_at": _WHEN,
        "created_by": "nightly",
        "started_at": _WHEN,
        "finished_at": None,
    },
    "RunChoice": {"run": _RUN},
    "Result": {
        "run": _RUN,
        "method": "dlp",
        "options": {},
        "samples": None,
        "upper_bound": {"value": 19800, "std_error": 0},
        "seconds": 0.02,
        "warnings": [],
        "nests": [],
        "mip_gap": None,
        "legs": [
            {"id": "AB", "bid_price": 100, "std_error": 0, "remaining": 90, "authorized": 90},
            {"id": "BC", "bid_price": 80, "std_error": 0, "remaining": 90, "authorized": 90},
        ],
    },
    "PastPrice": {
        "run": _RUN,
        "computed_at": _WHEN,
        "method": "dlp",
        "leg": "AB",
        "bid_price": 100,
        "std_error": 0,
        "remaining": 90,
    },
    "PriceCurve": {"leg": "AB", "remaining": 2, "prices": [149.2, 141.7, 118.3]},
    "SimulationRequest": {
        "methods": ["dlp", "rlp", "dp:duals=dlp"],
        "replications": 200,
        "resolves": 5,
    },
    "QuoteRequest": {"legs": ["AB", "BC"], "seats": 40},
    "LeastFare": {"fare": 191.5, "std_error": 0.8, "total": 7660, "reason": "open"},
    "SingleAnswer": {**_OPEN, **_BASIS},
    "Questions": {
        "requests": [{"product": "AC-Y", "seats": 2}, {"legs": ["AB", "BC"], "fare": 170}]
    },
    "Answers": {**_BASIS, "results": [_OPEN, {"available": False, **_CLOSED}]},
    "OfferRequest": {"products": ["AC-Y", "AC-Q"]},
    "Offer": {
        **_BASIS,
        "offered": ["AC-Y"],
        "results": [
            {"product": "AC-Y", **_OPEN},
            {"product": "AC-Q", "available": False, **_CLOSED},
        ],
    },
    "BookingRequest": {"id": "PNR-X7K2QM", "product": "AC-Y", "seats": 2},
    "Booking": {
        "id": "PNR-X7K2QM",
        "product": "AC-Y",
        "seats": 2,
        "force": False,
        "status": "confirmed",
        "legs": ["AB", "BC"],
        "fare": 250,
        "refund": 0,
        "refunded": None,
        "bid_price": 180,
        "run": _RUN,
        "created_at": _WHEN,
        "cancelled_at": None,
        "created_by": "reservations",
        "cancelled_by": None,
    },
    "Shown": {"passengers": [{"product": "AB-Y", "seats": 89}, {"product": "AB-Q", "seats": 2}]},
    "Denials": {
        "denied": [{"product": "AB-Q", "leg": None, "id": None, "seats": 1, "cost": 300}],
        "cost": 300,
    },
    "Correction": {"legs": [{"id": "AB", "booked": 12}]},
    "Inventory": {
        "legs": [{"id": "AB", "capacity": 90, "booked": 12, "remaining": 78, "authorized": 90}]
    },
    "ScheduleRequest": {"cron": "30 2 * * *", "timezone": "Europe/Paris", "run": {"method": "dp"}},
    "AuditEntry": {
        "at": _WHEN,
        "actor": "nightly",
        "action": "run.activated",
        "network": "demo",
        "details": {"run": _RUN, "replaces": None},
    },
    "ProblemDocument": {
        "type": "about:blank",
        "title": "Unprocessable Entity",
        "status": 422,
        "detail": f"{_FAULT['place']}: {_FAULT['message']}",
        "errors": [_FAULT],
    },
    "ClosedDocument": {
        "type": "about:blank",
        "title": "Conflict",
        "status": 409,
        "errors": [],
        "detail": "Product 'AC-Q' cannot be sold: below_bid_price.",
        **_CLOSED,
    },
}
