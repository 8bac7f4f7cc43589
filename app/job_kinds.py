"""The kinds of job that a worker can do, by the name that is stored with each job."""

from typing import Any

from app.jobs.work import Work
from app.quotes.work import QuoteWork
from app.runs.work import RunWork
from app.simulations.work import SimulationWork

JOB_KINDS: dict[str, type[Work[Any]]] = {
    "run": RunWork,
    "simulation": SimulationWork,
    "quote": QuoteWork,
}
