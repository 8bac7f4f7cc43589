"""The ledger, driven by hand with the time passed in."""

import pytest
from sqlalchemy import update

from app import networks
from app.jobs import leases, ledger, records
from app.storage.tables import jobs
from tests.harness.office import LEASE
from tests.harness.problems import NOW


def test_a_task_can_be_claimed_once(office):
    (task,) = office.queued(office.submit())
    assert office.claim(task).attempt == 1
    assert office.claim(task) is None
    assert not office.executor.execute(task)


def test_progress_rises_to_one(office):
    run, seen = office.submit(samples=1900), []
    while queued := office.queued(run):
        office.executor.execute(queued[0])
        seen.append(office.state(run).progress)
    assert seen == pytest.approx([0, 0.2475, 0.495, 0.7425, 0.99, 1])


def test_the_last_result_opens_the_next_stage_once_however_often_it_is_stored(office):
    run = office.submit(samples=900)
    office.step(run)
    first, second = (office.claim(task) for task in office.queued(run))
    office.do(ledger.store_result, first, b"", NOW)
    assert office.queued(run) == []
    for _ in range(2):
        office.do(ledger.store_result, second, b"", NOW)
    assert len(office.queued(run)) == 1


def test_a_lease_lapses_unless_renewed(office):
    claim = office.claim(*office.queued(office.submit()))
    assert office.do(leases.lapsed, NOW + 2 * LEASE) == [claim]
    office.do(leases.renew, claim, NOW + 3 * LEASE)
    assert office.do(leases.lapsed, NOW + 2 * LEASE) == []
    office.do(leases.take_back, claim, NOW + 2 * LEASE, 3)
    assert office.queued(claim.job) == []


def test_a_task_whose_workers_keep_dying_fails_its_run(office):
    run = office.submit()
    for _ in range(3):
        claim = office.claim(*office.queued(run))
        office.do(leases.take_back, claim, NOW + 2 * LEASE, 3)
    state = office.state(run)
    assert state.status == "failed"
    assert "started 3 times" in state.error


def test_a_task_that_raises_fails_its_run_and_changes_nothing_served(office):
    good = office.finish(office.submit(method="dlp")).id
    bad = office.submit()
    broken = update(jobs).where(jobs.c.id == bad).values(setup={"method": "gone", "options": {}})
    office.do(lambda connection: connection.execute(broken))
    state = office.finish(bad)
    assert (state.status, state.error) == ("failed", "KeyError: 'gone'")
    assert office.state(good).active


def test_a_run_that_finishes_late_does_not_replace_a_later_one(office):
    earlier, later = office.submit(method="dlp"), office.submit(method="dlp")
    assert office.finish(later).active
    late = office.finish(earlier)
    assert (late.status, late.active) == ("succeeded", False)


def test_work_on_a_cancelled_run_is_dropped(office):
    run = office.submit(samples=900)
    office.step(run)
    working, waiting = office.queued(run)
    claim = office.claim(working)
    office.do(records.cancel, "run", run, NOW)
    office.do(ledger.store_result, claim, b"", NOW)
    assert office.claim(waiting) is None
    assert (office.queued(run), office.state(run).status) == ([], "cancelled")


def test_work_on_a_deleted_network_is_dropped(office):
    run = office.submit(samples=900)
    office.step(run)
    working, waiting = office.queued(run)
    claim = office.claim(working)
    office.do(networks.remove, "n", "me", NOW)
    office.do(ledger.store_result, claim, b"", NOW)
    assert not office.executor.execute(waiting)
    assert office.do(ledger.next_queued) is None
