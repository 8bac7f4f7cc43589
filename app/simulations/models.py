"""A simulation as it is requested and as it is shown."""

from app.formats.simulations import Report, SimulationFields
from app.jobs.models import Job, JobRequest

KIND = "simulation"


class SimulationRequest(SimulationFields, JobRequest):
    pass


class Simulation(Job):
    methods: list[str]
    replications: int
    result: Report | None = None
    """Once it has succeeded; null in a list."""
