"""Writing CSV and xlsx that a spreadsheet will show and never run."""

import csv
import io
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import islice
from typing import Any, Literal, TypeAlias

from bidprice.errors import InputError

Row: TypeAlias = Sequence[object]
Format: TypeAlias = Literal["csv", "xlsx"]

MEDIA_TYPES: dict[str, str] = {
    "csv": "text/csv",
    "zip": "application/zip",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_A_SHEET, _LONGEST_CELL = 1_048_576, 32_767


def book(kind: str, tables: Iterable[tuple[str, Iterable[Row]]]) -> bytes:
    """Several named tables: the sheets of a workbook, or CSV files in a zip."""
    if kind == "xlsx":
        return b"".join(xlsx_pieces(tables))
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, rows in tables:
            archive.writestr(f"{name}.csv", b"".join(csv_pieces(rows)))
    return buffer.getvalue()


def stream(kind: Format, name: str, rows: Iterable[Row]) -> Iterator[bytes]:
    """One table, whose first row is its header, in pieces and without holding it all."""
    return csv_pieces(rows) if kind == "csv" else xlsx_pieces([(name, rows)])


def csv_pieces(rows: Iterable[Row]) -> Iterator[bytes]:
    remaining = iter(rows)
    while some := list(islice(remaining, 1_000)):
        buffer = io.StringIO()
        csv.writer(buffer).writerows([_csv_cell(value) for value in row] for row in some)
        yield buffer.getvalue().encode()


def _csv_cell(value: object) -> object:
    if isinstance(value, datetime):
        return value.isoformat().replace("+00:00", "Z")
    if isinstance(value, str) and value.lstrip(" ").startswith(FORMULA_STARTS):
        return f"'{value}"
    return value


def xlsx_pieces(tables: Iterable[tuple[str, Iterable[Row]]]) -> Iterator[bytes]:
    """The rows go to a file as they come, since a workbook can be sent only once it is whole."""
    from xlsxwriter import Workbook

    options = {
        "constant_memory": True,
        "use_zip64": True,
        "default_date_format": "yyyy-mm-dd hh:mm:ss",
    }
    with tempfile.TemporaryFile() as file:
        with Workbook(file, options) as workbook:
            for name, rows in tables:
                _add_sheets(workbook, name, iter(rows))
        file.seek(0)
        while piece := file.read(2**16):
            yield piece


def _add_sheets(workbook: Any, name: str, rows: Iterator[Row]) -> None:
    """A table too long for one sheet goes on in the next."""
    header, bold = next(rows), workbook.add_format({"bold": True})

    def new_sheet(number: int) -> Any:
        sheet = workbook.add_worksheet(f"{name} {number + 1}" if number else name)
        sheet.set_column(0, len(header) - 1, 20)
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, header, bold)
        return sheet

    sheet = new_sheet(0)
    for count, row in enumerate(rows):
        number, line = divmod(count, _ROWS_A_SHEET - 1)
        if number and not line:
            sheet = new_sheet(number)
        for column, value in enumerate(row):
            if isinstance(value, str):
                if len(value) > _LONGEST_CELL:
                    raise InputError.at(
                        f"{name} row {line + 2}, column {header[column]}",
                        "is too long for a workbook's cell; use a zip",
                    )
                sheet.write_string(line + 1, column, value)
            elif isinstance(value, datetime):
                sheet.write_datetime(line + 1, column, value.astimezone(UTC).replace(tzinfo=None))
            elif value is not None:
                sheet.write_number(line + 1, column, value)
