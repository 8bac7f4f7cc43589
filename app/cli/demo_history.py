"""Two simulated weeks in the life of a made-up airline, so that the demo has a history."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import orjson

from app.availability.live_network import LiveNetwork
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
from bidprice.model.selling import terms_of

ACTOR = "(demo)"
#: The method that earns most, since its prices follow the seats left between runs.
METHOD = "dp"
#: Enough nightly runs for the history of a price to show a trend.
_NIGHTS = 14
#: From now to departure, so that there is still demand to price.
_DAYS_LEFT = 12
#: Hours of departure. Flights into the hub leave first, so that they connect.
_INBOUND_HOUR = 9
_OUTBOUND_HOUR = 13
#: Few samples for each past run, since the demo waits for them all before it starts.
_SAMPLES = 32
_DESCRIPTION = "A made-up airline. Its sales and its past nightly runs are simulated."


def simulate_history(
    service: Service, name: str, now: datetime, on_progress: Callable[[float], object]
) -> dict[str, Any]:
    """Stores a snapshot and a run for each past night, with a day's sales at each run's prices.

    Returns the problem as it stands now. No worker may be attending the service's database.
    """
    start = now - timedelta(days=_NIGHTS)
    problem = _airline(start, now + timedelta(days=_DAYS_LEFT))
    snapshot = problem["snapshot"]
    truth = check_problem(problem).at(Moment(), start)
    times, wanted = truth.demand.sample_arrivals(np.random.default_rng(1))

    night = start
    executor = Executor(service.settings, JOB_KINDS, lambda: night)
    for number in range(_NIGHTS):
        night = start + timedelta(days=number)
        service.uploads.add_snapshot(name, orjson.dumps(snapshot), ACTOR, night)
        if number == 0:
            service.uploads.add_forecast(name, orjson.dumps(problem["forecast"]), ACTOR, night)
        request = RunRequest(method=METHOD, samples=_SAMPLES, seed=number)
        run_work.submit(service.queue, name, request, Submission(ACTOR, night))
        while executor.execute_next():
            pass
        service.cache.refresh(name)
        wanted_today = wanted[times.astype(int) == number].tolist()
        remaining = _sell(service.cache.load(name), wanted_today, day=number)
        for leg, left in zip(snapshot["legs"], remaining, strict=True):
            leg["booked"] = leg["capacity"] - left
        on_progress((number + 1) / _NIGHTS)
    executor.database.close()
    return problem


def _airline(start: datetime, departure_day: datetime) -> dict[str, Any]:
    """The generated hub network, with a forecast as of `start` and all its flights on one day."""
    problem = hub()
    problem["snapshot"]["description"] = _DESCRIPTION
    problem["forecast"]["as_of"] = start
    for leg in problem["snapshot"]["legs"]:
        hour = _OUTBOUND_HOUR if leg["origin"] == "ORD" else _INBOUND_HOUR
        leg["departs_at"] = departure_day.replace(hour=hour, minute=0, second=0, microsecond=0)
    return problem


def _sell(live: LiveNetwork, products: list[int], day: int) -> list[int]:
    """The seats left on each leg after a day's requests, each for one seat of a product.

    All of the airline's passengers show up, so its control needs no loads.
    """
    assert live.pricing
    remaining = live.remaining.copy()
    state = State(remaining, day)
    for product in products:
        terms = terms_of(live.network, live.pricing.clock, product, day)
        request = Request.on(terms, live.network, product)
        if terms.on_sale and live.pricing.control.decide(request, state) is Reason.OPEN:
            for leg in request.legs:
                remaining[leg] -= 1
    return remaining
