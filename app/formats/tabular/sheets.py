"""From the bytes of files to sheets: rows of cells, with nothing yet made of them."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import islice
from pathlib import PurePosixPath
from typing import Any, TypeAlias

from app.formats.faults import quote
from app.formats.limits import MAX_UPLOAD_BYTES, megabytes
from app.formats.spreadsheet import FORMULA_STARTS
from app.formats.tabular.hints import Hints
from app.formats.text import decode
from bidprice.errors import InputError

#: Text, or what a workbook knows to be a number or a date.
Cell: TypeAlias = str | float | date
#: Each with the number that a spreadsheet shows beside it. Blank rows are left out.
Rows: TypeAlias = Iterator[tuple[int, list[Cell]]]

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")

#: Far above the csv module's default, since a cell can hold a probability for every period.
_MAX_CELL_LENGTH = 2**26
#: A cell of several lines is taken to run to the file's end if so many last characters match.
_TAIL_LENGTH = 20
#: A text is cut into lines about so many characters at a time.
_PIECE_LENGTH = 2**16
_LINE_END = re.compile(r"\r\n?|\n")
#: Tried in turn, unless the file begins with Excel's `sep=;`.
_DELIMITERS = ",;\t"
#: The first bytes of a zip or xlsx file, and of an empty zip.
_ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
#: The first bytes of an .xls file, or of an xlsx file with a password.
_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"
#: Western words have their accented letters one or two at a time, and no signs among them.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[^\W\d][¡-³¶-¿×÷][^\W\d]|[\x80-\x9f]")

csv.field_size_limit(_MAX_CELL_LENGTH)


@dataclass(frozen=True)
class Sheet:
    """A CSV file or a workbook's sheet, whose delimiter is not yet chosen."""

    source: str
    #: The ways to cut it into cells, by delimiter; a workbook's sheet has the one way "".
    readings: Mapping[str, Callable[[], Rows]]
    warnings: tuple[str, ...] = ()
    #: The lines of a CSV file, which are at least as many as its rows. None for a workbook's sheet.
    lines: int | None = None


class TooManyRowsError(InputError):
    """A table is past its limit, so nothing more of its upload is worth reading."""


def body_rows(source: str, header: list[Cell], rows: Rows, max_rows: int) -> Rows:
    """The rows below a header. Raises TooManyRowsError at the first one past `max_rows`."""
    # Files that were joined end to end repeat their header.
    body = ((number, cells) for number, cells in rows if cells != header)
    yield from islice(body, max_rows)
    if next(body, None):
        raise TooManyRowsError.at(source, f"has more than {max_rows:,} rows, which is the most")


def is_archive(content: bytes) -> bool:
    """Whether the bytes are a zip file or an Excel workbook."""
    return content.startswith((*_ZIP_SIGNATURES, _OLD_EXCEL_SIGNATURE))


def open_sheets(
    files: Mapping[str, bytes], hints: Hints
) -> Iterator[tuple[str, Callable[[], Sheet]]]:
    """Each file's or sheet's own name, and a way to read it. Archives are opened."""
    for source, content in files.items():
        if not is_archive(content):
            yield PurePosixPath(source).stem, partial(_text_sheet, source, content, hints)
            continue
        members = _members(source, content)
        if "xl/workbook.xml" in members:
            yield from _workbook_sheets(source, _with_errors_as_text(content, members))
            continue
        for name, read in members.items():
            path = PurePosixPath(name.replace("\\", "/"))
            hidden = any(part.startswith((".", "__MACOSX")) for part in path.parts)
            if path.suffix.lower() in TEXT_SUFFIXES and not hidden:
                yield path.stem, partial(_member_sheet, path.name, read, hints)


def _member_sheet(source: str, read: Callable[[], bytes], hints: Hints) -> Sheet:
    return _text_sheet(source, read(), hints)


def _members(source: str, content: bytes) -> dict[str, Callable[[], bytes]]:
    """The name of each file in an archive, and a way to unpack it."""
    if content.startswith(_OLD_EXCEL_SIGNATURE):
        raise InputError.at(
            source, "is an old or locked Excel file; save it as .xlsx, with no password"
        )
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except zipfile.BadZipFile:
        raise InputError.at(source, "is a damaged zip or xlsx file") from None
    # zipfile gives no more than a member declares.
    if sum(member.file_size for member in archive.infolist()) > MAX_UPLOAD_BYTES:
        raise InputError.at(source, f"unpacks to more than {megabytes(MAX_UPLOAD_BYTES)}")

    def read(name: str) -> bytes:
        try:
            return archive.read(name)
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
            raise InputError.at(source, f"{quote(name)} is damaged, or needs a password") from None

    return {name: partial(read, name) for name in archive.namelist()}


