"""What the figures say is wrong, and what to do about it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.template.defaultfilters import filesizeformat
from django.utils.translation import gettext as _

from frontend.status.figures import Figures, InstallFigures, QueueFigures, RailwayFigures

MOST_LAG = 5
"""Seconds, after which screens grey."""
MOST_WAIT = {"ticks": 5, "emulators": 5, "solvers": 120}
MOST_SKEW = timedelta(seconds=2)
LITTLE_DISK, NO_DISK = 2 * 2**30, 200 * 2**20


@dataclass(frozen=True)
class Problem:
    what: str
    remedy: str
    urgent: bool = True
    detail: str = ""
    """Not translated: a command, or the last line of an error."""


def problems_in(figures: Figures) -> list[Problem]:
    """The urgent first, and among those causes before their effects."""
    found = list(_of_install(figures.install, figures.at)) if figures.install else []
    found += [problem for railway in figures.railways for problem in _of_railway(railway)]
    return sorted(found, key=lambda problem: not problem.urgent)


def duration(seconds: float) -> str:
    if seconds < 120:
        return _("{number} s").format(number=f"{seconds:.1f}" if seconds < 10 else int(seconds))
    if seconds < 2 * 3600:
        return _("{number} min").format(number=int(seconds // 60))
    return _("{number} h").format(number=int(seconds // 3600))


def _of_install(install: InstallFigures, now: datetime) -> Iterator[Problem]:
    if install.redis_answers is False:
        yield Problem(
            _("This server cannot reach Redis, so its screens get no updates."),
            _("Start Redis, or mend the network to it. Everything resumes by itself."),
        )
    for disk in install.disks:
        if disk.free < LITTLE_DISK:
            yield Problem(
                _("The disk on {host} has only {size} free.").format(host=disk.host, size=filesizeformat(disk.free)),
                _("Make room, for instance by moving old backups away. A full disk refuses every write."),
                urgent=disk.free < NO_DISK,
            )
    if not install.count("scheduler"):
        yield _missing(_("No scheduler is running, so no job is started."), "comtrac scheduler")
    for queue in install.queues:
        yield from _of_queue(queue, scheduled=bool(install.count("scheduler")) and install.redis_answers is not False)
    for host in sorted({process.host for process in install.alive if process.seen - now > MOST_SKEW}):
        yield Problem(
            _("The clock on {host} is ahead of this server's.").format(host=host),
            _("Keep the machines' clocks within a second of each other, or jobs are taken over wrongly."),
        )
    for process in install.lost:
        what = _("Process {pid} on {host} went quiet {time} ago, without being stopped.")
        yield Problem(
            what.format(pid=process.pid, host=process.host, time=duration((now - process.seen).total_seconds())),
            _("See in its log why, and that another has taken its place. This notice goes after an hour."),
            urgent=False,
        )


def _missing(what: str, command: str) -> Problem:
    if settings.EMBEDDED:
        return Problem(what, _("If this lasts, read the server's log and restart it."))
    return Problem(what, _("Start one, with the same settings as the servers:"), detail=command)


def _of_queue(queue: QueueFigures, scheduled: bool) -> Iterator[Problem]:
    urgent = queue.name != "solvers"
    if not queue.workers:
        what = _("No worker takes the queue “{queue}”.").format(queue=queue.name)
        yield _missing(what, f"comtrac worker --queues {queue.name}")
    elif scheduled and queue.longest_wait > MOST_WAIT[queue.name]:
        what = _("A job has waited {time} in the queue “{queue}”.")
        yield Problem(
            what.format(time=duration(queue.longest_wait), queue=queue.name),
            _("Its workers cannot keep up. Run fewer simulations and solves at once, or add a worker to a cluster."),
            urgent,
        )
    # The same fault in many railways' jobs is said once.
    for task, job in {job.task: job for job in queue.failing}.items():
        yield Problem(
            _("The job {task} failed the last time that it ran.").format(task=task),
            _("It is tried again by itself. The whole error is in the worker's log, and under Administration, Jobs."),
            urgent,
            detail=job.error.strip().rpartition("\n")[2][:300],
        )


def _of_railway(figures: RailwayFigures) -> Iterator[Problem]:
    name = figures.railway.name
    if figures.tick_lag > MOST_LAG:
        what = _("{railway}: tracking is {time} behind, so screens and alarms are out of date.")
        yield Problem(
            what.format(railway=name, time=duration(figures.tick_lag)),
            _("Tell its dispatchers. It needs a scheduler, and a worker with room on the queue “ticks”."),
        )
    if figures.silent:
        yield Problem(
            _("{railway}: the feed is silent, though reports are due.").format(railway=name),
            _("Check that its feed or gateway is running, can reach this server, and has a valid token."),
        )
    if figures.poll_failures:
        yield Problem(
            _("{railway}: the last poll of its GTFS-Realtime address failed.").format(railway=name),
            _("The railway's Feed page has the error. Check the address and its key."),
            urgent=False,
        )
