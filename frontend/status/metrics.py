"""The figures, as Prometheus reads them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric, SummaryMetricFamily
from prometheus_client.registry import Collector

from frontend.status.figures import ROLES, Figures, InstallFigures, tasks_of
from frontend.status.problems import problems_in


@dataclass(frozen=True)
class Metrics(Collector):
    figures: Figures

    def collect(self) -> Iterable[Metric]:
        yield from _of_railways(self.figures)
        if install := self.figures.install:
            yield from _of_queues(install)
            yield from _of_processes(install)
            yield from _of_tasks(install)
        urgent = [problem.urgent for problem in problems_in(self.figures)]
        counts = {"urgent": urgent.count(True), "warning": urgent.count(False)}
        yield _gauge("problems", "Problems that the status page lists.", "severity", counts)


def _gauge(name: str, meaning: str, label: str, values: Mapping[str, float | None]) -> Metric:
    family = GaugeMetricFamily(f"comtrac_{name}", meaning, labels=[label])
    for key, value in values.items():
        if value is not None:
            family.add_metric([key], value)
    return family


def _of_railways(figures: Figures) -> Iterator[Metric]:
    for name, field, meaning in (
        ("feed_age_seconds", "feed_age", "Time since the last report came in, or the gateway was heard."),
        ("feed_silent", "silent", "1 while the silent feed alarm stands."),
        ("feed_poll_failures", "poll_failures", "Polls of the GTFS-Realtime address that have failed in a row."),
        ("tick_lag_seconds", "tick_lag", "Time by which tracking is overdue."),
    ):
        yield _gauge(name, meaning, "railway", {each.railway.slug: getattr(each, field) for each in figures.railways})


def _of_queues(install: InstallFigures) -> Iterator[Metric]:
    for name, field, meaning in (
        ("queue_depth", "waiting", "Jobs that are due and have no worker."),
        ("queue_wait_seconds", "longest_wait", "The longest that one of those has waited."),
        ("queue_running", "running", "Jobs that a worker holds."),
        ("queue_workers", "workers", "Live workers that take the queue."),
    ):
        yield _gauge(name, meaning, "queue", {each.name: getattr(each, field) for each in install.queues})
    failing = {each.name: len(each.failing) for each in install.queues}
    yield _gauge("queue_failing", "Jobs whose last run failed.", "queue", failing)
    if install.redis_answers is not None:
        yield GaugeMetricFamily("comtrac_redis_up", "1 if Redis answers this server.", install.redis_answers)


def _of_processes(install: InstallFigures) -> Iterator[Metric]:
    yield _gauge("processes", "Live processes with the role.", "role", {role: install.count(role) for role in ROLES})
    yield GaugeMetricFamily("comtrac_processes_lost", "Processes that went quiet in the last hour.", len(install.lost))
    sockets = GaugeMetricFamily("comtrac_sockets", "Open websockets.", labels=["host", "pid"])
    for process in install.alive:
        if "server" in process.roles:
            sockets.add_metric([process.host, str(process.pid)], process.figures.get("sockets", 0))
    yield sockets
    disks = install.disks
    yield _gauge("disk_free_bytes", "Room on the data folder's disk.", "host", {each.host: each.free for each in disks})
    yield _gauge("disk_size_bytes", "Size of that disk.", "host", {each.host: each.total for each in disks})


def _of_tasks(install: InstallFigures) -> Iterator[Metric]:
    """By process, since a sum would fall whenever one of them stops, and Prometheus would take that for a reset."""
    labels = ["task", "host", "pid"]
    seconds = SummaryMetricFamily("comtrac_job_seconds", "Runs of a task, and the time that they took.", labels=labels)
    failures = CounterMetricFamily("comtrac_job_failures", "Runs of a task that failed.", labels=labels)
    last = GaugeMetricFamily("comtrac_job_last_seconds", "The time that a task's last run took.", labels=labels)
    for process in install.alive:
        for task in tasks_of([process]):
            key = [task.name, process.host, str(process.pid)]
            seconds.add_metric(key, task.runs, task.seconds)
            failures.add_metric(key, task.failures)
            last.add_metric(key, task.last_seconds)
    yield from (seconds, failures, last)
