"""More railways than one worker can keep up with, first with two workers and then with one."""

import sys
import time
from datetime import date
from pathlib import Path

import psutil

from comtrac.runtime.services import missing_services, own_services
from comtrac.runtime.trial import Trial
from dispatch.bench.engine import busiest_moment
from dispatch.bench.load.installs import inside, megabytes, settle
from dispatch.bench.load.sizes import Sizes
from dispatch.domain.formats.sources import read_source
from dispatch.domain.railway.plan import Plan
from dispatch.models import ActualTime, Picture, Railway, Simulation
from dispatch.models.railway import FASTEST
from dispatch.services.days import open_day
from dispatch.services.demo import SEED
from dispatch.services.railways import create_railway
from dispatch.services.simulation import run_ahead, set_pace

DAY = date(2026, 3, 10)
WARMING = 3
"""Seconds in which a worker builds its plans."""
FIGURES = ("forecasts_per_second", "clock_share", "cores", "mb")


def measure_workers(folder: Path, source: Path, sizes: Sizes) -> dict[str, object]:
    one = two = dict.fromkeys(FIGURES)
    if missing := missing_services():
        print(f"The workers' figures need PostgreSQL and Redis. Not found: {', '.join(missing)}.", file=sys.stderr)
    else:
        with own_services(folder) as services, Trial(folder, services.environment) as trial:
            trial.prepare()
            inside(trial, open_railways, str(source), sizes.railways, int(FASTEST * (sizes.seconds + WARMING)))
            trial.start("scheduler")
            workers = [trial.start("worker") for _ in range(2)]
            settle(workers)
            two = inside(trial, run_railways, [each.pid for each in workers], sizes.seconds)
            workers[1].terminate()
            workers[1].wait()
            one = inside(trial, run_railways, [workers[0].pid], sizes.seconds)
    rates = one["forecasts_per_second"], two["forecasts_per_second"]
    return {
        "railways": sizes.railways,
        **{f"one_worker_{name}": value for name, value in one.items()},
        **{f"two_workers_{name}": value for name, value in two.items()},
        "two_workers_gain": round(rates[1] / rates[0], 2) if rates[0] and rates[1] else None,
    }


def open_railways(source: str, count: int, before_peak: int) -> None:
    """Inside the install: copies of one simulated railway, paused shortly before it is at its busiest."""
    read = read_source(Path(source))
    first, *others = (create_railway(f"line-{number}", read, "bench", DAY) for number in range(count))
    Simulation.objects.update(seed=SEED)
    run_ahead(first, first.origin(DAY) + max(busiest_moment(Plan.of_day(read.timetable)) - before_peak, 1))
    Simulation.objects.update(**Simulation.objects.values("time", "revision", "state").get(railway=first))
    for railway in others:
        for day in first.days.all():
            copy, rows = open_day(railway, day.date), day.actual_times.order_by("pk")
            times = (ActualTime(day=copy, **row) for row in rows.values("train", "event", "station", "time"))
            ActualTime.objects.bulk_create(times, batch_size=1000)


def run_railways(workers: list[int], seconds: float) -> dict[str, float]:
    """Inside the install: let every clock run at its fastest for a while."""
    railways, processes = list(Railway.objects.all()), [psutil.Process(pid) for pid in workers]
    for railway in railways:
        set_pace(railway, None, FASTEST, paused=False)
    time.sleep(WARMING)
    started, clocks, made, forecasts = time.monotonic(), _clocks(), _made(), 0
    for each in processes:
        each.cpu_percent()
    # A picture's sequence also rises when it only says that the link is alive; its time moves with a forecast.
    while time.monotonic() - started < seconds:
        time.sleep(0.1)
        made, before = _made(), made
        forecasts += len(made - before)
    took, ran = time.monotonic() - started, _clocks() - clocks
    cores = sum(each.cpu_percent() for each in processes) / 100
    for railway in railways:
        set_pace(railway, None, paused=True)
    figures = forecasts / took, ran / (took * FASTEST * len(railways)), cores, max(map(megabytes, workers))
    return {name: round(value, 2) for name, value in zip(FIGURES, figures, strict=True)}


def _clocks() -> int:
    return sum(Simulation.objects.values_list("time", flat=True))


def _made() -> set[tuple[int, int]]:
    return set(Picture.objects.values_list("pk", "time"))
