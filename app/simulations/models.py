"""A simulation as it is requested and as it is shown."""

from app.formats.simulations import Report, SimulationFields
from app.jobs.models import Job, JobRequest

KIND = "simulation"


class SimulationRequest(SimulationFields, JobRequest):
    """The methods to compare, and how to simulate the departures."""


class Simulation(Job):
    """A job that compares what methods would earn on the same simulated departures."""

    methods: list[str]
    replications: int
    result: Report | None = None
    """The report, once the simulation has succeeded; null in a list."""
