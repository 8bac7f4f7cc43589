"""Tables as people save them give the clean files' result, or say what is ambiguous."""

import io
import json
import zipfile
from datetime import datetime

import openpyxl
import pytest

from app.formats.documents import plain
from app.formats.reading import check_problem, read_files
from app.formats.spreadsheet import book
from app.formats.tabular.hints import Hints
from app.formats.tabular.problem import as_tables
from app.generators.templates import TEMPLATES
from bidprice import InputError
from tests.harness.problems import dated, example, two_leg, with_no_shows

CLEAN = {
    "legs": (
        "id,capacity,origin,departs_at\n"
        "007,1200,Zürich,2031-03-14T08:30:00Z\nNA,20,NA,2031-03-02T20:00:00Z\n"
    ),
    "products": "id,legs,fare,show_up,denied_cost\n1E5,007|NA,1250.5,0.93,4000\nQ,NA,50,,\n",
    "demand": "product,mean\n1E5,4.25\nQ,7\n",
}
GERMAN = {
    "legs": (
        "Flüge im März\n\nID;Capacity;Origin;Departs at;Note\n007;1.200;Zürich;14.03.2031 09:30;x\n"
        ";;;;\nNA;20;NA;02.03.2031 21:00;\n"
    ),
    "products": (
        "Id ; Legs ; Fare (EUR) ; Show-up ; DeniedCost\n"
        "1E5;007 | NA;1.250,50 €;93 %;4.000,00 €\nQ;NA;50;;\n"
    ),
    "demand": "sep=;\nPRODUCT;MEAN\n1E5;4,25\nQ;7\n",
}
AMERICAN = {
    "legs": (
        "id\tcapacity\torigin\tdeparts_at\n"
        '="007"\t1,200\tZürich\t3/14/2031 9:30 AM\nNA\t20\tNA\t3/2/2031 9:00 PM\n'
    ),
    "products": (
        'id,legs,fare,show_up,denied_cost\n1E5,007|NA,"$1,250.50",93%,"USD 4,000"\nQ,NA,$50,N/A,\n'
    ),
    "demand": CLEAN["demand"],
}


def read(tables, encoding="utf-8", newline="\n", **hints):
    files = {
        f"{name}.csv": text.replace("\n", newline).encode(encoding) for name, text in tables.items()
    }
    return read_files(files, Hints(**hints), "here")


def faults(tables, **options):
    with pytest.raises(InputError) as caught:
        read({**CLEAN, **tables}, **options)
    return [str(fault) for fault in caught.value.faults]


EXPECTED = plain(read(CLEAN).document)


def test_ids_stay_text():
    snapshot = EXPECTED["snapshot"]
    assert [row["id"] for row in snapshot["legs"] + snapshot["products"]] == [
        "007",
        "NA",
        "1E5",
        "Q",
    ]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
@pytest.mark.parametrize("tables", [CLEAN, GERMAN, AMERICAN], ids=["clean", "german", "american"])
def test_each_way_of_saving_reads_alike(tables, encoding, newline):
    assert plain(read(tables, encoding, newline, timezone="Europe/Zurich").document) == EXPECTED


def test_what_was_guessed_or_passed_over_is_named():
    warnings = "\n".join(read(GERMAN, "cp1252", timezone="Europe/Zurich").warnings)
    assert "not read: 'Note'" in warnings
    assert "read as cp1252, giving 'Flüge'" in warnings


@pytest.mark.parametrize(
    "spelling",
    [
        "14 Mar 2031 08:30 UTC",
        "March 14, 2031 9:30 +01:00",
        "2031/03/14 10:30 GMT+2",
        "14/03/31 08:30Z",
        "Fri, 14.03.2031 08:30Z",
    ],
)
def test_spellings_of_a_date(spelling):
    legs = CLEAN["legs"].replace("2031-03-14T08:30:00Z", f'"{spelling}"')
    assert plain(read({**CLEAN, "legs": legs}).document) == EXPECTED


def legs_leaving(when):
    return {"legs": f"id,capacity,departs_at\n007,9,{when}\nNA,9,2031-01-01T00:00Z\n"}


@pytest.mark.parametrize(
    ("tables", "options", "fault", "hint"),
    [
        (
            {"demand": "product;mean\nQ;1,250\n"},
            {},
            "demand.csv row 2, column mean: '1,250' may",
            {"decimal": "comma"},
        ),
        (
            legs_leaving("01/02/2031 08:00Z"),
            {},
            "row 2, column departs_at: '01/02/2031",
            {"date_order": "day-first"},
        ),
        (
            legs_leaving("2031-02-01 08:00"),
            {},
            "row 2, column departs_at: 2031-02-01 08:00 has no offset",
            {"timezone": "UTC"},
        ),
        (
            {"legs": "id,capacity,origin\n007,9,Москва\nNA,9,\n", "demand": "product,mean\n"},
            {"encoding": "cp1251"},
            "legs.csv line 2: is not UTF-8",
            {"encoding": "cp1251"},
        ),
    ],
)
def test_what_is_ambiguous_is_refused_until_a_hint_settles_it(tables, options, fault, hint):
    assert fault in faults(tables, **options)[0]
    files = {
        f"{name}.csv": text.encode(options.get("encoding", "utf-8"))
        for name, text in {**CLEAN, **tables}.items()
    }
    assert len(read_files(files, Hints(**hint), "here").network.leg_ids) == 2


