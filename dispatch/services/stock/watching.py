"""Sets in the control room: what a forecast means for them, and the swaps that would cure it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

from dispatch.domain.errors import InputError
from dispatch.domain.forecast.alarms import Trouble
from dispatch.domain.forecast.graph import Forecast
from dispatch.domain.planning.concerns import Concern
from dispatch.domain.planning.stock.exchanges import Exchange, added_moves, curing, find_cure
from dispatch.domain.planning.stock.fleet import Fleet, Lines, Task, trains_in
from dispatch.domain.planning.stock.following import Followed, follow_days
from dispatch.domain.planning.stock.outlook import SetOutlook
from dispatch.domain.planning.stock.traffic import Traffic
from dispatch.domain.railway.changes import Change
from dispatch.domain.railway.plan import Plan, Run, run_key
from dispatch.domain.rescheduling.checking import check_changes
from dispatch.domain.rescheduling.stock import swap_stock
from dispatch.models import Railway
from dispatch.services.plans import current_plan
from dispatch.services.resources import resources_version
from dispatch.services.stock import store

SIGNED_WITHIN = 30 * 60
"""A job that is not signed off this long after its end is taken to have been missed."""
SEARCH_AGAIN = 5 * 60
"""For a cure, where there was none."""


@dataclass(frozen=True)
class _Stored:
    fleet: Fleet
    given: Mapping[date, Lines]
    unsigned: Mapping[store.Job, Task]
    plans: WeakKeyDictionary[Plan, "_Laid"] = field(default_factory=WeakKeyDictionary)


@dataclass(frozen=True)
class _Laid:
    """The sets laid on one working plan."""

    days: list[Followed]
    runs: Mapping[tuple[date, str], Run]
    cures: dict[tuple[object, ...], tuple[int, Exchange | None]] = field(default_factory=dict)


@lru_cache(maxsize=8)
def _stored(identity: tuple[int, datetime], version: int, today: date) -> _Stored:
    railway = Railway.objects.get(pk=identity[0])
    given = store.allocation(railway, last=today + timedelta(days=1))
    return _Stored(store.load_fleet(railway), given, store.unsigned_jobs(railway, given))


def _lay(railway: Railway, plan: Plan) -> tuple[_Stored, _Laid]:
    stored = _stored(railway.identity, resources_version(railway), plan.today.day)
    if (laid := stored.plans.get(plan)) is None:
        days = []
        for day, lines in stored.given.items():
            if day not in plan.origins and day < plan.today.day:
                days.append((Traffic.planned(store.days_in_hand(railway, [day])[0]), lines))
            elif day <= plan.today.day:
                known = {task.name: task for tasks in lines.values() for task in trains_in(tasks)}
                days.append((Traffic.worked(plan, day, known), lines))
        runs = {(run.day, run.train.name): run for run in plan.runs} if days else {}
        laid = stored.plans[plan] = _Laid(list(follow_days(stored.fleet, days)), runs)
    return stored, laid


def set_outlook(railway: Railway, forecast: Forecast) -> SetOutlook | None:
    """None where no day up to today has an approved allocation."""
    return _outlook(*_lay(railway, forecast.situation.plan), forecast)


def _outlook(stored: _Stored, laid: _Laid, forecast: Forecast) -> SetOutlook | None:
    if not laid.days or not stored.fleet.units:
        return None
    now, runs, times = forecast.situation.now, laid.runs, forecast.times

    def span(day: date, task: Task) -> tuple[int, int]:
        run = runs.get((day, task.name))
        return (times[2 * run.first + 1], times[2 * run.last]) if run else (task.start, task.end)

    next_day = stored.given.get(laid.days[-1].day + timedelta(days=1), {})
    return SetOutlook(stored.fleet, laid.days, next_day, now, span)


def stock_concerns(railway: Railway, forecast: Forecast, cures: bool) -> list[Concern]:
    stored, laid = _lay(railway, forecast.situation.plan)
    if (outlook := _outlook(stored, laid, forecast)) is None:
        return []
    found = outlook.concerns()
    if cures:
        found = [replace(each, cure=_cure(outlook, laid, forecast, each)) for each in found]
    return found + _unsigned(stored, outlook)


def _unsigned(stored: _Stored, outlook: SetOutlook) -> list[Concern]:
    """No swap cures these: the depot signs, or the set is taken out of service."""
    found = []
    for (day, name, _), job in stored.unsigned.items():
        followed = outlook.followed(day)
        if job.end + SIGNED_WITHIN <= outlook.now and followed and job in followed.lines.get(name, ()):
            trains = [task for task in trains_in(followed.lines[name]) if task.start > job.start]
            run = run_key(day, trains[0].name) if trains else ""
            found.append(Concern(Trouble.SET_INSPECTION, name, run, job.origin, job.end, other=job.name))
    return found


def swap_changes(plan: Plan, exchange: Exchange) -> list[Change]:
    assert exchange.swap
    leaving, arriving = exchange.swap
    return swap_stock(plan, plan.by_key[run_key(exchange.day, leaving)], arriving and run_key(exchange.day, arriving))


def _cure(outlook: SetOutlook, laid: _Laid, forecast: Forecast, concern: Concern) -> dict[str, Any] | None:
    """A cure once found is only checked again, which costs far less than a search."""

    def allowed(exchange: Exchange) -> bool:
        try:
            check_changes(forecast.situation, swap_changes(forecast.situation.plan, exchange))
        except InputError:
            return False
        return True

    key = concern.trouble, concern.subject, concern.run, concern.other
    searched, exchange = laid.cures.get(key, (0, None))
    lines = exchange and curing(outlook, concern, exchange)
    if not lines and (exchange or outlook.now - searched >= SEARCH_AGAIN):
        exchange = find_cure(outlook, concern, allowed)
        laid.cures[key] = outlook.now, exchange
        lines = exchange and curing(outlook, concern, exchange)
    if not exchange or not lines or not (followed := outlook.followed(exchange.day)):
        return None
    moves = [[name, task.origin, task.destination] for name, task in added_moves(followed, lines)]
    plain = {name: list(value) if isinstance(value, tuple) else value for name, value in asdict(exchange).items()}
    return plain | {"day": exchange.day.isoformat(), "moves": moves}


def set_of_train(railway: Railway, run: Run) -> str | None:
    """Empty for a train that has none; None where its day has no allocation."""
    stored, laid = _lay(railway, current_plan(railway, railway.now()))
    if followed := next((each for each in laid.days if each.day == run.day), None):
        return followed.set_of.get(run.train.name, "")
    if (lines := stored.given.get(run.day)) is None:
        closed = railway.stock_days.filter(state=store.CLOSED, date=run.day).first()
        if closed is None:
            return None
        lines = store.read_lines(closed.lines)
    return next((name for name, tasks in lines.items() if any(t.name == run.train.name for t in trains_in(tasks))), "")
