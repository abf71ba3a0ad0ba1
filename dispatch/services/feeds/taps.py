"""Station staff reporting arrivals and departures from their terminal."""

from dataclasses import dataclass
from uuid import uuid4

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.plan import Plan, Run, run_key
from dispatch.domain.railway.timetable import Basis, Call
from dispatch.domain.signalling import link
from dispatch.domain.signalling.matching import CLOCK_ERROR, Exactly
from dispatch.models import ActualTime, Picture, Railway, Report, Simulation
from dispatch.services.plans import current_plan
from dispatch.services.reports import store_reports, take_back

AHEAD = 45 * 60
AT_LEAST = 4
"""Trains to come that are listed, however far off."""
RECENT = 10 * 60
"""A train stays listed this long after it was reported here, so that a slip can be mended."""
EARLIER = 6 * HOUR
TOO_EARLY = HOUR


@dataclass(frozen=True, slots=True)
class Tap:
    """One button."""

    event: int
    """Among the run's own events."""
    planned: int
    actual: int | None


@dataclass(frozen=True, slots=True)
class TrainHere:
    run: Run
    call: Call
    arrival: Tap | None
    """None where it starts, and where it passes."""
    departure: Tap | None
    delay: int | None
    ends: bool

    @property
    def taps(self) -> list[Tap]:
        return [tap for tap in (self.arrival, self.departure) if tap]


def takes_taps(railway: Railway) -> bool:
    return railway.replayed or not railway.simulated


def trains_here(railway: Railway, station: str, earlier: bool = False) -> list[TrainHere]:
    """In planned order, so that no button moves as the forecast does."""
    now = railway.now()
    plan = current_plan(railway, now)
    rows = ActualTime.objects.filter(day__railway=railway, day__date__in=list(plan.origins), station=station)
    actual = {
        (run_key(day, train), event): plan.origins[day] + time
        for day, train, event, time in rows.values_list("day__date", "train", "event", "time")
    }
    forecast = Picture.objects.values_list("trains", flat=True).get(railway=railway)
    visits = sorted(
        (v for v, call in enumerate(plan.calls) if call.station == station), key=lambda v: plan.times[2 * v]
    )
    listed, coming = [], 0
    for visit in visits:
        run, call = plan.run_of[visit], plan.calls[visit]
        own = 2 * (visit - run.first)
        arrival, departure = (
            None
            if plan.basis(2 * visit + n) is Basis.NONE
            else Tap(own + n, plan.times[2 * visit + n], actual.get((run.key, own + n)))
            for n in (0, 1)
        )
        if departure and arrival and not call.halts:
            arrival = None
        last = departure or arrival
        assert last is not None
        done, delays, _unreported = forecast.get(run.key) or (0, (), ())
        delay = delays[last.event] if done <= last.event < len(delays) else None
        reported = [tap.actual for tap in (arrival, departure) if tap and tap.actual is not None]
        waits = last.actual is None and (delay is not None or (bool(reported) and reported[0] > now - EARLIER))
        if last.actual is None and plan.times[2 * visit] > now:
            coming += 1
            wanted = bool(reported) or plan.times[2 * visit] <= now + AHEAD or coming <= AT_LEAST
        else:
            wanted = waits or max([last.planned, *reported]) > now - (EARLIER if earlier else RECENT)
        if wanted:
            listed.append(TrainHere(run, call, arrival, departure, delay, visit == run.last))
    return listed


