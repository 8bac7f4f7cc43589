"""Two simulated weeks in the life of a made-up airline, so that the demo has a history."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import orjson

from app.formats.reading import check_problem
from app.generators.hub import hub
from app.job_kinds import JOB_KINDS
from app.jobs.executor import Executor
from app.jobs.models import Submission
from app.runs import work as run_work
from app.runs.models import RunRequest
from app.service import Service
from bidprice.controls.base import Reason, Request, State
from bidprice.model.clock import Moment

ACTOR = "(demo)"
_NIGHTS, _DAYS_LEFT = 14, 12
_DESCRIPTION = "A made-up airline. Its sales and its past nightly runs are simulated."


def simulate_history(
    service: Service, name: str, now: datetime, on_progress: Callable[[float], object]
) -> dict[str, Any]:
    """Each night a snapshot and a run, and each day sales at that run's prices, up to last night.

    Returns the problem as it stands now. No worker may be attending the service's database.
    """
    start, problem = now - timedelta(days=_NIGHTS), hub()
    snapshot, legs = problem["snapshot"], problem["snapshot"]["legs"]
    snapshot["description"], problem["forecast"]["as_of"] = _DESCRIPTION, start
    last_day = (now + timedelta(days=_DAYS_LEFT)).replace(minute=0, second=0, microsecond=0)
    for leg in legs:
        leg["departs_at"] = last_day.replace(hour=13 if leg["origin"] == "ORD" else 9)
    truth = check_problem(problem).at(Moment(), start)
    times, wanted = truth.demand.sample_arrivals(np.random.default_rng(1))

    night = start
    executor = Executor(service.settings, JOB_KINDS, lambda: night)
    for number in range(_NIGHTS):
        night = start + timedelta(days=number)
        service.uploads.add_snapshot(name, orjson.dumps(snapshot), ACTOR, night)
        if not number:
            service.uploads.add_forecast(name, orjson.dumps(problem["forecast"]), ACTOR, night)
        run_work.submit(
            service.queue, name, RunRequest(samples=32, seed=number), Submission(ACTOR, night)
        )
        while executor.execute_next():
            pass
        service.cache.refresh(name)
        live = service.cache.load(name)
        assert live.pricing
        remaining = live.remaining.copy()
        for product in wanted[times.astype(int) == number].tolist():
            request = Request.of(live.network, product)
            if live.pricing.control.decide(request, State(remaining, number)) is Reason.OPEN:
                for position in request.legs:
                    remaining[position] -= 1
        for leg, left in zip(legs, remaining, strict=True):
            leg["booked"] = leg["capacity"] - left
        on_progress((number + 1) / _NIGHTS)
    executor.database.close()
    return problem
