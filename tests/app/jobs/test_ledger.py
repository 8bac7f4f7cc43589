"""The ledger, driven by hand with the time passed in."""

import pytest
from sqlalchemy import func, select, update

from app.jobs import leases, ledger
from app.jobs import store as job_store
from app.networks import store as network_store
from app.storage.tables import audit, jobs
from tests.harness.in_process import LEASE
from tests.harness.problems import NOW


def test_a_task_can_be_claimed_once(in_process):
    (task,) = in_process.queued(in_process.submit())
    assert in_process.claim(task).attempt == 1
    assert in_process.claim(task) is None
    assert not in_process.executor.execute(task)


def test_progress_rises_to_one(in_process):
    run, seen = in_process.submit(samples=1900), []
    while queued := in_process.queued(run):
        in_process.executor.execute(queued[0])
        seen.append(in_process.state(run).progress)
    assert seen == pytest.approx([0, 0.2475, 0.495, 0.7425, 0.99, 1])


def test_the_last_result_opens_the_next_stage_once_however_often_it_is_stored(in_process):
    run = in_process.submit(samples=900)
    in_process.step(run)
    first, second = (in_process.claim(task) for task in in_process.queued(run))
    in_process.do(ledger.store_result, first, b"", NOW)
    assert in_process.queued(run) == []
    for _ in range(2):
        in_process.do(ledger.store_result, second, b"", NOW)
    assert len(in_process.queued(run)) == 1


def test_a_lease_lapses_unless_renewed(in_process):
    claim = in_process.claim(*in_process.queued(in_process.submit()))
    assert in_process.do(leases.lapsed, NOW + 2 * LEASE) == [claim]
    in_process.do(leases.renew, claim, NOW + 3 * LEASE)
    assert in_process.do(leases.lapsed, NOW + 2 * LEASE) == []
    in_process.do(leases.take_back, claim, NOW + 2 * LEASE, 3)
    assert in_process.queued(claim.job) == []


def test_a_task_whose_workers_keep_dying_fails_its_run(in_process):
    run = in_process.submit()
    for _ in range(3):
        claim = in_process.claim(*in_process.queued(run))
        in_process.do(leases.take_back, claim, NOW + 2 * LEASE, 3)
    state = in_process.state(run)
    assert state.status == "failed"
    assert "started 3 times" in state.error


def test_a_task_that_raises_fails_its_run_and_changes_nothing_served(in_process):
    good = in_process.finish(in_process.submit(method="dlp")).id
    bad = in_process.submit()
    broken = update(jobs).where(jobs.c.id == bad).values(setup={"method": "gone", "options": {}})
    in_process.do(lambda connection: connection.execute(broken))
    state = in_process.finish(bad)
    assert (state.status, state.error) == ("failed", "KeyError: 'gone'")
    assert in_process.state(good).active


def test_a_run_that_finishes_late_does_not_replace_a_later_one(in_process):
    earlier, later = in_process.submit(method="dlp"), in_process.submit(method="dlp")
    assert in_process.finish(later).active
    late = in_process.finish(earlier)
    assert (late.status, late.active) == ("succeeded", False)


def test_work_on_a_cancelled_run_is_dropped(in_process):
    run = in_process.submit(samples=900)
    in_process.step(run)
    working, waiting = in_process.queued(run)
    claim = in_process.claim(working)
    in_process.do(job_store.cancel, "run", run, NOW, "me")
    in_process.do(ledger.store_result, claim, b"", NOW)
    assert in_process.claim(waiting) is None
    assert (in_process.queued(run), in_process.state(run).status) == ([], "cancelled")


def test_a_run_that_is_concluded_twice_is_activated_once(in_process):
    run = in_process.submit(method="dlp")
    while queued := in_process.queued(run):
        last = in_process.claim(queued[0])
        in_process.executor._execute(last)
    in_process.executor._plan(last)
    activations = select(func.count()).where(audit.c.action == "run.activated")
    assert in_process.do(lambda connection: connection.scalar(activations)) == 1


def test_work_on_a_deleted_network_is_dropped(in_process):
    run = in_process.submit(samples=900)
    in_process.step(run)
    working, waiting = in_process.queued(run)
    claim = in_process.claim(working)
    in_process.do(network_store.remove, "n", "me", NOW)
    in_process.do(ledger.store_result, claim, b"", NOW)
    assert not in_process.executor.execute(waiting)
    assert not in_process.do(ledger.any_queued)


def test_a_lease_is_not_renewed_once_another_worker_has_the_task(in_process):
    (task,) = in_process.queued(in_process.submit())
    first = in_process.claim(task)
    in_process.do(leases.take_back, first, NOW + 2 * LEASE, 3)
    assert in_process.do(leases.renew, first, NOW + 3 * LEASE)  # It may still finish first.
    second = in_process.claim(task)
    assert not in_process.do(leases.renew, first, NOW + 3 * LEASE)
    assert in_process.do(leases.renew, second, NOW + 3 * LEASE)


def test_a_lease_is_not_renewed_by_an_earlier_holder_of_the_same_attempt(in_process):
    (task,) = in_process.queued(in_process.submit())
    first = in_process.claim(task)
    leases.give_back(in_process.database, first.worker)
    second = in_process.do(ledger.claim, task, "elsewhere", NOW, LEASE)
    assert first.attempt == second.attempt
    assert not in_process.do(leases.renew, first, NOW + 3 * LEASE)
