"""A quote as a job: how it is submitted, and what a worker does with it."""

from dataclasses import replace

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
from bidprice.model.selling import terms_of
from bidprice.plan import Plan


def submit(queue: JobQueue, name: str, request: QuoteRequest, submission: Submission) -> Record:
    """Queues a quote. Raises InputError unless the group is known."""

    def accept(problem: Problem) -> Accepted:
        elapsed = problem.clock.elapsed(request.moment(), submission.now.timestamp())
        group, on_sale = _group(problem, request, elapsed)
        buy_down = bool(problem.frat5) if request.fare_families is None else request.fare_families
        setup = {"group": group._asdict(), "on_sale": on_sale, "fare_families": buy_down}
        return Accepted(setup, [])

    return queue.submit(name, KIND, request, accept, submission)


def _group(problem: Problem, request: QuoteRequest, time: float) -> tuple[Request, bool]:
    """The group as a request on the terms of a time, and whether it is on sale then.

    Raises InputError for an unknown id.
    """
    network = problem.network
    if request.product is not None:
        if request.product not in network.product_index:
            raise InputError.at("product", f"{quote(request.product)} is not a product")
        product = network.product_index[request.product]
        terms = terms_of(network, problem.clock, product, time)
        return Request.on(terms, network, product, request.seats), terms.on_sale
    legs = request.legs or []
    if unknown := [leg for leg in legs if leg not in network.leg_index]:
        raise InputError.at("legs", f"{quote(unknown[0])} is not a leg")
    return Request([network.leg_index[leg] for leg in legs], 0.0, request.seats), True


class QuoteWork(Work[Estimate | None]):
    """A quote on a worker. Its outcome is the min fare, or None if the group cannot go.

    A quote that release 0.1.0 stored has only `group` in its setup.
    """

    def plan(self) -> Plan[Estimate | None]:
        from bidprice.methods.quote import plan  # Loads the solver.

        if not self._is_on_sale():
            return None
        problem = replace(self.problem, buy_down=self.job.setup.get("fare_families", False))
        request = self.job.request
        return (yield from plan(problem, self._stored_group(), request["samples"], request["seed"]))

    def conclude(self, outcome: Estimate | None, seconds: float) -> tuple[LeastFare, None]:
        group = self._stored_group()
        if outcome is None:
            reason = self._why_refused(group)
            return LeastFare(fare=None, std_error=None, total=None, reason=reason), None
        fare, std_error = outcome
        total = fare * group.seats
        result = LeastFare(fare=fare, std_error=known(std_error), total=total, reason=Reason.OPEN)
        return result, None

    def _why_refused(self, group: Request) -> Reason:
        if self.problem.departed[list(group.legs)].any():
            return Reason.DEPARTED
        return Reason.SOLD_OUT if self._is_on_sale() else Reason.NOT_ON_SALE

    def _is_on_sale(self) -> bool:
        return bool(self.job.setup.get("on_sale", True))

    def _stored_group(self) -> Request:
        return Request(**self.job.setup["group"])
