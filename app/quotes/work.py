"""A quote as a job: how it is submitted, and what a worker does with it."""

from app.formats.faults import quote
from app.formats.results import known
from app.jobs.models import Accepted, Submission
from app.jobs.queue import JobQueue
from app.jobs.work import Work
from app.quotes.models import KIND, LeastFare, QuoteRequest
from app.storage.tables import Record
from bidprice.controls.base import Reason, Request
from bidprice.errors import InputError
from bidprice.methods.solution import Estimate
from bidprice.model.problem import Problem
from bidprice.plan import Plan


def submit(queue: JobQueue, name: str, request: QuoteRequest, submission: Submission) -> Record:
    """Queues a quote. Raises InputError unless the group is known."""

    def accept(problem: Problem) -> Accepted:
        return Accepted({"group": _group(problem, request)._asdict()}, [])

    return queue.submit(name, KIND, request, accept, submission)


def _group(problem: Problem, request: QuoteRequest) -> Request:
    """The group as a request for seats on legs. Raises InputError for an unknown id."""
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
    """A quote on a worker. Its outcome is the min fare, or None if the group cannot go."""

    def plan(self) -> Plan[Estimate | None]:
        from bidprice.methods.quote import plan  # Loads the solver.

        request = self.job.request
        return plan(self.problem, self._stored_group(), request["samples"], request["seed"])

    def conclude(self, outcome: Estimate | None, seconds: float) -> tuple[LeastFare, None]:
        group = self._stored_group()
        if outcome is None:
            departed = self.problem.departed[list(group.legs)].any()
            reason = Reason.DEPARTED if departed else Reason.SOLD_OUT
            return LeastFare(fare=None, std_error=None, total=None, reason=reason), None
        fare, std_error = outcome
        total = fare * group.seats
        result = LeastFare(fare=fare, std_error=known(std_error), total=total, reason=Reason.OPEN)
        return result, None

    def _stored_group(self) -> Request:
        return Request(**self.job.setup["group"])
