import errno
from datetime import timedelta

import pytest
from django.utils import timezone

from comtrac.runtime import jobs, leases
from comtrac.runtime.models import Job
from comtrac.runtime.presence import Presence, served_queues

KIND = jobs.JobKind("test.count", queue="ticks", every=60)


@pytest.fixture
def sent(db, monkeypatch):
    messages = []
    monkeypatch.setattr(jobs, "_send", lambda *message: messages.append(message))
    monkeypatch.setattr(leases, "held", leases.Leases())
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


def as_another_worker(monkeypatch, function):
    with monkeypatch.context() as patch:
        patch.setattr(leases, "held", leases.Leases())
        return run(function)


def age_leases(seconds):
    for lease in leases.held._held.values():
        lease.renewed -= seconds
    Job.objects.update(due=timezone.now(), leased_until=timezone.now() + leases.LEASE - timedelta(seconds=seconds))


def test_a_slow_tick_keeps_its_lease_and_gets_no_twin(sent, monkeypatch):
    twins = []

    def slow(subject):
        age_leases(6)
        run(twins.append)
        leases.held.renew()
        as_another_worker(monkeypatch, twins.append)

    run(slow)
    assert (twins, Job.objects.get().error) == ([], "")


@pytest.mark.parametrize("taken", [False, True])
def test_a_real_time_job_ends_when_another_worker_has_it_or_may(sent, monkeypatch, settings, taken):
    settings.EMBEDDED, beats = taken, []

    def loop(subject):
        for beat, _ in zip(range(5), jobs.beats(0), strict=False):
            beats.append(beat)
            if beat == 1:
                age_leases(6)
                if taken:
                    as_another_worker(monkeypatch, len)
                    leases.held.renew()

    run(loop)
    assert (beats, Job.objects.get().error) == ([0, 1], "")


def test_a_stopping_worker_frees_its_real_time_job_for_another_and_takes_no_more(sent):
    Job.objects.all().delete()
    once = jobs.JobKind("test.count", queue="emulators")
    once.start(1)

    def loop(subject):
        for _ in jobs.beats(0):
            leases.held.wind_down(0)

    assert run(loop)
    assert Job.objects.values_list("leased_until", "error").get() == (None, "")
    assert jobs.announce_due() == 1
    assert not run(len)


@pytest.mark.parametrize(("queue", "most"), [("solvers", 2), ("emulators", 6)])
def test_long_jobs_leave_threads_for_the_ticks(sent, queue, most):
    leases.held.share_threads(8, only_solvers=False)
    long, running, ticks = jobs.JobKind("test.long", queue=queue), [], []
    for number in range(8):
        long.start(number)

    def nest(subject):
        running.append(subject)
        if not jobs.run_job(long.task, str(len(running)), nest):
            run(ticks.append)

    jobs.run_job(long.task, "0", nest)
    assert (len(running), ticks) == (most, ["1"])
    assert Job.objects.filter(task=long.task).count() == 8 - most


def test_a_job_that_runs_once_is_kept_through_an_outage_but_not_after_a_fault_of_its_own(sent):
    once = jobs.JobKind("test.once", queue="solvers")
    once.start(1)
    once.start(2)

    def fill(subject):
        raise OSError(errno.ENOSPC, "No space left on device")

    jobs.run_job(once.task, "1", fill)
    jobs.run_job(once.task, "2", lambda subject: 1 / 0)
    assert Job.objects.get(task=once.task).subject == "1"


def test_nothing_is_queued_where_no_worker_listens(sent):
    Presence(["worker"], ["solvers"], dict).refresh()
    assert jobs.announce_due(served_queues()) == 0
    Presence(["worker"], ["ticks"], dict).refresh()
    assert jobs.announce_due(served_queues()) == 1


def test_a_long_job_among_the_ticks_is_never_kept_out(sent):
    leases.held.share_threads(1, only_solvers=False)
    solve, guard, ran = jobs.JobKind("test.solve", queue="solvers"), jobs.JobKind("test.guard", queue="ticks"), []
    solve.start(1)
    guard.start(1)
    jobs.run_job(solve.task, "1", lambda subject: jobs.run_job(guard.task, subject, ran.append))
    assert ran == ["1"]
