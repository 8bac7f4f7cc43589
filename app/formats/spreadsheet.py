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
#: A spreadsheet may run a cell that begins with one of these as a formula.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
#: Excel's limit on the rows of a sheet, the header included.
_MAX_SHEET_ROWS = 1_048_576
#: Excel's limit on the characters in a cell.
_MAX_CELL_LENGTH = 32_767
#: A streamed piece is big enough to be worth sending, and small enough to hold in memory.
_CSV_ROWS_PER_PIECE = 1_000
_XLSX_BYTES_PER_PIECE = 2**16
#: In characters: enough for a date and time, which a narrower column shows as ####.
_COLUMN_WIDTH = 20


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
    """The rows as CSV in UTF-8, a batch at a time."""
    remaining = iter(rows)
    while batch := list(islice(remaining, _CSV_ROWS_PER_PIECE)):
        buffer = io.StringIO()
        csv.writer(buffer).writerows([_csv_cell(value) for value in row] for row in batch)
        yield buffer.getvalue().encode()


def _csv_cell(value: object) -> object:
    """A value for CSV: an instant in ISO form, and text like a formula behind an apostrophe."""
    if isinstance(value, datetime):
        return value.isoformat().replace("+00:00", "Z")
    if isinstance(value, str) and value.lstrip(" ").startswith(FORMULA_STARTS):
        return f"'{value}"
    return value


def xlsx_pieces(tables: Iterable[tuple[str, Iterable[Row]]]) -> Iterator[bytes]:
    """A workbook of the tables, in pieces. It is built in a file, as it must be whole first."""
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
        while piece := file.read(_XLSX_BYTES_PER_PIECE):
            yield piece


def _add_sheets(workbook: Any, name: str, rows: Iterator[Row]) -> None:
    """Writes a table to a sheet, and goes on in `name 2`, `name 3` if it is too long."""
    header = next(rows)
    bold = workbook.add_format({"bold": True})

    def new_sheet(number: int) -> Any:
        sheet = workbook.add_worksheet(f"{name} {number + 1}" if number else name)
        sheet.set_column(0, len(header) - 1, _COLUMN_WIDTH)
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, header, bold)
        return sheet

    sheet = new_sheet(0)
    for count, row in enumerate(rows):
        number, line = divmod(count, _MAX_SHEET_ROWS - 1)
        if number > 0 and line == 0:
            sheet = new_sheet(number)
        for column, value in enumerate(row):
            if isinstance(value, str):
                if len(value) > _MAX_CELL_LENGTH:
                    raise InputError.at(
                        f"{name} row {line + 2}, column {header[column]}",
                        "is too long for a workbook's cell; use a zip",
                    )
                sheet.write_string(line + 1, column, value)
            elif isinstance(value, datetime):
                sheet.write_datetime(line + 1, column, value.astimezone(UTC).replace(tzinfo=None))
            elif value is not None:
                sheet.write_number(line + 1, column, value)
