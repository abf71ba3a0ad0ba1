"""Reading a railway from the database, as the domain needs it."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from django.db.models import Q, QuerySet

from dispatch.domain.forecast.situation import Actuals, Situation
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.plan import Plan, run_key
from dispatch.domain.railway.restrictions import Restriction, Restrictions
from dispatch.domain.signalling.tracking import Describer, Place
from dispatch.models import ActualTime, Railway, Simulation
from dispatch.models import Restriction as RestrictionRow
from dispatch.models.signalling import Gateway
from dispatch.services.plans import plan_for, plan_key

REMEMBERED = 8 * HOUR
"""How long a restriction that has ended can still be the cause of a delay."""
NEVER = 2**40


def _recent(railway: Railway, now: int) -> QuerySet[RestrictionRow]:
    return railway.restrictions.filter(Q(end__gt=railway.local(now - REMEMBERED)) | Q(held=True)).order_by("pk")


def recent_restrictions(railway: Railway, now: int) -> list[Restriction]:
    return [row.to_domain() for row in _recent(railway, now)]


def binding_restrictions(railway: Railway, now: int) -> list[Restriction]:
    """For route setting, a held restriction has no end, so that no clock or stalled job can ever reopen a line."""
    return [replace(row.to_domain(), end=NEVER) if row.held else row.to_domain() for row in _recent(railway, now)]


@dataclass(frozen=True)
class Reading:
    """A railway as stored at one moment."""

    situation: Situation
    plan_key: str
    last_actual: int
    speed: int = 1
    paused: bool = False
    signalling: Mapping[str, Any] = field(default_factory=dict)
    """What the control side has to show, if the railway has one."""

    @property
    def lead(self) -> int:
        """Seconds of railway time that go by while a dispatcher reads a proposal and the orders go out."""
        return 30 if self.paused else min(120 + 15 * self.speed, 600)

    @property
    def summary(self) -> str:
        """Differs whenever the forecast might, but for the passing of time."""
        situation = self.situation
        rest = situation.restrictions.all, sorted(situation.places.items()), sorted(situation.routed.items())
        return f"{self.plan_key} {self.last_actual} {zlib.crc32(repr((rest, self.signalling)).encode())}"


def read_railway(railway: Railway, known: tuple[Actuals, int] | None = None) -> Reading:
    while True:
        simulation = Simulation.objects.get(railway=railway) if railway.simulated else None
        now = simulation.time if simulation else railway.now()
        key = plan_key(railway, now)
        plan = plan_for(key)
        actuals, last_actual = known = _read_actuals(railway, plan, known)
        restrictions = Restrictions(plan, recent_restrictions(railway, now))
        if simulation is None:
            state = Gateway.objects.filter(railway=railway).values_list("state", flat=True).first() or {}
            situation = Situation(now, actuals, restrictions, *_tracked(plan, state))
            return Reading(situation, str(key), last_actual, signalling=state.get("shown", {}))
        # If the simulator has stepped meanwhile, the actual times are ahead of the clock that was read.
        if Simulation.objects.filter(pk=simulation.pk, revision=simulation.revision).exists():
            if railway.replayed:
                situation = Situation(now, actuals, restrictions)
                return Reading(situation, str(key), last_actual, simulation.pace, simulation.paused)
            state = simulation.state or {}
            situation = Situation(now, actuals, restrictions, *_tracked(plan, state), controlled=True)
            shown = state.get("shown", {})
            return Reading(situation, str(key), last_actual, simulation.pace, simulation.paused, shown)


def _tracked(plan: Plan, state: dict[str, Any]) -> tuple[dict[str, Place], dict[str, int]]:
    return Describer(plan, state.get("describer")).places, state["routes"]["next"] if state else {}


def _read_actuals(railway: Railway, plan: Plan, known: tuple[Actuals, int] | None) -> tuple[Actuals, int]:
    actuals, last = known if known and known[0].plan is plan else (Actuals(plan), 0)
    days = dict(railway.days.filter(date__in=list(plan.origins)).values_list("pk", "date"))
    rows = ActualTime.objects.filter(day__in=days, pk__gt=last).values_list("pk", "day", "train", "event", "time")
    for pk, day, train, event, time in rows.order_by("pk"):
        actuals.add(run_key(days[day], train), event, plan.origins[days[day]] + time)
        last = max(last, pk)
    return actuals, last
