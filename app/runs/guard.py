"""The guard: comparing a run with the active one, so that a bad upload is not served unseen."""

from sqlalchemy import Connection, select, update

from app.formats.moment import problem_at
from app.formats.options import MomentFields
from app.jobs.stored_sales import unpack_sales
from app.runs.models import GuardCheck
from app.storage.tables import Record, controls, jobs
from app.uploads.store import read_forecast, read_network
from bidprice.model.leg_revenue import leg_revenues
from bidprice.model.problem import Problem

#: Sums over legs in another order differ by less than this share, which must hold no run.
_ROUNDING = 1e-9


def revenues(problem: Problem) -> dict[str, float]:
    """By id, the revenue still expected of each leg that has not departed."""
    by_leg = zip(
        problem.network.leg_ids, leg_revenues(problem).tolist(), problem.departed, strict=True
    )
    return {leg: revenue for leg, revenue, has_departed in by_leg if not has_departed}


def check(
    connection: Connection, network: Record, new: dict[str, float], guard: float | None
) -> GuardCheck | None:
    """Compares a run's revenues with the active run's. None if there is no guard or no such run."""
    if guard is None or network.active_run is None:
        return None
    old = _stored_revenues(connection, network.active_run)
    shared = [leg for leg in new if leg in old]
    before = sum(old[leg] for leg in shared)
    after = sum(new[leg] for leg in shared)
    return GuardCheck(
        compared_with=network.active_run,
        leg_count=len(shared),
        before=before,
        after=after,
        change=after / before - 1 if before else None,
        exceeded=abs(after - before) > (guard + _ROUNDING) * before,
    )


def _stored_revenues(connection: Connection, run: str) -> dict[str, float]:
    """A run's revenues. A run of release 0.1.0 has none, so they are worked out, once."""
    stored = connection.scalar(select(controls.c.revenues).filter_by(run=run))
    if stored is not None:
        return dict(stored)
    job = connection.execute(select(jobs).filter_by(id=run)).one()
    network = read_network(connection, job.snapshot)
    forecast, _ = read_forecast(connection, job.snapshot, job.forecast)
    moment = MomentFields.model_validate(job.request, extra="ignore").moment()
    problem = problem_at(network, forecast, moment, job.created_at, unpack_sales(job.sales))
    by_leg = revenues(problem)
    connection.execute(update(controls).filter_by(run=run).values(revenues=by_leg))
    return by_leg
