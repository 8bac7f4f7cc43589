"""Fares, show-up and FRAT5 that change in time, as the cells of tables."""

import csv
import io
from datetime import time, timedelta

import pytest
from xlsxwriter import Workbook

from app.formats.documents import plain
from app.formats.reading import check_problem, read_files
from app.formats.spreadsheet import book
from app.formats.tabular.hints import Hints
from app.formats.tabular.problem import as_tables
from bidprice import InputError
from tests.harness.problems import example


def tables(**cells):
    product = {"id": "P", "legs": "L", "fare": "100", "denied_cost": "9000", **cells}
    return {
        "legs": [["id", "capacity"], ["L", "10"]],
        "products": [list(product), list(product.values())],
        "demand": [["product", "mean"], ["P", "5"]],
    }


def read(**cells):
    files = {}
    for name, rows in tables(**cells).items():
        text = io.StringIO()
        csv.writer(text, delimiter=";").writerows(rows)
        files[f"{name}.csv"] = text.getvalue().encode()
    return read_files(files, Hints(), "here")


@pytest.mark.parametrize(
    ("column", "cell", "value"),
    [
        ("fare", "89", 89),
        ("fare", "89|129", [89, 129]),
        ("fare", "89|", [89]),
        ("fare", "330:89|21:129", {"330": 89, "21": 129}),
        ("fare", "330: €89,50 | 0,5: 1.290,00 €", {"330": 89.5, "0.5": 1290}),
        ("fare", "$1,089.50|$1,290", [1089.5, 1290]),
        ("fare", "21:129", {"21": 129}),
        ("fare", "21:59|", {"21": 59}),
        ("fare", "21:59|7:45", {"21": 59, "7": 45}),
        ("show_up", "80%|95%", [0.8, 0.95]),
        ("show_up", "30:50%|0:92,5 %", {"30": 0.5, "0": 0.925}),
        ("show_up", "0:0.92", {"0": 0.92}),
        ("refund", "75%", 0.75),
        ("min_advance_days", "21", 21),
        ("max_advance_days", "0,5", 0.5),
    ],
)
def test_a_cell_is_read(column, cell, value):
    (product,) = read(**{column: cell}).document.snapshot.products
    assert getattr(product, column) == value


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("89|21:129", "is not like 330:89|21:129"),
        ("21:89|21:129", "has the same day twice"),
        ("soon:89|21:129", "'soon' is not a number"),
        ("330:|21:129", "'' is not a number"),
        ("89||129", "'' is not a number"),
        ("1.000:89|21:129", "may have a decimal mark or a thousands separator"),
        ("5000:89|21:129", "day 5000 is more than"),
        ("23:09", "may be a time"),
        ("23:09:00", "may be a time"),
        ("11:09 PM", "may be a time"),
        ("11:09:00 PM", "may be a time"),
        ("00:00.9", "may be a time"),
    ],
)
def test_a_bad_cell_is_refused_at_its_place(cell, message):
    with pytest.raises(InputError) as caught:
        read(fare=cell)
    assert str(caught.value).startswith("products.csv row 2, column fare: ")
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("value", "style"), [(time(23, 9), "h:mm"), (timedelta(hours=330, minutes=89), "[h]:mm:ss")]
)
def test_a_workbooks_time_is_not_a_fare(value, style):
    content = io.BytesIO()
    with Workbook(content) as workbook:
        for name, rows in tables().items():
            sheet = workbook.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        cell_format = workbook.add_format({"num_format": style})
        workbook.get_worksheet_by_name("products").write_datetime(1, 2, value, cell_format)
    with pytest.raises(InputError, match=r"row 2, column fare: .* may be a time"):
        read_files({"p.xlsx": content.getvalue()}, Hints(), "here")


@pytest.mark.parametrize(("cell", "warns"), [("0,964583333", True), ("0,95", False)])
def test_a_time_that_became_a_number_draws_a_warning(cell, warns):
    """21 hours and 129 minutes are 1,389 of a day's 1,440 minutes."""
    assert any("taking it for a time" in each for each in read(fare=cell).warnings) == warns


@pytest.mark.parametrize("kind", ["xlsx", "zip"])
def test_a_round_trip_is_exact(kind):
    problem = example("fare-ladder")
    products = problem["snapshot"]["products"]
    products[0].update(fare=[320.125, 1250], refund=0.75, max_advance_days=0.5)
    products[1].update(fare={"21.0": 180.5, "1.250": 220}, show_up=[0.94])
    products[2].update(fare={"21": 130}, show_up={"0": 0.5}, min_advance_days=0)
    products[3].update(fare={"23": 10}, show_up=0.1 + 0.2)
    document = plain(check_problem(problem).document)
    files = {"p": book(kind, as_tables(document))}
    assert plain(read_files(files, Hints(), "here").document) == document


def test_cells_are_written_as_they_are_typed():
    document = plain(check_problem(example("fare-ladder")).document)
    document["snapshot"]["products"][2]["fare"] = {"21": 130.0}
    header, *rows = dict(as_tables(document))["products"]
    assert [row[header.index("fare")] for row in rows] == [320, "90:180|7:220", "21:130|", 90]
