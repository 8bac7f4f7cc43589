"""The outside data, from the folder that BIDPRICE_TEST_DATA names."""

import csv
import os
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from app.cli.local import load
from app.formats.reading import check_problem
from bidprice import Problem
from bidprice.model.clock import Moment


def folder() -> Path:
    if not (name := os.environ.get("BIDPRICE_TEST_DATA")):
        raise SystemExit("Set BIDPRICE_TEST_DATA to a folder of outside data; see CONTRIBUTING.md.")
    return Path(name)


def topaloglu() -> Iterator[tuple[str, Problem, dict[str, float]]]:
    """Each instance that is present, with its published figures."""
    with (folder() / "topaloglu" / "published.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        name = row.pop("instance")
        if (path := folder() / "topaloglu" / f"{name}.txt").exists():
            yield name, load(path, Moment())[1], {key: float(value) for key, value in row.items()}


def compiled(document: dict[str, Any]) -> Problem:
    return check_problem(document).at(Moment(), datetime.now(UTC))
