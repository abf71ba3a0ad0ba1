"""Jobs are rows, claimed by a conditional update, so a lost, doubled or late message does no harm."""

import logging
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from datetime import datetime, timedelta

from celery import current_app, shared_task
from django.db import DatabaseError, close_old_connections, connection, transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from comtrac.runtime.models import Job

logger = logging.getLogger(__name__)

QUEUES = ("ticks", "emulators", "solvers")
LEASE = timedelta(seconds=8)
"""After this long a job's worker is taken for dead. A handler must be safe to run beside a slow twin."""
ANNOUNCE_AGAIN = timedelta(seconds=2)
AFTER_FAILURE = timedelta(seconds=2)
ONCE = timedelta(seconds=1)
"""A job that runs once is deleted when it ends. Until then it stays due, in case its worker dies."""
TICK = 0.1

_running = threading.local()


@dataclass(frozen=True)
class JobKind:
    task: str
    queue: str
    every: float | None = None
    """With none, the job runs once each time that it is started."""

    def start(self, subject: object) -> None:
        """Have the job run for this subject from now on."""
        defaults = {"queue": self.queue, "every": self.every}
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
        if Job.objects.filter(task=self.task, subject=str(subject)).update(due=now, announced=now):
            transaction.on_commit(lambda: _send(self.task, str(subject), self.queue))

    def handler(self, function: Callable[[str], None]) -> Callable[[str], None]:
        """Register the Celery task that does this job."""

        def run(subject: str) -> None:
            try:
                run_job(self.task, subject, function)
            finally:
                close_old_connections()

        shared_task(name=self.task)(run)
        return function


def run_job(task: str, subject: str, function: Callable[[str], None]) -> bool:
    """Run the job if it is due and nobody else has it."""
    now = timezone.now()
    row = Job.objects.filter(task=task, subject=subject)
    job = row.first()
    if job is None:
        return False
    following = now + (ONCE if job.every is None else timedelta(seconds=job.every))
    if not row.filter(_claimable(now)).update(claimed=now, leased_until=now + LEASE, due=following, announced=None):
        return False
    ours = row.filter(claimed=now)
    try:
        with _renewing(ours) if job.every is None or job.queue == "solvers" else nullcontext():
            function(subject)
    except Exception:
        logger.exception("The job %s failed", job)
        ours.update(leased_until=timezone.now() + AFTER_FAILURE, error=traceback.format_exc())
    else:
        ours.update(leased_until=None, announced=None, finished=timezone.now(), error="")
    if job.every is None:
        ours.filter(due=following).delete()
    if row.filter(_claimable(timezone.now())).exclude(due=following).exists():
        _send(task, subject, job.queue)
    return True


@contextmanager
def _renewing(ours: QuerySet[Job]) -> Iterator[None]:
    """Keep the lease for as long as a long job runs."""
    done = threading.Event()
    lost = _running.lost = threading.Event()

    def renew() -> None:
        while not (lost.is_set() or done.wait(LEASE.total_seconds() / 3)):
            try:
                if not ours.update(leased_until=timezone.now() + LEASE):
                    lost.set()
            except DatabaseError as error:
                logger.warning("A job's lease was not renewed: %s", error)
            finally:
                connection.close()

    thread = threading.Thread(target=renew, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        del _running.lost


def beats(seconds: float) -> Iterator[None]:
    """Pace a real-time job: one that runs once, and loops for as long as it is needed.

    It ends when the job has been stopped, or another worker has taken its lease. Late beats are made up for, unless
    they are over a second late.
    """
    lost = getattr(_running, "lost", None) or threading.Event()
    due = time.monotonic()
    while not lost.wait(max(due - time.monotonic(), 0)):
        yield
        due = max(due + seconds, time.monotonic() - 1)


def announce_due() -> int:
    """Put every due job on its queue. Of several tickers, one wins each job."""
    now = timezone.now()
    waiting = Job.objects.filter(_claimable(now), Q(announced=None) | Q(announced__lt=now - ANNOUNCE_AGAIN))
    won = [job for job in waiting.order_by("due") if waiting.filter(pk=job.pk).update(announced=now)]
    for job in won:
        _send(job.task, job.subject, job.queue)
    return len(won)


def run_ticker(stop: threading.Event) -> None:
    while not stop.wait(TICK):
        try:
            announce_due()
        except Exception:
            logger.exception("The ticker cannot read the jobs")
            close_old_connections()
            stop.wait(AFTER_FAILURE.total_seconds())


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
