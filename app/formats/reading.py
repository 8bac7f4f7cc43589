"""The way in for every snapshot, forecast and problem file: parsed, validated and checked."""

from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from app.formats.compile import compile_forecast, compile_network
from app.formats.csv_table import read_csv
from app.formats.documents import Forecast, Problem, Snapshot
from app.formats.faults import Locator, from_pydantic, json_place, refusal, settle, under
from app.formats.fields import Document
from app.formats.forecast_checks import check_forecast
from app.formats.moment import moment_warnings, problem_at
from app.formats.snapshot_checks import check_snapshot
from app.formats.tables import COLUMNS, assemble
from app.formats.text import decode, parse_json, without_collection
from app.formats.topaloglu import looks_like_topaloglu, read_topaloglu
from bidprice.clock import Moment
from bidprice.errors import Fault, InputError
from bidprice.network import Network
from bidprice.problem import Problem as Optimisable

D = TypeVar("D", bound=Document)


@dataclass(frozen=True)
class CheckedProblem:
    document: Problem
    network: Network
    warnings: list[str]

    def at(self, moment: Moment, now: datetime) -> Optimisable:
        """Raises InputError if the moment is not in the forecast's terms."""
        forecast = compile_forecast(self.network, self.document.forecast)
        found = problem_at(self.network, forecast, moment, now)
        self.warnings.extend(moment_warnings(forecast, moment))
        return found


def validate(kind: type[D], values: Any, locate: Locator | None = None) -> D:
    """Raises InputError for every value of the wrong type or out of range."""
    try:
        with without_collection():
            return kind.model_validate(values)
    except ValidationError as error:
        locate = locate or partial(json_place, document=values)
        findings = from_pydantic(error.errors(include_url=False))
        raise refusal(Fault(locate(path), message) for path, message, _ in findings) from None


def read_snapshot(content: bytes) -> tuple[Snapshot, list[str]]:
    """A snapshot and its warnings, from JSON."""
    snapshot = validate(Snapshot, parse_json(content, "the body"))
    return snapshot, settle(check_snapshot(snapshot), partial(json_place, document=snapshot))


def read_forecast(content: bytes, network: Network) -> tuple[Forecast, list[str]]:
    """A forecast for the network and its warnings, from JSON."""
    forecast = validate(Forecast, parse_json(content, "the body"))
    return forecast, settle(
        check_forecast(forecast, network), partial(json_place, document=forecast)
    )


def check_problem(values: Any, locate: Locator | None = None) -> CheckedProblem:
    problem = validate(Problem, values, locate)
    locate = locate or partial(json_place, document=problem)
    warnings = settle(under("snapshot", check_snapshot(problem.snapshot)), locate)
    network = compile_network(problem.snapshot)
    warnings += settle(under("forecast", check_forecast(problem.forecast, network)), locate)
    return CheckedProblem(problem, network, warnings)


def read_problem(path: Path) -> CheckedProblem:
    """Reads a JSON file, a Topaloglu file or a folder of CSV files. Raises InputError."""
    try:
        return _read_folder(path) if path.is_dir() else _read_file(path)
    except OSError as error:
        raise InputError.at(str(error.filename or path), error.strerror or str(error)) from None


def _read_file(path: Path) -> CheckedProblem:
    content = path.read_bytes()
    if path.suffix.lower() == ".csv":
        raise InputError.at(path.name, "is one table; name the folder that holds all of them")
    if path.suffix.lower() != ".json" and looks_like_topaloglu(text := decode(content, path.name)):
        return check_problem(*read_topaloglu(text, path.name))
    return check_problem(parse_json(content, path.name))


def _read_folder(folder: Path) -> CheckedProblem:
    files = {file.stem.lower(): file for file in folder.iterdir() if file.suffix.lower() == ".csv"}
    needed = ("legs", "products", *(() if "segments" in files else ("demand",)))
    if missing := [f"{name}.csv" for name in needed if name not in files]:
        raise InputError.at(str(folder), f"has no {' and no '.join(missing)}")
    tables = {
        name: read_csv(file.read_bytes(), file.name)
        for name, file in files.items()
        if name in COLUMNS
    }
    checked = check_problem(*assemble(tables))
    checked.warnings.extend(
        f"{file.name}: is not a table of a problem, and was not read"
        for name, file in files.items()
        if name not in COLUMNS
    )
    return checked
