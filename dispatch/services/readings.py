"""Reading a railway from the database, as the domain needs it."""

import zlib
from dataclasses import dataclass

from dispatch.domain.forecast.situation import Actuals, Situation
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.plan import Plan, run_key
from dispatch.domain.railway.restrictions import Restriction, Restrictions
from dispatch.domain.signalling.tracking import Describer
from dispatch.models import ActualTime, Railway, Simulation
from dispatch.services.plans import plan_for, plan_key

REMEMBERED = 8 * HOUR
"""How long a restriction that has ended can still be the cause of a delay."""


def recent_restrictions(railway: Railway, now: int) -> list[Restriction]:
    rows = railway.restrictions.filter(end__gt=railway.local(now - REMEMBERED)).order_by("pk")
    return [row.to_domain() for row in rows]


@dataclass(frozen=True)
class Reading:
    """A railway as stored at one moment."""

    situation: Situation
    plan_key: str
    last_actual: int
    speed: int = 1
    paused: bool = False

    @property
    def lead(self) -> int:
        """Seconds of railway time that go by while a dispatcher reads a proposal and the orders go out."""
        return 30 if self.paused else min(120 + 15 * self.speed, 600)

    @property
    def summary(self) -> str:
        """Differs whenever the forecast might, but for the passing of time."""
        situation = self.situation
        rest = situation.restrictions.all, sorted(situation.places.items()), sorted(situation.routed.items())
        return f"{self.plan_key} {self.last_actual} {zlib.crc32(repr(rest).encode())}"


def read_railway(railway: Railway, known: tuple[Actuals, int] | None = None) -> Reading:
    while True:
        simulation = Simulation.objects.get(railway=railway) if railway.simulated else None
        now = simulation.time if simulation else railway.now()
        key = plan_key(railway, now)
        plan = plan_for(key)
        actuals, last_actual = known = _read_actuals(railway, plan, known)
        restrictions = Restrictions(plan, recent_restrictions(railway, now))
        if simulation is None:
            return Reading(Situation(now, actuals, restrictions), str(key), last_actual)
        # If the simulator has stepped meanwhile, the actual times are ahead of the clock that was read.
        if Simulation.objects.filter(pk=simulation.pk, revision=simulation.revision).exists():
            if railway.replayed:
                situation = Situation(now, actuals, restrictions)
                return Reading(situation, str(key), last_actual, simulation.speed, simulation.paused)
            state = simulation.state or {}
            routed = state["routes"]["next"] if state else {}
            places = Describer(plan, state.get("describer")).places
            situation = Situation(now, actuals, restrictions, places, routed, controlled=True)
            return Reading(situation, str(key), last_actual, simulation.speed, simulation.paused)


def _read_actuals(railway: Railway, plan: Plan, known: tuple[Actuals, int] | None) -> tuple[Actuals, int]:
    actuals, last = known if known and known[0].plan is plan else (Actuals(plan), 0)
    days = dict(railway.days.filter(date__in=list(plan.origins)).values_list("pk", "date"))
    rows = ActualTime.objects.filter(day__in=days, pk__gt=last).values_list("pk", "day", "train", "event", "time")
    for pk, day, train, event, time in rows.order_by("pk"):
        actuals.add(run_key(days[day], train), event, plan.origins[days[day]] + time)
        last = max(last, pk)
    return actuals, last
