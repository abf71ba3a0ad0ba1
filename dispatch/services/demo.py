"""The demonstration railway: a simulated morning with some trouble already under way."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from itertools import count

from django.db import transaction
from django.utils.translation import gettext as _

from dispatch.domain.errors import InputError
from dispatch.domain.formats.sources import Source
from dispatch.domain.phrases import Phrase
from dispatch.domain.railway.clock import HOUR, time_zone
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.restrictions import Kind, Restriction
from dispatch.models import Railway, Simulation, TimetableVersion
from dispatch.models.crews import CrewRules
from dispatch.models.stock import StockOffice
from dispatch.services.crews.staff import ask_for_set_up
from dispatch.services.decisions import impose_restrictions
from dispatch.services.demo_notices import issue_demo_notices
from dispatch.services.feeds.replay import start_replay
from dispatch.services.plans import current_plan
from dispatch.services.railways import create_railway, timetable_digest
from dispatch.services.simulation import run_ahead, set_pace
from dispatch.services.stock.allocating import ask_for
from dispatch.services.watch import watch_railway
from dispatch.signals import demo_opened, demo_prepared

SLUG = "demo"
MID_MORNING = 10 * HOUR
SEED = 1972
MOST_TO_PREPARE = 400
"""Trains. For more, notices, sets and crews would keep a new demo busy for a minute, so the planner asks for them."""


@dataclass(frozen=True, slots=True)
class _Trouble:
    before_start: int
    lasts: int


_TROUBLES = (_Trouble(50 * 60, 8 * 60), _Trouble(22 * 60, 11 * 60), _Trouble(3 * 60, 14 * 60))


def open_demo(
    source: Source,
    source_name: str,
    *,
    day: date | None = None,
    start: int = MID_MORNING,
    speed: int | None = None,
    fresh: bool = False,
    progress: Callable[[float], None] = lambda share: None,
) -> tuple[Railway, bool]:
    """The demo of this timetable, and whether it was resumed. Another demo that was in its place is kept aside.

    Running records are replayed from the day that was read. Anything else is simulated.
    """
    if source.records and source.offer.day:
        day = date.fromisoformat(source.offer.day)
    with transaction.atomic():
        railway = None if fresh else _earlier_demo(source, day)
        _make_room(railway)
        resumed = railway is not None
        if railway is None:
            day = day or datetime.now(time_zone(source.timetable.timezone)).date()
            railway = create_railway(SLUG, source, source_name, simulated_day=day)
            Simulation.objects.filter(railway=railway).update(seed=None if source.records else SEED)
            railway.public_boards = True
            railway.save(update_fields=["public_boards"])
            if source.records:
                start_replay(railway, source.records)
    simulation = Simulation.objects.defer("state").get(railway=railway)
    # One that is paused and has never been shown was cut short while its history was being made.
    if not resumed or (simulation.paused and not railway.picture.sequence):
        until = railway.origin(simulation.first_day) + start
        if railway.replayed:
            run_ahead(railway, until, progress)
        else:
            _simulate_the_morning(railway, until, progress)
        demo_opened.send(Railway, railway=railway)
    watch_railway(railway)
    set_pace(railway, None, speed, paused=False)
    return railway, resumed


def _simulate_the_morning(railway: Railway, until: int, progress: Callable[[float], None]) -> None:
    if railway.timetables.values_list("trains", flat=True).get(number=1) <= MOST_TO_PREPARE:
        prepare_the_week(railway)
    begun = railway.now()
    for hold in sorted(_holds(current_plan(railway, begun), until), key=lambda hold: hold.start):
        run_ahead(railway, min(hold.start, until), lambda share: progress((railway.now() - begun) / (until - begun)))
        with suppress(InputError):
            impose_restrictions(railway, [hold], None, Phrase.DOOR_FAULT.value)
    run_ahead(railway, until)


def prepare_the_week(railway: Railway) -> None:
    if not railway.plans_itself:
        if not railway.notices.exists():
            issue_demo_notices(railway)
            demo_prepared.send(Railway, railway=railway)
        with transaction.atomic():
            # These take seconds, so the changeover's job does them once the demo is being served.
            ask_for(railway, None, StockOffice.Asked.FLEET)
            ask_for_set_up(railway, None, CrewRules.Wanted.STAFF)
            railway.plans_itself = True
            railway.save(update_fields=["plans_itself"])


def _earlier_demo(source: Source, day: date | None) -> Railway | None:
    versions = TimetableVersion.objects.filter(
        number=1,
        digest=timetable_digest(source.timetable),
        railway__simulated=True,
        railway__replayed=source.records is not None,
        railway__slug__regex=rf"^{SLUG}(-\d+)?$",
    )
    if source.records and day:
        # Two days can have the same planned times.
        versions = versions.filter(railway__simulation__first_day=day)
    return Railway.objects.filter(pk__in=versions.values("railway")).order_by("-pk").first()


def _make_room(wanted: Railway | None) -> None:
    present = Railway.objects.filter(slug=SLUG).first()
    if present and present != wanted:
        if not present.simulated:
            raise InputError(
                _("a live railway has the slug “{slug}”; set COMTRAC_DATA to another folder").format(slug=SLUG)
            )
        set_pace(present, None, paused=True)
        present.slug = next(slug for n in count(1) if not Railway.objects.filter(slug=(slug := f"{SLUG}-{n}")).exists())
        present.save(update_fields=["slug"])
    if wanted:
        wanted.slug = SLUG
        wanted.save(update_fields=["slug"])


def _holds(plan: Plan, start: int) -> list[Restriction]:
    """Hold trains that still have far to go, each at a stop shortly before the demo starts."""
    holds: dict[str, Restriction] = {}
    for trouble in _TROUBLES:
        moment = start - trouble.before_start
        stops = [
            visit
            for run in plan.runs
            for visit in range(run.first + 1, run.last - 1)
            if plan.calls[visit].stop and run.key not in holds and -600 <= plan.times[2 * visit + 1] - moment <= 120
        ]
        if stops:
            # A train that stops often is the most in the way of others.
            visit = max(stops, key=lambda v: sum(call.stop for call in plan.calls[v : plan.run_of[v].last]))
            key, leaves = plan.run_of[visit].key, plan.times[2 * visit + 1]
            holds[key] = Restriction(0, Kind.HOLD, plan.calls[visit].station, leaves - 60, leaves + trouble.lasts, key)
    return list(holds.values())
