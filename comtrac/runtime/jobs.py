"""Jobs are rows, claimed by a conditional update, so a lost, doubled or late message does no harm."""

import logging
import threading
import time
import traceback
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

from celery import current_app, shared_task
from django.conf import settings
from django.db import DatabaseError, close_old_connections, connection, transaction
from django.db.models import Q
from django.utils import timezone, translation

from comtrac.runtime import leases
from comtrac.runtime.models import Job
from comtrac.runtime.outages import outage_of
from comtrac.runtime.presence import served_queues

logger = logging.getLogger(__name__)

QUEUES = ("ticks", "emulators", "solvers")
ANNOUNCE_AGAIN = timedelta(seconds=2)
AFTER_FAILURE = timedelta(seconds=2)
ONCE = timedelta(seconds=1)
"""A job that runs once is deleted when it ends. Until then it stays due, in case its worker dies."""
TICK = 0.1

_running = threading.local()
_ticker_wakes = threading.Event()
_counts: dict[str, dict[str, float]] = {}
_counting = threading.Lock()


@dataclass(frozen=True)
class JobKind:
    task: str
    queue: str
    every: float | None = None
    """With none, the job runs once each time that it is started."""

    @transaction.atomic
    def start(self, subject: object) -> None:
        """Have the job run for this subject from now on."""
        language = translation.get_language() if self.every is None else ""
        defaults = {"queue": self.queue, "every": self.every, "language": language or ""}
        Job.objects.update_or_create(task=self.task, subject=str(subject), defaults=defaults)
        if self.every is None:
            self.wake(subject)

    def is_started(self, subject: object) -> bool:
        return Job.objects.filter(task=self.task, subject=str(subject)).exists()

    def stop(self, subject: object) -> None:
        Job.objects.filter(task=self.task, subject=str(subject)).delete()

    def wake(self, subject: object) -> None:
        """Have it run as soon as this transaction commits, or straight after the run that is under way."""
        now = timezone.now()
        row = Job.objects.filter(task=self.task, subject=str(subject))
        if _ticker_wakes.is_set():
            row.update(due=now, announced=None)
        elif row.update(due=now, announced=now):
            transaction.on_commit(lambda: _send(self.task, str(subject), self.queue))

    def handler(self, function: Callable[[str], None]) -> Callable[[str], None]:
        """Register the Celery task that does this job."""

        def run(subject: str) -> None:
            try:
                run_job(self.task, subject, function)
            except DatabaseError:
                logger.exception("The job %s %s cannot be claimed or ended", self.task, subject)
            finally:
                close_old_connections()

        shared_task(name=self.task)(run)
        return function


def run_job(task: str, subject: str, function: Callable[[str], None]) -> bool:
    """Run the job if it is due and nobody else has it."""
    row = Job.objects.filter(task=task, subject=subject)
    job = row.filter(_claimable(timezone.now())).first()
    if job is None:
        return False
    with leases.held.room_for(job) as lease:
        if lease is None:
            return False
        now = lease.claimed
        following = now + (ONCE if job.every is None else timedelta(seconds=job.every))
        claim = {"claimed": now, "leased_until": now + leases.LEASE, "due": following, "announced": None}
        if not row.filter(_claimable(now), pk=job.pk).update(**claim):
            return False
        lease.granted = True
        failure = _attempt(lease, function)
        if failure:
            error = "".join(traceback.format_exception(failure))
            lease.row.update(leased_until=timezone.now() + AFTER_FAILURE, error=error)
        # In one step, or a worker that died in between would leave a finished job to be run again.
        ended = job.every is None and not lease.cut_short and not outage_of(failure)
        if not (ended and lease.row.filter(due=following).delete()[0]) and not failure:
            lease.row.update(leased_until=None, announced=None, finished=timezone.now(), error="")
    if row.filter(_claimable(timezone.now())).exclude(due=following).exists():
        _send(task, subject, job.queue)
    return True


def _attempt(lease: leases.Lease, function: Callable[[str], None]) -> Exception | None:
    job, started, failure = lease.job, time.monotonic(), None
    _running.lease = lease
    try:
        with translation.override(job.language or settings.LANGUAGE_CODE):
            function(job.subject)
    except Exception as error:
        failure = error
    finally:
        _running.lease = None
    seconds = time.monotonic() - started
    about = {"task": job.task, "subject": job.subject, "seconds": round(seconds, 3)}
    if failure:
        logger.error("The job %s failed", job, exc_info=failure, extra=about)
        if not connection.in_atomic_block:
            close_old_connections()
    else:
        logger.log(logging.INFO if job.every is None else logging.DEBUG, "The job %s is done", job, extra=about)
    with _counting:
        count = _counts.setdefault(job.task, {"runs": 0, "failures": 0, "seconds": 0})
        count["runs"] += 1
        count["failures"] += failure is not None
        count |= {"seconds": count["seconds"] + seconds, "last_seconds": seconds}
    return failure


def job_counts() -> dict[str, dict[str, float]]:
    """For each task, what this process has run of it."""
    with _counting:
        return {task: dict(count) for task, count in _counts.items()}


def beats(seconds: float) -> Iterator[None]:
    """Pace a real-time job: one that runs once, and loops for as long as it is needed.

    It ends when the job has been stopped, or another worker has taken its lease or may do so. Late beats are made up
    for, unless they are over a second late.
    """
    lease = getattr(_running, "lease", None)
    lost = lease.lost if lease else threading.Event()
    due = time.monotonic()
    while not lost.wait(max(due - time.monotonic(), 0)) and not (lease and lease.lapsed and not settings.EMBEDDED):
        yield
        due = max(due + seconds, time.monotonic() - 1)
    if lease:
        lease.cut_short = True


def announce_due(queues: Collection[str] = QUEUES) -> int:
    """Put every due job on its queue. Of several tickers, one wins each job."""
    now = timezone.now()
    unannounced = Q(announced=None) | Q(announced__lt=now - ANNOUNCE_AGAIN)
    waiting = Job.objects.filter(_claimable(now), unannounced, queue__in=queues)
    won = [job for job in waiting.order_by("due") if waiting.filter(pk=job.pk).update(announced=now)]
    for job in won:
        _send(job.task, job.subject, job.queue)
    return len(won)


def run_ticker(stop: threading.Event) -> None:
    queues, looked = set(QUEUES), 0.0
    while not stop.wait(TICK):
        try:
            # Messages would pile up for good on a queue that no worker takes.
            if not settings.EMBEDDED and time.monotonic() - looked > 0.5:
                queues, looked = served_queues(), time.monotonic()
            announce_due(queues)
        except Exception:
            logger.exception("The ticker cannot read the jobs")
            close_old_connections()
            stop.wait(0.5)


def leave_waking_to_the_ticker() -> None:
    """For a child process, which cannot reach an embedded server's queue."""
    _ticker_wakes.set()


def release_all() -> None:
    """For a process that knows it is the only worker: what was running or queued died with the last one."""
    Job.objects.update(leased_until=None, announced=None)


def _claimable(now: datetime) -> Q:
    return Q(due__lte=now) & (Q(leased_until=None) | Q(leased_until__lte=now))


def _send(task: str, subject: str, queue: str) -> None:
    try:
        current_app.send_task(task, [subject], queue=queue, ignore_result=True)
    except Exception as error:
        # The row stays due, and the ticker will try again.
        logger.warning("The queue cannot be reached: %s", error)
