"""The jobs that this process is running. It keeps their leases for as long as it lives, however slow they are."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from django.db.models import QuerySet
from django.utils import timezone

from comtrac.runtime.models import Job

LEASE = timedelta(seconds=5)
"""After this long with no renewal a job's worker is taken for dead. One that was only frozen may finish its run."""


@dataclass
class Lease:
    job: Job
    claimed: datetime = field(default_factory=timezone.now)
    renewed: float = field(default_factory=time.monotonic)
    lost: threading.Event = field(default_factory=threading.Event)
    """The job has been stopped or taken over, or this process is stopping."""
    granted: bool = False
    """The claim has been won."""
    cut_short: bool = False

    @property
    def row(self) -> QuerySet[Job]:
        """Empty once another worker has claimed the job."""
        return Job.objects.filter(pk=self.job.pk, claimed=self.claimed)

    @property
    def lapsed(self) -> bool:
        return time.monotonic() - self.renewed > LEASE.total_seconds()


class Leases:
    def __init__(self) -> None:
        self._held: dict[int, Lease] = {}
        self._changed = threading.Condition()
        self._stopping = False
        self._most_solvers = self._most_long = float("inf")

    def share_threads(self, threads: int, only_solvers: bool) -> None:
        """Keep a quarter of the threads for ticks, and give solvers no more than a quarter unless they are alone."""
        if not only_solvers:
            self._most_solvers, self._most_long = max(threads // 4, 1), max(threads * 3 // 4, 1)

    @contextmanager
    def room_for(self, job: Job) -> Iterator[Lease | None]:
        """None if this process must leave the job for later, or to another. The caller still has to claim it."""
        with self._changed:
            lease = Lease(job) if self._has_room(job) else None
            if lease:
                self._held[job.pk] = lease
        try:
            yield lease
        finally:
            if lease:
                with self._changed:
                    del self._held[job.pk]
                    self._changed.notify_all()

    def _has_room(self, job: Job) -> bool:
        if self._stopping or job.pk in self._held:
            return False
        long = [lease.job for lease in self._held.values() if _is_long(lease.job)]
        if job.queue == "solvers" and sum(each.queue == "solvers" for each in long) >= self._most_solvers:
            return False
        # The phones' guard is long too, and nothing may keep it out.
        return job.queue == "ticks" or not _is_long(job) or len(long) < self._most_long

    def renew(self) -> None:
        for lease in list(self._held.values()):
            started = time.monotonic()
            if not lease.granted or started - lease.renewed < 0.5:
                continue
            # A job that has just ended has no lease, and must not be given one.
            if lease.row.exclude(leased_until=None).update(leased_until=timezone.now() + LEASE):
                lease.renewed = started
            else:
                lease.lost.set()

    def wind_down(self, seconds: float) -> None:
        """Take no more, let what is running finish for so long, and free the rest for another worker."""
        with self._changed:
            self._stopping = True
            for lease in self._held.values():
                lease.lost.set()
            self._changed.wait_for(lambda: not self._held, seconds)
            unfinished = list(self._held.values())
        for lease in unfinished:
            lease.row.update(leased_until=None, announced=None, due=timezone.now())


def _is_long(job: Job) -> bool:
    return job.every is None or job.queue == "solvers"


held = Leases()