def _with_errors_as_text(content: bytes, members: Mapping[str, Callable[[], bytes]]) -> bytes:
    """The workbook with its error cells turned into text.

    calamine reads #N/A as an empty cell, which would silently stand for a default.
    """
    sheets = {name: read for name, read in members.items() if name.startswith("xl/worksheets/")}
    if not any(b' t="e"' in read() for read in sheets.values()):
        return content
    changed = io.BytesIO()
    with zipfile.ZipFile(changed, "w") as archive:
        for name, read in members.items():
            member = read()
            if name in sheets:
                member = member.replace(b' t="e"', b' t="str"')
            archive.writestr(name, member)
    return changed.getvalue()


def _workbook_sheets(source: str, content: bytes) -> Iterator[tuple[str, Callable[[], Sheet]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    def rows(name: str) -> Rows:
        try:
            cells = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
        except CalamineError as error:
            raise InputError.at(f"{source}, sheet {name}", f"cannot be read: {error}") from None
        for number, row in enumerate(cells, 1):
            tidied = [_workbook_cell(cell) for cell in row]
            if any(tidied) or 0.0 in tidied:
                yield number, tidied

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except CalamineError as error:
        raise InputError.at(source, f"cannot be read as a workbook: {error}") from None
    for name in workbook.sheet_names:
        yield name, partial(Sheet, f"{source}, sheet {name}", {"": partial(rows, name)})


def _workbook_cell(cell: Any) -> Cell:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell)
    return cell if isinstance(cell, date) else str(cell).strip()


def _text_sheet(source: str, content: bytes, hints: Hints) -> Sheet:
    text, warnings = _decode(source, content, hints.encoding)
    declared = re.match(r'"?sep=(.)"?\s', text)
    delimiters = declared[1] if declared else _DELIMITERS
    readings = {each: partial(_csv_rows, source, text, each) for each in delimiters}
    line_ends = text.count("\n") + text.count("\r") - text.count("\r\n")
    return Sheet(source, readings, warnings, line_ends + 1)


def _decode(source: str, content: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """A file's text and any warning. Without Unicode or a hint, it must look like cp1252."""
    try:
        return decode(content, source), ()
    except InputError as not_unicode:
        place = not_unicode.faults[0].place
    try:
        text = content.decode(encoding or "cp1252")
    except UnicodeError:
        text = None
    if text is not None and encoding:
        return text, ()
    if text is None or _NOT_WESTERN.search(text):
        raise InputError.at(
            place,
            f"is not {encoding or 'UTF-8'}; save it as UTF-8, or give its encoding, such as cp1251",
        )
    sample = re.findall(r"[\w-]*[^\x00-\x7f][\w-]*", text)[0]
    return text, (
        f"{source}: is not UTF-8, so was read as cp1252, giving {quote(sample)}; if "
        "that is wrong, give its encoding",
    )


def _csv_rows(source: str, text: str, delimiter: str) -> Rows:
    text = text.rstrip("\x1a")  # The end-of-file mark of DOS.
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for number, row in enumerate(reader, 1):
            # A quote that is never closed takes the rest of the file into its cell.
            if row and len(row[-1].splitlines()) > 1 and text.endswith(row[-1][-_TAIL_LENGTH:]):
                raise InputError.at(f"{source} row {number}", "has a quote that is never closed")
            cells: list[Cell] = [_unwrapped(cell.strip()) for cell in row]
            if any(cells):
                yield number, cells
    except csv.Error as error:
        raise InputError.at(f"{source} line {reader.line_num}", str(error)) from None


def _lines(text: str) -> Iterator[str]:
    """A text's lines with their ends. A StringIO of all of it would take four times its size."""
    start = 0
    while start < len(text):
        line_end = _LINE_END.search(text, start + _PIECE_LENGTH)
        end = line_end.end() if line_end else len(text)
        yield from io.StringIO(text[start:end], newline="")
        start = end


def _unwrapped(cell: str) -> str:
    """A cell without its guard against Excel: ="007" gives 007, and '-A gives -A.

    The first keeps the zeros, and the second keeps the text from being run as a formula.
    """
    if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS):
        return cell[1:]
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