def find_event(railway: Railway, key: str, station: str, event: int) -> tuple[Plan, Run]:
    """The station is checked too, since a part cancellation numbers a train's events anew."""
    if not takes_taps(railway):
        raise InputError(_("the simulator reports this railway's trains"))
    plan = current_plan(railway, railway.now())
    run = plan.by_key.get(key)
    fits = run and 0 <= event < len(run.events) and run.train.calls[event // 2].station == station
    if run is None or not fits or plan.basis(2 * run.first + event) is Basis.NONE:
        raise InputError(_("that train is no longer planned to do this here; look at the list again"))
    return plan, run


def _times(railway: Railway, run: Run) -> QuerySet[ActualTime]:
    return ActualTime.objects.filter(day__railway=railway, day__date=run.day, train=run.train.name)


def reported_time(railway: Railway, run: Run, event: int) -> int | None:
    time = _times(railway, run).filter(event=event).values_list("time", flat=True).first()
    return None if time is None else run.origin + time


@transaction.atomic
def tap(railway: Railway, user: User, tap_id: str, key: str, station: str, event: int, ago: int = 0) -> None:
    """It was `ago` real seconds before now. The same tap again, or another for the same event, changes nothing."""
    railway.lock()
    if railway.reports.filter(source=Report.Source.STAFF, key=tap_id).exists():
        return
    plan, run = find_event(railway, key, station, event)
    standing = reported_time(railway, run, event) is not None
    if railway.replayed:
        speed, paused = Simulation.objects.values_list("speed", "paused").get(railway=railway)
        ago *= 0 if paused else speed
    time = railway.now() - ago
    if not standing:
        _check(railway, plan, run, event, time)
    _store(railway, tap_id, run, event, time, corrects=False)
    if not standing:
        audit(user, "report a time", railway.slug, _in_words(railway, run, event, time))


@transaction.atomic
def correct_time(railway: Railway, user: User, key: str, station: str, event: int, time: int) -> None:
    railway.lock()
    plan, run = find_event(railway, key, station, event)
    if time > railway.now():
        raise InputError(_("that time has not come yet"), "time")
    _check(railway, plan, run, event, time)
    was = reported_time(railway, run, event)
    _store(railway, uuid4().hex, run, event, time, corrects=True)
    instead = "" if was is None else f", not {railway.time_of_day(was)}"
    audit(user, "correct a time", railway.slug, _in_words(railway, run, event, time) + instead)


@transaction.atomic
def take_back_time(railway: Railway, user: User, key: str, station: str, event: int) -> None:
    railway.lock()
    _plan, run = find_event(railway, key, station, event)
    if row := _times(railway, run).filter(event=event).first():
        audit(user, "take back a time", railway.slug, _in_words(railway, run, event, run.origin + row.time))
        take_back(railway, [row])


def _check(railway: Railway, plan: Plan, run: Run, event: int, time: int) -> None:
    """Two stations' clocks may differ a little, but one station's arrival is never after its own departure."""
    if time < plan.earliest[2 * run.first + event] - TOO_EARLY:
        cause = _("{train} would be more than an hour early; is it another train?")
        raise InputError(cause.format(train=run.train.name), "time")
    for other in _times(railway, run).exclude(event=event).order_by("event"):
        at, slack = run.origin + other.time, 0 if other.event // 2 == event // 2 else CLOCK_ERROR
        if (time > at + slack) if other.event > event else (time < at - slack):
            cause = (
                _("{train} left {station} at {time}; give a time that fits, or have that one corrected")
                if other.event % 2
                else _("{train} reached {station} at {time}; give a time that fits, or have that one corrected")
            )
            names = {"train": run.train.name, "station": other.station, "time": railway.time_of_day(at)}
            raise InputError(cause.format(**names), "time")


def _store(railway: Railway, tap_id: str, run: Run, event: int, time: int, corrects: bool) -> None:
    kind = link.Event.DEPARTURE if event % 2 else link.Event.ARRIVAL
    report = link.Report(tap_id, run.train.name, kind, time, run.train.calls[event // 2].station, day=run.day)
    store_reports(railway, [report], railway.now(), Report.Source.STAFF, {tap_id: Exactly(event // 2, corrects)})


def _in_words(railway: Railway, run: Run, event: int, time: int) -> str:
    what = "left" if event % 2 else "reached"
    return f"{run.key} {what} {run.train.calls[event // 2].station} at {railway.time_of_day(time)}"
