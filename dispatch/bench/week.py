"""The demo's railway for seven days with nobody at it, through the services that its jobs call. It needs a database."""

import csv
import io
import json
import time
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from datetime import time as time_of_day
from pathlib import Path

from dispatch.bench import crews, statistics, stock
from dispatch.domain.errors import InputError
from dispatch.domain.formats.sources import read_source
from dispatch.domain.railway.clock import DAY, HOUR
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.restrictions import Kind, Restriction
from dispatch.models import Railway
from dispatch.services import days, plans
from dispatch.services.changeover import change_over
from dispatch.services.decisions import impose_restrictions
from dispatch.services.demo import open_demo, prepare_the_week
from dispatch.services.reports import running_records
from dispatch.services.simulation import run_ahead
from dispatch.services.watch import watch_railway

FIRST = date(2026, 3, 25)
"""Europe's clocks change in this week."""
DAYS = 7
STEP = 2 * HOUR


def report(source: str) -> None:
    railway = open_demo(read_source(Path(source)), "bench", day=FIRST)[0]
    prepare_the_week(railway)
    print(json.dumps(run_week(railway, FIRST)))


def run_week(railway: Railway, first: date) -> dict[str, object]:
    # At midnight, and with each day's last train held, there is something to carry over.
    railway.changeover, railway.plans_itself = time_of_day(0, 0), True
    railway.save(update_fields=["changeover", "plans_itself"])
    change_over(railway)
    dates, slowest = [first + timedelta(days=n) for n in range(DAYS)], 0.0
    while (now := railway.now()) < railway.origin(dates[-1]) + DAY + 10 * HOUR:
        _hold_the_last_train(railway, now)
        run_ahead(railway, now + STEP)
        watch_railway(railway)
        started = time.perf_counter()
        change_over(railway)
        slowest = max(slowest, time.perf_counter() - started)
    closed = list(railway.changeovers.filter(date__in=dates))
    return {
        "days_closed": len(closed),
        "trains_run": sum(row.planned for row in closed),
        "carried_over": sum(len(row.carried) for row in closed),
        "lost_or_doubled_trains": sum(lost_or_doubled(railway, day) for day in dates),
        **stock.stored_faults(railway),
        **crews.stored_faults(railway),
        "statistics_disagreements": statistics.disagreements(railway, dates[0], dates[-1]),
        "changeover_seconds": round(slowest, 2),
        "day_plan_seconds": round(max(_making_seconds(railway, dates[-1] + timedelta(days=n)) for n in range(2, 9)), 2),
    }


def _hold_the_last_train(railway: Railway, now: int) -> None:
    plan = plans.current_plan(railway, now)
    runs = (run for run in plan.runs if run.day == plan.today.day and run.last - run.first > 1)
    run = max(runs, key=lambda run: plan.times[2 * run.last], default=None)
    if run and now <= (leaves := plan.times[2 * run.last - 1]) < now + STEP:
        until = max(leaves + 600, plan.today.origin + DAY + STEP + 600)
        with suppress(InputError):
            hold = Restriction(0, Kind.HOLD, plan.calls[run.last - 1].station, now, until, run.key)
            impose_restrictions(railway, [hold], None)


def lost_or_doubled(railway: Railway, day: date) -> int:
    """From the exported records and the raw reports: a train must have every time, and each reported once."""
    rows = list(csv.DictReader(io.StringIO(running_records(railway, day))))
    faulty = {
        row["train"]
        for row in rows
        for event in ("arrival", "departure")
        if bool(row[f"planned_{event}"]) != bool(row[f"actual_{event}"])
    }
    faulty |= days.plan_days(railway, [day])[0].timetable.by_name.keys() ^ {row["train"] for row in rows}
    span = railway.local(railway.origin(day)), railway.local(railway.origin(day + timedelta(days=1)))
    reports = railway.reports.exclude(station="").filter(time__gte=span[0], time__lt=span[1])
    faulty |= set(reports.exclude(outcome="applied").values_list("train", flat=True))
    closed = railway.changeovers.get(date=day)
    listed = Counter([*closed.cancelled, *closed.carried, *closed.unreported])
    return len(faulty) + abs(len({row["train"] for row in rows}) - closed.finished - listed.total())


def _making_seconds(railway: Railway, day: date) -> float:
    """From the stored base and notices to a plan that could run, with nothing cached."""
    days.version_timetable.cache_clear()
    days.daily_timetable.cache_clear()
    started = time.perf_counter()
    Plan(days.plan_days(railway, [day])[0])
    return time.perf_counter() - started
