"""How a caller's values become a body and query parameters."""

import enum
import json
import math
import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from decimal import Decimal
from types import MappingProxyType
from uuid import UUID
from zoneinfo import ZoneInfo

import numpy as np
import orjson
import pytest

from bidprice_client.encoding import encode_body, encode_parameters


class Cabin(enum.Enum):
    ECONOMY = "Y"


@dataclass
class Leg:
    booked: float
    _note: str = "private"


@dataclass(slots=True)
class Product:
    fare: float
    _note: str = "private"


@pytest.mark.parametrize(
    "value",
    [
        datetime(2030, 1, 2, 3, 4, 5, 6, tzinfo=UTC),
        datetime(2030, 7, 1, tzinfo=ZoneInfo("Europe/Paris")),
        date(2030, 1, 2),
        time(3, 4),
        UUID(int=7),
        Cabin.ECONOMY,
        Leg(booked=3),
        Product(fare=99.5),
        (1, 0.1, None, True),
        'Zürich "NaN"',
    ],
    ids=repr,
)
def test_a_body_is_written_as_the_first_release_wrote_it(value):
    assert encode_body({"value": value}) == orjson.dumps({"value": value})


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (np.uint8(3), "3"),
        (np.float32(0.5), "0.5"),
        (np.float64(0.1), "0.1"),
        (np.longdouble(0.25), "0.25"),
        (np.False_, "false"),
        (np.array(2), "2"),
        (np.array([[1, 2], [3, 4]]).T, "[[1,3],[2,4]]"),
        (np.array([np.int64(1), "a"], dtype=object), '[1,"a"]'),
        (np.datetime64("2030-01-02T03:04", "ns"), '"2030-01-02T03:04:00.000000000"'),
        (MappingProxyType({"a": 1}), '{"a":1}'),
    ],
)
def test_numpy_values_and_any_mapping_are_written_as_json(value, expected):
    assert encode_body(value).decode() == expected


def test_ready_made_json_is_not_copied():
    content = json.dumps({"legs": []}).encode()
    assert encode_body(content) is content


@pytest.mark.parametrize(
    ("body", "place"),
    [
        ({"legs": [{"booked": 1.0}, {"id": "AB", "booked": math.nan}]}, "legs[1].booked"),
        ({"fares": (1, None, -math.inf)}, "fares[2]"),
        ({"fare": np.float32("nan")}, "fare"),
        ({"fare": np.longdouble("inf")}, "fare"),
        ({"rates": np.array([[0, 1], [np.nan, 3]])}, "rates[1][0]"),
        ({"at": date(2030, 1, 1), "legs": [Leg(math.nan)]}, "legs[0].booked"),
    ],
)
def test_a_number_that_is_not_finite_is_named_in_a_body(body, place):
    with pytest.raises(ValueError, match=f"^{re.escape(place)}: must be a finite number"):
        encode_body(body)


@pytest.mark.parametrize("value", [{"AB"}, 1j, np.timedelta64(1, "ns"), Leg])
def test_a_value_with_no_json_form_is_named(value):
    with pytest.raises(TypeError, match=r"^products\[0\]\.legs: a value of type .* cannot be sent"):
        encode_body({"products": [{"legs": value}]})


@pytest.mark.parametrize(
    ("value", "place"),
    [
        (math.nan, "days"),
        (np.float32("inf"), "days"),
        (Decimal("NaN"), "days"),
        (np.array([1, np.nan]), "days[1]"),
    ],
)
def test_a_number_that_is_not_finite_is_named_in_a_parameter(value, place):
    with pytest.raises(ValueError, match=f"^{re.escape(place)}: must be a finite number"):
        encode_parameters({"days": value})


def test_only_none_is_left_out_of_the_parameters():
    kept = {"period": 0, "search": "", "descending": False}
    assert encode_parameters({**kept, "cursor": None}) == kept
