"""The way in for every snapshot, forecast and problem file: parsed, validated and checked."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from app.formats import documents
from app.formats.base import Document
from app.formats.compile import compile_forecast, compile_network
from app.formats.faults import Locator, from_pydantic, json_place, raise_or_warn, refusal, under
from app.formats.forecast_checks import Catalogue, check_forecast
from app.formats.moment import moment_warnings, problem_at
from app.formats.pairing_checks import check_pairing
from app.formats.salvage import further_findings
from app.formats.snapshot_checks import check_snapshot
from app.formats.tabular.hints import Hints
from app.formats.tabular.problem import TABLES, TabularProblem
from app.formats.tabular.records import key_of
from app.formats.tabular.sheets import is_archive
from app.formats.text import decode, parse_json, without_collection
from app.formats.topaloglu import looks_like_topaloglu, read_topaloglu
from bidprice.errors import Fault, InputError
from bidprice.model.clock import Moment
from bidprice.model.network import Network
from bidprice.model.problem import Problem

D = TypeVar("D", bound=Document)


@dataclass(frozen=True)
class CheckedProblem:
    """A problem without faults: its document, its compiled network, and its warnings."""

    document: documents.Problem
    network: Network
    warnings: list[str]

    def at(self, moment: Moment, now: datetime) -> Problem:
        """The problem at a moment. Raises InputError if that is not in the forecast's terms."""
        forecast = compile_forecast(self.network, self.document.forecast)
        problem = problem_at(self.network, forecast, moment, now)
        self.warnings.extend(moment_warnings(forecast, moment))
        return problem


def validate(kind: type[D], values: Any, locate: Locator | None = None) -> D:
    """JSON values as a document. Raises InputError for each of the wrong type or range."""
    try:
        with without_collection():
            return kind.model_validate(values)
    except ValidationError as error:
        locate = locate or partial(json_place, document=values)
        findings = from_pydantic(error.errors(include_url=False))
        raise refusal(Fault(locate(path), message) for path, message, _ in findings) from None


def read_snapshot(content: bytes) -> tuple[documents.Snapshot, list[str]]:
    """A snapshot and its warnings, from JSON."""
    snapshot = validate(documents.Snapshot, parse_json(content, "the body"))
    locate = partial(json_place, document=snapshot)
    return snapshot, raise_or_warn(check_snapshot(snapshot), locate)


def read_forecast(
    content: bytes, network: Network, source: str = "the body"
) -> tuple[documents.Forecast, list[str]]:
    """A forecast for the network and its warnings, from JSON."""
    forecast = validate(documents.Forecast, parse_json(content, source))
    catalogue = Catalogue(network.product_index, network.departures is not None)
    locate = partial(json_place, document=forecast)
    findings = chain(check_forecast(forecast, catalogue), check_pairing(forecast, network))
    return forecast, raise_or_warn(findings, locate)


def check_problem(
    values: Any, locate: Locator | None = None, unreadable: Sequence[Fault] = ()
) -> CheckedProblem:
    """JSON values as a checked problem. Raises InputError with every fault it can find.

    `unreadable` are the faults that a file's reader has already found, which are listed first.
    """
    try:
        problem = validate(documents.Problem, values, locate)
    except InputError as error:
        unreadable = [*unreadable, *error.faults]
    if unreadable:
        locate = locate or partial(json_place, document=values)
        further = [Fault(locate(path), message) for path, message, _ in further_findings(values)]
        raise refusal(_first_at_each_place([*unreadable, *further]))

    del values  # As large again as the problem, and the caller need not be holding it.
    findings = list(under("snapshot", check_snapshot(problem.snapshot)))
    is_sound = all(finding.is_warning for finding in findings)
    findings += under("forecast", check_forecast(problem.forecast, Catalogue.of(problem.snapshot)))
    locate = locate or partial(json_place, document=problem)
    if not is_sound:
        raise_or_warn(findings, locate)  # Raises, since a snapshot with faults cannot be compiled.
    network = compile_network(problem.snapshot)
    findings += under("forecast", check_pairing(problem.forecast, network))
    return CheckedProblem(problem, network, raise_or_warn(findings, locate))


def _first_at_each_place(faults: Iterable[Fault]) -> Iterable[Fault]:
    """One fault a place: a cell that is unreadable would also be reported as missing."""
    first: dict[str, Fault] = {}
    for fault in faults:
        first.setdefault(fault.place, fault)
    return first.values()


def read_files(files: Mapping[str, bytes], hints: Hints, source: str) -> CheckedProblem:
    """A problem from one JSON, Topaloglu, zip or xlsx file, or from its CSV files."""
    if len(files) == 1:
        ((name, content),) = files.items()
        if not is_archive(content):
            return _read_one(name, content)
    tables = TabularProblem(files, hints, source)
    checked = check_problem(tables.values, tables.locate, tables.faults)
    checked.warnings[:0] = tables.warnings
    return checked


def _read_one(name: str, content: bytes) -> CheckedProblem:
    path = Path(name)
    if path.suffix.lower() == ".csv" or (key_of(path.stem) in TABLES and path.suffix != ".json"):
        advice = "give legs, products and demand together, or if it lists reservations, a capacity"
        raise InputError.at(name, f"is one table; {advice}")
    if path.suffix.lower() != ".json":
        text = decode(content, name)
        if looks_like_topaloglu(text):
            return check_problem(*read_topaloglu(text, name))
    return check_problem(parse_json(content, name))


def snapshot_in(files: Mapping[str, bytes], hints: Hints) -> documents.Snapshot:
    """The snapshot of a problem's files, or of a JSON file that has no forecast."""
    name, content = next(iter(files.items()), ("the folder", b""))
    if len(files) > 1 or Path(name).suffix.lower() != ".json":
        return read_files(files, hints, name).document.snapshot
    values = parse_json(content, name)
    is_problem = isinstance(values, dict) and "snapshot" in values
    snapshot = validate(documents.Snapshot, values["snapshot"] if is_problem else values)
    raise_or_warn(check_snapshot(snapshot), partial(json_place, document=snapshot))
    return snapshot


def files_at(path: Path) -> dict[str, bytes]:
    """By name, the bytes of a file, or of the tables in a folder. Raises InputError."""
    try:
        if not path.is_dir():
            return {path.name: path.read_bytes()}
        visible = (file for file in sorted(path.iterdir()) if not file.name.startswith("."))
        return {
            file.name: file.read_bytes()
            for file in visible
            if file.suffix.lower() in (".csv", ".tsv")
            or (file.suffix.lower() == ".txt" and key_of(file.stem) in TABLES)
        }
    except OSError as error:
        raise InputError.at(str(error.filename or path), error.strerror or str(error)) from None


def read_problem(path: Path, hints: Hints | None = None) -> CheckedProblem:
    """The problem in a file or in a folder of tables. Raises InputError."""
    return read_files(files_at(path), hints or Hints(), str(path))
