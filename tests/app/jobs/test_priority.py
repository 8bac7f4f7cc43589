from datetime import timedelta

import pytest

from app.jobs import priority, stand_in
from app.jobs.priority import Candidate, Turns, Urgency
from tests.harness.problems import NOW
from tests.harness.servers import eventually


def candidate(task, network, urgency):
    return Candidate(task, f"job {task}", network, urgency, NOW)


def order(turns, *waiting):
    return [each.task for each in turns.in_order(waiting)]


def test_each_job_offers_its_first_task_and_a_what_if_is_not_live(in_process):
    what_if = in_process.submit(samples=900, activate=False)
    live = in_process.submit()
    in_process.step(what_if)
    found = Turns().in_order(in_process.do(priority.candidates))
    assert [(each.job, each.urgency) for each in found] == [
        (live, Urgency.LIVE_RUN),
        (what_if, Urgency.WHAT_IF),
    ]
    assert found[1].task == min(in_process.queued(what_if))


def test_live_work_goes_first_however_long_it_has_had_the_worker():
    turns = Turns()
    simulation, run = candidate(1, 1, Urgency.SIMULATION), candidate(2, 2, Urgency.LIVE_RUN)
    turns.charge(run, 1000)
    assert order(turns, simulation, run) == [2, 1]


def test_a_backlog_of_quotes_yields_to_a_run_after_one_turn():
    turns = Turns()
    quote, run = candidate(2, 1, Urgency.QUOTE), candidate(1, 2, Urgency.LIVE_RUN)
    turns.charge(quote, 4)
    assert order(turns, quote, run) == [2, 1]
    turns.charge(quote, 2)
    assert order(turns, quote, run) == [1, 2]


def test_a_network_starts_afresh_once_it_has_had_nothing_queued():
    turns = Turns()
    older, newer = candidate(1, 1, Urgency.LIVE_RUN), candidate(2, 2, Urgency.LIVE_RUN)
    turns.charge(older, 60)
    assert order(turns, older, newer) == [2, 1]
    order(turns, newer)
    assert order(turns, older, newer) == [1, 2]


def test_a_stand_in_takes_only_live_work_and_not_its_workers_own():
    waiting = [candidate(0, network, urgency) for network in (1, 2) for urgency in Urgency]
    taken = [each[2:4] for each in waiting if stand_in.may_take(each, busy_network=1)]
    assert taken == [(2, Urgency.QUOTE), (2, Urgency.LIVE_RUN)]


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_a_long_live_task_gets_a_stand_in_for_another_networks_run(in_process, monkeypatch):
    monkeypatch.setattr(stand_in, "_LONG_LIVE_TASK_SECONDS", 0)
    what_if = in_process.submit(method="dlp", activate=False)
    run = in_process.submit(method="dlp")
    service = in_process.service
    second = stand_in.StandIn(service.settings, service.database, lambda: NOW + timedelta(hours=1))
    with second.during(candidate(0, 99, Urgency.LIVE_RUN)):
        eventually(lambda: in_process.state(run).active)
    assert in_process.state(what_if).status == "queued"
