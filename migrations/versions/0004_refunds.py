"""The refund share of a booking, and a fresh start for the jobs that the last release began.

The results that a job's stages hand on have changed form, so those already stored cannot be read.
"""

from datetime import UTC, datetime

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

#: The position of the task that plans a stage.
_PLANNING = -1

_jobs = sa.table(
    "jobs",
    sa.column("number"),
    sa.column("id"),
    sa.column("status"),
    sa.column("progress"),
    sa.column("started_at"),
    sa.column("loaded_at"),
)
_tasks = sa.table(
    "tasks",
    sa.column("job"),
    sa.column("stage"),
    sa.column("position"),
    sa.column("status"),
    sa.column("weight"),
    sa.column("attempts"),
    sa.column("queued_at", sa.DateTime(timezone=True)),
)


def upgrade() -> None:
    op.add_column("bookings", sa.Column("refund", sa.Double(), nullable=False, server_default="0"))
    _restart_unfinished_jobs()


def _restart_unfinished_jobs() -> None:
    """Leaves each unfinished job as it was when submitted: queued, with one planning task.

    The new tasks have new numbers, so a worker that still holds an old one can store nothing.
    """
    connection = op.get_bind()
    restart = (
        sa.update(_jobs)
        .where(_jobs.c.status.in_(["queued", "running"]))
        .values(status="queued", progress=0.0, started_at=None, loaded_at=None)
        .returning(_jobs.c.number, _jobs.c.id)
    )
    planning = sa.insert(_tasks).values(
        stage=0,
        position=_PLANNING,
        status="queued",
        weight=0.0,
        attempts=0,
        queued_at=datetime.now(UTC),
    )
    # In the order of their submission, which is that in which workers then take them.
    for _, job in sorted(connection.execute(restart).all()):
        connection.execute(sa.delete(_tasks).where(_tasks.c.job == job))
        connection.execute(planning.values(job=job))
