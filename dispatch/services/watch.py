"""Keeping watch: make the forecast when it is due, store it, raise its alarms and tell the screens."""

import zlib
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.utils import timezone

from comtrac.runtime.live import publish
from dispatch.domain.forecast.alarms import find_alarms
from dispatch.domain.forecast.causes import Causes
from dispatch.domain.forecast.graph import make_forecast
from dispatch.domain.forecast.situation import Actuals, Situation
from dispatch.domain.railway.plan import Plan, run_key
from dispatch.domain.railway.restrictions import Restrictions
from dispatch.domain.signalling.tracking import Describer
from dispatch.models import ActualTime, Picture, Railway, Simulation
from dispatch.services import drawing
from dispatch.services.alarms import raised_keys, record_alarms
from dispatch.services.plans import plan_for, plan_key
from dispatch.services.restrictions import recent_restrictions


@dataclass(frozen=True)
class Reading:
    """A railway as stored at one moment."""

    situation: Situation
    plan_key: str
    last_actual: int
    speed: int = 1
    paused: bool = False

    @property
    def summary(self) -> str:
        """Differs whenever the forecast might, but for the passing of time."""
        situation = self.situation
        rest = situation.restrictions.all, sorted(situation.places.items()), sorted(situation.routed.items())
        return f"{self.plan_key} {self.last_actual} {zlib.crc32(repr(rest).encode())}"


_kept: dict[object, tuple[Actuals, int]] = {}
"""Each railway's actual times up to an id. They are only ever added to, so only newer ones need reading."""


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
            state = simulation.state or {}
            routed = state["routes"]["next"] if state else {}
            places = Describer(plan, state.get("describer")).places
            situation = Situation(now, actuals, restrictions, places, routed, controlled=True)
            return Reading(situation, str(key), last_actual, simulation.speed, simulation.paused)


def _read_actuals(railway: Railway, plan: Plan, known: tuple[Actuals, int] | None) -> tuple[Actuals, int]:
    actuals, last = known if known and known[0].plan is plan else (Actuals(plan), 0)
    days = dict(railway.days.filter(date__in=list(plan.origins)).values_list("pk", "date"))
    rows = ActualTime.objects.filter(day__in=days, pk__gt=last).values_list("pk", "day", "train", "event", "time")
    for pk, day, train, event, time in rows:
        actuals.add(run_key(days[day], train), event, plan.origins[days[day]] + time)
        last = max(last, pk)
    return actuals, last


def watch_railway(railway: Railway) -> None:
    """Every call publishes a message, if only to say that the link is alive."""
    picture = Picture.objects.defer("positions", "trains", "causes").get(railway=railway)
    reading = read_railway(railway, _kept.pop(railway.identity, None))
    situation, now = reading.situation, reading.situation.now
    changes: dict[str, Any] = {"sequence": picture.sequence + 1, "updated": timezone.now()}
    message: dict[str, Any] = {"type": "update", "sequence": picture.sequence + 1}
    status = dict(picture.status)

    whole = not 0 <= now - picture.sent_whole < railway.forecast_every or status.get("plan") != reading.plan_key
    due = now >= min(picture.expires, picture.time + railway.positions_every)
    alarms = None
    if whole or due or reading.summary != picture.inputs:
        forecast = make_forecast(situation)
        causes = Causes(forecast)
        alarms = find_alarms(forecast, causes, railway.feed_silence, raised_keys(railway))
        positions, trains = drawing.position_rows(forecast), drawing.train_rows(forecast)
        changes |= {"positions": positions, "trains": trains, "causes": drawing.cause_rows(causes), "time": now}
        changes |= {"inputs": reading.summary, "last_actual": reading.last_actual, "expires": drawing.expiry(forecast)}
        before = {} if whole else picture.trains
        changed = {key: row for key, row in trains.items() if before.get(key) != row}
        message |= {"positions": positions, "whole": whole, "trains": changed | dict.fromkeys(before.keys() - trains)}
        status |= {"plan": reading.plan_key, "restrictions": drawing.restriction_rows(situation)}
        if whole:
            changes["sent_whole"] = now

    with transaction.atomic():
        railway.lock()
        ours = Picture.objects.filter(pk=picture.pk, sequence=picture.sequence)
        if not ours.exists():
            return
        if alarms is not None:
            record_alarms(railway, situation.plan, alarms, now)
        status |= {
            "time": now,
            "speed": reading.speed,
            "paused": reading.paused,
            "alarms": _alarm_summary(railway, now),
        }
        ours.update(status=status, **changes)
        publish(railway.topic, message | {"status": status})
    _kept[railway.identity] = situation.actuals, reading.last_actual


def _alarm_summary(railway: Railway, now: int) -> int:
    """Changes whenever the alarm list does, so that screens know to fetch it at once."""
    rows = railway.alarms.filter(cleared=None).order_by("pk")
    fields = rows.values_list("pk", "priority", "acknowledged", "shelved_until")
    return zlib.crc32(repr([(*row[:3], bool(row[3] and row[3].timestamp() > now)) for row in fields]).encode())