def test_faults_of_every_kind_come_together():
    products = "id,legs,fare\nP,007,ten\nP,XX,-1\nQ,NA,5%\n"
    places = {fault.partition(":")[0] for fault in faults({"products": products})}
    assert places == {
        *(f"products.csv row {row}, column fare" for row in (2, 3, 4)),
        *("products.csv row 3, column id", "products.csv row 3, column legs"),
        "demand.csv row 2, column product",
    }


def test_a_workbook_with_typed_cells_and_a_title():
    workbook = openpyxl.Workbook()
    sheets = {
        "Legs": [
            ["Spring schedule"],
            [],
            ["Id", "Capacity", "Origin", "Departs At"],
            ["007", 1200, "Zürich", datetime.fromisoformat("2031-03-14 08:30")],
            ["NA", 20.0, "NA", "2031-03-02 20:00"],
        ],
        "PRODUCTS": [
            ["id", "legs", "fare", "show_up", "denied_cost"],
            ["1E5", "007|NA", 1250.5, 0.93, 4000],
            ["Q", "NA", "50"],
        ],
        "demand": [["product", "mean"], ["1E5", 4.25], [], ["Q", 7]],
    }
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(content := io.BytesIO())
    assert (
        plain(read_files({"a.xlsx": content.getvalue()}, Hints(timezone="UTC"), "here").document)
        == EXPECTED
    )


def zipped(members):
    with zipfile.ZipFile(
        content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return {"a.zip": content.getvalue()}


def test_a_zip_of_a_folder():
    members = {f"March/{name.title()}.CSV": text for name, text in CLEAN.items()}
    assert (
        plain(
            read_files(
                zipped({**members, "__MACOSX/March/._Legs.CSV": "\0"}), Hints(), "here"
            ).document
        )
        == EXPECTED
    )


def test_an_archive_that_is_damaged_or_unpacks_to_too_much(monkeypatch):
    with pytest.raises(InputError, match=r"a\.zip: is a damaged zip"):
        read_files({"a.zip": zipped(CLEAN)["a.zip"][:-30]}, Hints(), "here")
    monkeypatch.setattr("app.formats.tabular.sheets.MAX_UPLOAD_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to more than 1 MB"):
        read_files(zipped({"legs.csv": "0" * 2**21}), Hints(), "here")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_json_from_windows(encoding):
    content = json.dumps(two_leg(), indent=1).replace("\n", "\r\n").encode(encoding)
    assert plain(read_files({"a.json": content}, Hints(), "here").document) == plain(
        check_problem(two_leg()).document
    )


@pytest.mark.parametrize("kind", ["xlsx", "zip"])
@pytest.mark.parametrize("name", [*TEMPLATES, "choice", "formulas"])
def test_tables_that_we_write_read_back(name, kind):
    formulas = json.loads(json.dumps(with_no_shows(two_leg())).replace('"AB', '"=AB'))
    problem = {
        **TEMPLATES,
        "choice": lambda: example("choice-three-leg"),
        "formulas": lambda: formulas,
    }[name]()
    document = plain(check_problem(problem).document)
    assert (
        plain(read_files({"a": book(kind, as_tables(document))}, Hints(), "here").document)
        == document
    )


@pytest.mark.parametrize(
    ("tables", "hints", "fault"),
    [
        (legs_leaving("Sat 01/02/2031 08:00Z"), {}, "the day or the month first"),
        (legs_leaving("3/14/2031 08:00Z"), {"date_order": "day-first"}, "cannot be read day-first"),
        (
            {"demand": 'product,mean,note\n1E5,5,"big\nQ,7,\n'},
            {},
            "row 2: has a quote that is never",
        ),
        ({"demand": "product,mean,sd\n1E5,12,5,\nQ,7,\n"}, {}, "row 2: has more cells"),
        ({"legs": "id,capacity\n007,1.000\nNA,9\n"}, {}, "'1.000' may have a decimal mark"),
    ],
)
def test_what_could_be_misread_is_refused(tables, hints, fault):
    assert fault in faults(tables, **hints)[0]


def test_a_note_of_two_lines_is_read_and_two_currencies_draw_a_warning():
    products = 'id,legs,fare,note\n1E5,007,EUR 100,\nQ,NA,JPY 900,"two\nlines"\n'
    assert "has EUR and JPY" in read({**CLEAN, "products": products}).warnings[1]


def test_an_error_in_a_workbook_is_not_an_empty_cell():
    workbook = openpyxl.load_workbook(io.BytesIO(book("xlsx", as_tables(two_leg()))))
    workbook["legs"]["C2"] = "#N/A"
    workbook.save(content := io.BytesIO())
    with pytest.raises(InputError, match="sheet legs row 2, column booked: '#N/A' is not a number"):
        read_files({"a.xlsx": content.getvalue()}, Hints(), "here")


def test_writing_tables_loses_nothing():
    problem = dated()
    problem["snapshot"]["as_of"], problem["forecast"]["as_of"] = (
        "2030-01-05T00:00Z",
        "2030-01-01T00:00Z",
    )
    problem["forecast"]["demand"][0] = {"product": "AB-Y", "values": [10.5] * 9_000}
    document = plain(check_problem(problem).document)
    assert (
        plain(read_files({"a": book("zip", as_tables(document))}, Hints(), "here").document)
        == document
    )
    with pytest.raises(InputError, match="demand row 2, column values: is too long"):
        book("xlsx", as_tables(document))
