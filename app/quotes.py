"""Quotes: the least acceptable fare for a group or an itinerary, worked out as a job."""

from typing import Annotated, Self

from pydantic import Field, Strict, model_validator

from app.formats.faults import quote
from app.formats.fields import WHOLE, Id, LegIds, PartySize
from app.formats.results import Reply, known
from app.jobs import records
from app.jobs.records import Accepted, Job, JobRequest, Submission
from app.jobs.work import Work
from app.service import Service
from app.storage.tables import Record
from bidprice.controls.base import Reason, Request
from bidprice.errors import InputError
from bidprice.methods.options import MAX_SEED, Options
from bidprice.methods.solution import Estimate
from bidprice.model.problem import Kind, Problem
from bidprice.plan import Plan

KIND = "quote"
#: Workers take quotes before runs, so a quote must be short.
_MAX_SAMPLES = 4_096


class QuoteRequest(JobRequest):
    """For a product, or for any itinerary as its legs."""

    product: Id | None = None
    legs: LegIds | None = None
    seats: PartySize = 1
    samples: Annotated[int, Strict(), Field(ge=1, le=_MAX_SAMPLES), WHOLE] = Options.samples
    seed: Annotated[int, Strict(), Field(ge=0, le=MAX_SEED), WHOLE] = Options.seed

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.product is None) == (self.legs is None):
            raise ValueError("give either product or legs")
        return self


class LeastFare(Reply):
    fare: float | None
    """For each member of the group. Null if the group cannot go."""
    std_error: float | None
    total: float | None
    """For the whole group: the revenue that it is expected to displace."""
    reason: Reason
    """`open`, or why the group cannot go: `sold_out` or `departed`."""


class Quote(Job):
    product: str | None = None
    legs: list[str] | None = None
    seats: int
    result: LeastFare | None = None
    """Once it has succeeded; null in a list."""


def submit(service: Service, name: str, request: QuoteRequest, submission: Submission) -> Record:
    def accept(problem: Problem) -> Accepted:
        if problem.kind is not Kind.INDEPENDENT:
            raise InputError.at("", f"a quote cannot honour {problem.kind}")
        return Accepted({"group": _group(problem, request)._asdict()}, [])

    return records.submit(service, name, KIND, request, accept, submission)


def _group(problem: Problem, request: QuoteRequest) -> Request:
    network = problem.network
    if request.product is not None:
        if request.product not in network.product_index:
            raise InputError.at("product", f"{quote(request.product)} is not a product")
        return Request.of(network, network.product_index[request.product], request.seats)
    legs = request.legs or []
    if unknown := [leg for leg in legs if leg not in network.leg_index]:
        raise InputError.at("legs", f"{quote(unknown[0])} is not a leg")
    return Request([network.leg_index[leg] for leg in legs], 0.0, request.seats)


class QuoteWork(Work[Estimate | None]):
    def plan(self) -> Plan[Estimate | None]:
        from bidprice.methods.quote import plan  # Loads the solver.

        asked = self.job.request
        return plan(
            self.problem, Request(**self.job.setup["group"]), asked["samples"], asked["seed"]
        )

    def conclude(self, outcome: Estimate | None, seconds: float) -> tuple[LeastFare, None]:
        group = Request(**self.job.setup["group"])
        if outcome is None:
            departed = self.problem.departed[list(group.legs)].any()
            reason = Reason.DEPARTED if departed else Reason.SOLD_OUT
            return LeastFare(fare=None, std_error=None, total=None, reason=reason), None
        fare, error = outcome
        return LeastFare(
            fare=fare, std_error=known(error), total=fare * group.seats, reason=Reason.OPEN
        ), None
