"""Migration 0004, on a database that is put back to how release 0.1.0 left it."""

import numpy as np
from sqlalchemy import select, update

from app.bookings import store as booking_store
from app.bookings.models import BookingRequest
from app.formats.arrays import pack
from app.jobs import ledger
from app.jobs import store as job_store
from app.jobs.models import Submission
from app.networks import store as network_store
from app.quotes import work as quote_work
from app.quotes.models import QuoteRequest
from app.runs import store as run_store
from app.storage.migrate import migrate
from app.storage.tables import jobs, tasks
from tests.harness.older_tables import put_back_to_0004
from tests.harness.problems import NOW

OLD_RESULT = pack({"in_the_old_form": np.zeros(2)})


def upgrade_from_0003(in_process):
    with in_process.database.write() as connection:
        put_back_to_0004(connection)
        connection.exec_driver_sql("ALTER TABLE bookings DROP COLUMN refund")
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '0003'")
    migrate(in_process.database)


def tasks_of(in_process, job):
    query = select(tasks.c.stage, tasks.c.position, tasks.c.status).where(tasks.c.job == job)
    return in_process.do(lambda connection: connection.execute(query.order_by("number")).all())


def half_done(in_process):
    """A run with one stage result in the old form, and the claim of a worker on the other."""
    run = in_process.submit(samples=900)
    in_process.step(run)
    done, running = (in_process.claim(task) for task in in_process.queued(run))
    in_process.do(ledger.store_result, done, OLD_RESULT, NOW)
    return run, running


def test_an_old_booking_has_no_refund(in_process):
    service = in_process.service
    request = BookingRequest(id="a", product="AB-Y", force=True)
    parts = (service.database, service.cache)
    booking_store.book(*parts, "n", request, "me", lambda: NOW)
    upgrade_from_0003(in_process)
    booking = in_process.do(booking_store.show, in_process.do(network_store.find, "n"), "a")
    assert (booking.fare, booking.refund, booking.refunded) == (150, 0, None)


def test_unfinished_jobs_start_again_and_finished_ones_stay(in_process):
    finished = in_process.finish(in_process.submit(samples=900)).id
    finished_tasks = tasks_of(in_process, finished)
    begun, _ = half_done(in_process)
    waiting = in_process.submit(samples=900)
    upgrade_from_0003(in_process)

    assert tasks_of(in_process, finished) == finished_tasks
    expected = in_process.do(run_store.result, finished).legs
    for run in (begun, waiting):
        state = in_process.state(run)
        assert (state.status, state.progress, state.started_at) == ("queued", 0, None)
        assert tasks_of(in_process, run) == [(0, ledger.PLANNING, "queued")]
        assert in_process.finish(run).status == "succeeded"
        assert in_process.do(run_store.result, run).legs == expected


def test_a_worker_of_the_old_release_can_store_nothing_afterwards(in_process):
    run, running = half_done(in_process)
    upgrade_from_0003(in_process)
    in_process.step(run)
    in_process.do(ledger.store_result, running, OLD_RESULT, NOW)
    assert in_process.finish(run).status == "succeeded"


def test_a_quote_stored_by_the_old_release_is_worked_out(in_process):
    def submit():
        request = QuoteRequest(product="AB-Y", seats=5)
        return quote_work.submit(in_process.service.queue, "n", request, Submission("me", NOW)).id

    old = submit()
    group = {
        "legs": [0],
        "fare": 150,
        "seats": 5,
        "units": 1,
        "product": 0,
        "draw": 0,
        "show_up": 1,
    }
    as_stored = update(jobs).where(jobs.c.id == old).values(setup={"group": group})
    in_process.do(lambda connection: connection.execute(as_stored))
    upgrade_from_0003(in_process)
    new = submit()
    while in_process.executor.execute_next():
        pass
    old_result, new_result = (
        in_process.do(job_store.result, in_process.do(job_store.find, "quote", quote))
        for quote in (old, new)
    )
    assert old_result == new_result
    assert old_result["reason"] == "open"
