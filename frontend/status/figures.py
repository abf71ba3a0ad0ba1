"""The figures behind the status page and the metrics. They come from the database, so any server has them all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

from django.conf import settings
from django.db.models import Max
from django.utils import timezone
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

from comtrac.runtime.jobs import QUEUES
from comtrac.runtime.models import Job, Process
from comtrac.runtime.presence import GONE_AFTER
from dispatch.domain.forecast.alarms import FEED
from dispatch.models import Alarm, Railway, Report
from dispatch.models.feeds import RealtimeFeed
from dispatch.models.signalling import Gateway
from dispatch.services.jobs import WATCH

ROLES = ("server", "worker", "scheduler")


@dataclass(frozen=True)
class RailwayFigures:
    railway: Railway
    feed_age: float | None
    """Seconds since a report came in or its gateway was heard. None if neither ever happened."""
    silent: bool
    """Its silent feed alarm stands. Age alone says little: no report is due at night."""
    poll_failures: int
    tick_lag: float
    """Seconds by which its tracking is overdue."""


@dataclass(frozen=True)
class QueueFigures:
    name: str
    workers: int
    waiting: int
    running: int
    failing: Sequence[Job]
    longest_wait: float


@dataclass(frozen=True)
class TaskFigures:
    name: str
    runs: int
    failures: int
    seconds: float
    last_seconds: float

    @property
    def mean_seconds(self) -> float:
        return self.seconds / self.runs


@dataclass(frozen=True)
class Disk:
    host: str
    free: int
    total: int


@dataclass(frozen=True)
class InstallFigures:
    alive: Sequence[Process]
    lost: Sequence[Process]
    """They ended without signing off, or cannot reach the database."""
    queues: Sequence[QueueFigures]
    redis_answers: bool | None
    """To this server. None if there is no Redis."""

    def count(self, role: str) -> int:
        return sum(role in process.roles for process in self.alive)

    @property
    def tasks(self) -> list[TaskFigures]:
        return tasks_of(self.alive)

    @property
    def disks(self) -> list[Disk]:
        """For each host, the fullest that holds a data folder."""
        found = [Disk(each.host, **each.figures["disk"]) for each in self.alive if "disk" in each.figures]
        fullest = {disk.host: disk for disk in sorted(found, key=lambda disk: -disk.free)}
        return [fullest[host] for host in sorted(fullest)]


@dataclass(frozen=True)
class Figures:
    at: datetime
    railways: Sequence[RailwayFigures]
    install: InstallFigures | None


def gather(may_see: Callable[[str], bool]) -> Figures:
    """`may_see` is asked of each railway's slug, and of the empty one for what concerns all railways."""
    railways = [railway for railway in Railway.objects.filter(scratch_for=None) if may_see(railway.slug)]
    jobs, processes = list(Job.objects.order_by("pk")), list(Process.objects.order_by("host", "pid", "started"))
    now = timezone.now()
    return Figures(now, _railways(railways, jobs, now), _install(processes, jobs, now) if may_see("") else None)


def tasks_of(processes: Sequence[Process]) -> list[TaskFigures]:
    """What these have run since they started. `last_seconds` is the longest of their last runs."""
    counts = [process.figures.get("jobs", {}) for process in processes]
    tasks = []
    for name in sorted({name for each in counts for name in each}):
        shares = [each[name] for each in counts if name in each]
        runs, failures, seconds = (sum(each[field] for each in shares) for field in ("runs", "failures", "seconds"))
        tasks.append(TaskFigures(name, runs, failures, seconds, max(each["last_seconds"] for each in shares)))
    return tasks


def _railways(railways: Sequence[Railway], jobs: Sequence[Job], now: datetime) -> list[RailwayFigures]:
    ticked = {job.subject: job.finished for job in jobs if job.task == WATCH.task}
    silent = set(Alarm.objects.filter(railway__in=railways, key=FEED, cleared=None).values_list("railway", flat=True))
    heard = dict(Gateway.objects.values_list("railway", "heard"))
    failures = dict(RealtimeFeed.objects.filter(enabled=True).values_list("railway", "failures"))
    figures = []
    for railway in railways:
        news = max(_last_received(railway), heard.get(railway.pk, 0))
        since_tick = (now - (ticked.get(str(railway.pk)) or railway.created)).total_seconds()
        figures.append(
            RailwayFigures(
                railway,
                feed_age=max(now.timestamp() - news, 0) if news else None,
                silent=railway.pk in silent,
                poll_failures=failures.get(railway.pk, 0),
                tick_lag=max(since_tick - (WATCH.every or 0), 0),
            )
        )
    return figures


def _last_received(railway: Railway) -> float:
    # The newest id is found in an index. The newest time would take reading every report.
    newest = Report.objects.filter(railway=railway).aggregate(id=Max("pk"))["id"]
    received = Report.objects.filter(pk=newest).values_list("received", flat=True).first()
    return received.timestamp() if received else 0


def _install(processes: Sequence[Process], jobs: Sequence[Job], now: datetime) -> InstallFigures:
    # In a container, a process that is restarted has the same id as the one that died.
    newest = {(each.host, each.pid): each for each in processes}
    alive = [each for each in newest.values() if now - each.seen < GONE_AFTER]
    lost = [each for each in processes if each not in alive]
    queues = [_queue(name, [job for job in jobs if job.queue == name], alive, now) for name in QUEUES]
    return InstallFigures(alive, lost, queues, None if settings.EMBEDDED else _redis_answers())


def _queue(name: str, jobs: Sequence[Job], alive: Sequence[Process], now: datetime) -> QueueFigures:
    """The rows are the queue. What Redis holds only tells workers to look at them."""
    ready = [max(filter(None, (job.due, job.leased_until, job.finished))) for job in jobs]
    waits = [(now - since).total_seconds() for since in ready if since <= now]
    return QueueFigures(
        name,
        workers=sum(name in process.queues for process in alive),
        waiting=len(waits),
        running=sum(not job.error and job.leased_until is not None and job.leased_until > now for job in jobs),
        failing=[job for job in jobs if job.error],
        longest_wait=max(waits, default=0),
    )


def _redis_answers() -> bool:
    patience = {"socket_connect_timeout": 1, "socket_timeout": 1, "retry": Retry(NoBackoff(), 0)}
    try:
        with Redis.from_url(settings.REDIS_URL, **patience) as client:
            return bool(client.ping())
    except RedisError:
        return False
