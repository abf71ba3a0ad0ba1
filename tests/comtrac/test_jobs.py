from datetime import timedelta

import pytest
from django.utils import timezone

from comtrac.runtime import jobs
from comtrac.runtime.models import Job

KIND = jobs.JobKind("test.count", queue="ticks", every=60)


@pytest.fixture
def sent(db, monkeypatch):
    messages = []
    monkeypatch.setattr(jobs, "_send", lambda *message: messages.append(message))
    KIND.start(1)
    return messages


def run(function):
    return jobs.run_job(KIND.task, "1", function)


def test_a_message_that_comes_twice_runs_the_job_once(sent):
    ran = []
    assert [run(ran.append), run(ran.append)] == [True, False]
    assert ran == ["1"]


def test_two_tickers_queue_a_job_once(sent):
    assert [jobs.announce_due(), jobs.announce_due()] == [1, 0]
    assert sent == [("test.count", "1", "ticks")]


def test_a_lost_message_is_sent_again(sent):
    jobs.announce_due()
    Job.objects.update(announced=timezone.now() - timedelta(seconds=3))
    assert jobs.announce_due() == 1


def test_a_job_woken_while_it_runs_waits_and_then_runs_again(sent):
    def wake_meanwhile(subject):
        KIND.wake(subject)
        assert not run(wake_meanwhile)

    run(wake_meanwhile)
    assert Job.objects.get().error == ""
    assert sent == [("test.count", "1", "ticks")]
    assert run(lambda subject: None)


def test_a_dead_workers_job_is_taken_over_when_its_lease_ends(sent):
    Job.objects.update(leased_until=timezone.now() + timedelta(seconds=5))
    assert not run(lambda subject: None)
    Job.objects.update(leased_until=timezone.now())
    assert run(lambda subject: None)


def test_a_failure_is_kept_on_the_job_for_the_administrator(sent):
    run(lambda subject: 1 / 0)
    assert "ZeroDivisionError" in Job.objects.get().error


def test_a_job_that_runs_once_is_deleted_unless_it_was_started_again_meanwhile(sent):
    once = jobs.JobKind("test.once", queue="solvers")
    once.start(1)
    jobs.run_job(once.task, "1", once.start)
    assert jobs.run_job(once.task, "1", lambda subject: None)
    assert not Job.objects.filter(task=once.task).exists()
