"""A railway for thirty days with nobody at it, through the services that its jobs call, and its pages every day."""

import gc
import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from urllib.parse import quote

from django.apps import apps
from django.test import Client

from comtrac.accounts.credentials import grant_role
from comtrac.accounts.roles import Role
from comtrac.runtime.trial import Trial
from dispatch.bench.load.installs import inside, megabytes
from dispatch.bench.load.sizes import Sizes
from dispatch.domain.errors import InputError
from dispatch.domain.formats.sources import Source, read_source
from dispatch.domain.planning.calendars import with_only
from dispatch.domain.railway.clock import DAY, HOUR
from dispatch.domain.railway.restrictions import Kind, Restriction
from dispatch.domain.railway.timetable import Timetable
from dispatch.models import ActualTime, Picture, Railway, Report
from dispatch.services.changeover import change_over
from dispatch.services.decisions import impose_restrictions
from dispatch.services.demo import open_demo, prepare_the_week
from dispatch.services.plans import current_plan
from dispatch.services.retention import tidy
from dispatch.services.simulation import run_ahead
from dispatch.services.watch import watch_railway

FIRST = date(2026, 6, 1)
STEP = 4 * HOUR
HOLD = 20 * 60
REPEATS = 5
PAGES = (
    *("", "plan.json", "inspect/", "alarms/", "inspect/log/", "inspect/orders/", "feed/", "days/", "notices/"),
    *("terminal/messages/?station={station}", "records/{day}.csv", "statistics/?first={day}&last={day}"),
    *("stock/", "crews/", "work/", "radio/calls/", "field-alarms/"),
)


@dataclass(frozen=True)
class _Look:
    megabytes: int
    tick_ms: float
    pages_ms: dict[str, float]
    records: int
    reports: int
    other_rows: int


def measure_month(folder: Path, source: Path, sizes: Sizes) -> dict[str, object]:
    with Trial(folder) as trial:
        trial.prepare()
        return dict(inside(trial, run_month, str(source), sizes.days, sizes.month_trains, sizes.keep_days))


def run_month(source: str, days: int, most_trains: int, keep_days: int | None) -> dict[str, object]:
    """Inside the install."""
    timetable = _thinned(read_source(Path(source)).timetable, most_trains)
    railway = open_demo(Source(timetable), "bench", day=FIRST)[0]
    railway.keep_days = keep_days or railway.keep_days
    prepare_the_week(railway)
    browser = Client(headers={"Host": "localhost"})
    browser.force_login(grant_role("bench", Role.ADMIN).user)
    looks, first_records = [], 0
    for number in range(1, days + 1):
        _run_a_day(railway)
        pages = _pages(railway, browser)
        for page in pages.values():
            page()
        if number in (1, (days + 1) // 2, days):
            looks.append(_look(railway, pages))
        if number == 2:
            first_records = _records(railway, FIRST)
    first, middle, last = looks[0], looks[len(looks) // 2], looks[-1]
    slowed = max(PAGES, key=lambda page: last.pages_ms[page] - first.pages_ms[page])
    return {
        "days": railway.changeovers.count(),
        "month_trains": len(timetable.trains),
        "memory_first_day_mb": first.megabytes,
        "memory_middle_day_mb": middle.megabytes,
        "memory_last_day_mb": last.megabytes,
        "pages_first_day_ms": round(sum(first.pages_ms.values())),
        "pages_last_day_ms": round(sum(last.pages_ms.values())),
        "most_slowed_page": slowed.partition("?")[0] or "control room",
        "most_slowed_page_first_day_ms": round(first.pages_ms[slowed], 1),
        "most_slowed_page_last_day_ms": round(last.pages_ms[slowed], 1),
        "tick_first_day_ms": round(first.tick_ms, 1),
        "tick_last_day_ms": round(last.tick_ms, 1),
        "retention_days": railway.keep_days,
        "reports_kept_middle_day": middle.reports,
        "reports_kept_last_day": last.reports,
        "running_records_kept": last.records,
        "first_days_records_lost": first_records - _records(railway, FIRST),
        "other_rows_per_day": round((last.other_rows - first.other_rows) / (days - 1)),
    }


def _thinned(timetable: Timetable, most: int) -> Timetable:
    trains = sorted(timetable.trains, key=lambda train: (train.calls[0].station, train.calls[0].departure))
    return with_only(timetable, {train.name for train in trains[:: math.ceil(len(trains) / most)]})


def _run_a_day(railway: Railway) -> None:
    """Trains are held, so that there are decisions, orders and alarms to pile up."""
    for _ in range(DAY // STEP):
        _hold_a_train(railway)
        watch_railway(railway)
        run_ahead(railway, railway.now() + STEP)
        change_over(railway)
        tidy(railway)
    watch_railway(railway)


def _hold_a_train(railway: Railway) -> None:
    plan = current_plan(railway, now := railway.now())
    for run in plan.runs:
        if now + 60 < (leaves := plan.times[2 * run.first + 1]) < now + STEP - HOLD:
            hold = Restriction(0, Kind.HOLD, plan.calls[run.first].station, now, leaves + HOLD, run.key)
            with suppress(InputError):
                impose_restrictions(railway, [hold], None)
            return


def _pages(railway: Railway, browser: Client) -> dict[str, Callable[[], None]]:
    def fetch(address: str) -> None:
        if (status := browser.get(address).status_code) != 200:
            raise RuntimeError(f"{address} was answered {status}")

    station = quote(current_plan(railway, railway.now()).network.stations[0].name)
    day, root = railway.today() - timedelta(days=1), railway.get_absolute_url()
    return {page: partial(fetch, root + page.format(day=day, station=station)) for page in PAGES}


def _look(railway: Railway, pages: dict[str, Callable[[], None]]) -> _Look:
    def tick() -> None:
        Picture.objects.update(inputs="")
        watch_railway(railway)

    tick_ms, pages_ms = _least_ms(tick), {name: _least_ms(page) for name, page in pages.items()}
    gc.collect()
    rows = {model: model._default_manager.count() for model in apps.get_models()}
    return _Look(megabytes(), tick_ms, pages_ms, rows.pop(ActualTime), rows.pop(Report), sum(rows.values()))


def _least_ms(work: Callable[[], None]) -> float:
    """Processor time, which has the database's in it, since that is SQLite."""
    samples = []
    for _ in range(REPEATS):
        started = time.process_time()
        work()
        samples.append(1000 * (time.process_time() - started))
    return min(samples)


def _records(railway: Railway, day: date) -> int:
    return ActualTime.objects.filter(day__railway=railway, day__date=day).count()
