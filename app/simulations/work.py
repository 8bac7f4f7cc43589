"""A simulation as a job: how it is submitted, and what a worker does with it."""

from app.formats.simulations import Report, report, set_up
from app.jobs.models import Accepted, Submission
from app.jobs.queue import JobQueue
from app.jobs.work import Work
from app.simulations.models import KIND, SimulationRequest
from app.storage.tables import Record
from bidprice.methods.registry import Setup
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.simulation.experiment import Experiment, Outcome


def submit(
    queue: JobQueue,
    name: str,
    request: SimulationRequest,
    submission: Submission,
) -> Record:
    """Queues a simulation. Raises InputError if a method cannot honour the problem."""

    def accept(problem: Problem) -> Accepted:
        setups, experiment, warnings = set_up(problem, request)
        methods = [{"method": setup.method, "options": setup.options} for setup in setups]
        return Accepted({"setups": methods, "experiment": vars(experiment)}, warnings)

    return queue.submit(name, KIND, request, accept, submission)


class SimulationWork(Work[Outcome]):
    def plan(self) -> Plan[Outcome]:
        from bidprice.simulation.simulate import plan  # Loads the solver.

        setups, experiment = self._set_up()
        return plan(self.problem, setups, experiment)

    def conclude(self, outcome: Outcome, seconds: float) -> tuple[Report, None]:
        labels = self.job.request["methods"]
        setups, experiment = self._set_up()
        return report(labels, setups, experiment, outcome, seconds, self.job.warnings), None

    def _set_up(self) -> tuple[list[Setup], Experiment]:
        setup = self.job.setup
        setups = [Setup(**each) for each in setup["setups"]]
        return setups, Experiment(**setup["experiment"])
