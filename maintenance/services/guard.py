"""The guard: while any phone is heard, it briefs every site several times a second and notes who is protected."""

import logging
import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.utils import translation

from comtrac.runtime import live
from comtrac.runtime.jobs import beats
from dispatch.domain.errors import InputError
from dispatch.domain.phrases import Phrase
from dispatch.models import Picture, Railway
from dispatch.services.simulation import keep_real_time
from maintenance.domain import messages
from maintenance.domain.lookout import VEHICLE_SPEED, Vehicle
from maintenance.domain.messages import STALE, Feed, Protection, Stage, Status
from maintenance.domain.sites import kilometres, posts
from maintenance.models import UNDER_WAY, Member, Step, WorkOrder
from maintenance.services import lineside
from maintenance.services.briefing import Briefing, vehicle_key
from maintenance.services.crew import ARMED
from maintenance.services.log import log_step
from maintenance.services.phones import GUARD, Centre, status_topic
from maintenance.services.sighting import Sighting, forecast_delays, take_sighting

logger = logging.getLogger(__name__)

BEAT = 0.2
DESCRIBE_EVERY = 1
LINGER = 10
"""Seconds for which a silent phone is still briefed, since it may only be its own messages that are lost."""


@dataclass
class _Heard:
    at: float
    status: Status
    placed: float
    """When a vehicle was last known to be where it says."""


def call_guard(railway: Railway, **_details: Any) -> dict[str, Any]:
    """Phones start the guard. If they have all fallen silent with none running, one is needed to say so."""
    relied_on = Member.objects.filter(order__railway=railway, order__stage__in=UNDER_WAY, protection__in=ARMED)
    if relied_on.exists() and not GUARD.is_started(railway.pk):
        GUARD.start(railway.pk)
    return {}


def keep_guard(railway: Railway) -> None:
    with live.hearing(status_topic(railway)) as heard:
        guard = Guard(railway, time.monotonic())
        for _beat in beats(BEAT):
            while not heard.empty():
                member, data = heard.get().split()
                guard.hear(int(member), messages.unpack_status(bytes.fromhex(data)), time.monotonic())
            if not guard.look(time.monotonic()):
                return


class Guard:
    def __init__(self, railway: Railway, now: float) -> None:
        self.railway, self._begun = railway, now
        self._heard: dict[int, _Heard] = {}
        self._briefings: dict[int, Briefing] = {}
        self._descriptions: dict[int, bytes] = {}
        self._described = now - DESCRIBE_EVERY
        self._sighting: Sighting | None = None
        self._slow_beats: deque[float] = deque(maxlen=2)
        """When the feed last left a gap that a phone could not wait through."""

    def hear(self, member: int, status: Status, now: float) -> None:
        before = self._heard.get(member)
        if before and before.status == status:
            return
        fixed = not status.moving or (before is not None and before.status.metres != status.metres)
        self._heard[member] = _Heard(now, status, now if fixed else before.placed if before else -float("inf"))

    def look(self, now: float) -> bool:
        """Whether there is still anybody to guard."""
        railway = self.railway
        listening = {member: heard for member, heard in self._heard.items() if now - heard.at <= LINGER}
        wanted = Q(stage__in=UNDER_WAY) | Q(pk__in=Member.objects.filter(pk__in=list(listening)).values("order"))
        orders = list(railway.work_orders.filter(wanted).order_by("number").prefetch_related("members"))
        try:
            if listening:
                self._brief(orders, [o for o in orders if any(m.pk in listening for m in o.members.all())], now)
        except Exception:
            # The phones go stale by themselves, and the dispatcher still has to be told.
            logger.exception("The sites of %s cannot be briefed", railway)
        armed = {
            m for m, heard in listening.items() if heard.status.protection not in (Protection.UNARMED, Protection.LOST)
        }
        if any(member.pk in armed for order in orders if order.is_open for member in order.members.all()):
            keep_real_time(railway)
        for order in orders:
            for member in order.members.all() if order.is_open else ():
                self._note(member, now)
        return bool(listening) or now - self._begun <= LINGER

    def _brief(self, orders: Sequence[WorkOrder], listening: Sequence[WorkOrder], now: float) -> None:
        railway, earlier = self.railway, self._sighting
        sighting = self._sighting = take_sighting(railway, earlier)
        if earlier and earlier.stamp and sighting.stamp - earlier.stamp >= STALE and not railway.simulated:
            self._slow_beats.append(now)
        slow = len(self._slow_beats) == 2 and now - self._slow_beats[0] < 30
        feed = Feed.SLOW if slow and sighting.feed is Feed.GOOD else sighting.feed
        vehicles = list(self._vehicles(orders, sighting, now))
        self._briefings = {order.pk: self._briefings.get(order.pk) or Briefing() for order in listening}
        safety = {
            o.pk: messages.pack_safety(self._briefings[o.pk].safety(o, sighting, vehicles, feed)) for o in listening
        }
        describing = now - self._described >= DESCRIBE_EVERY or not safety.keys() <= self._descriptions.keys()
        if describing:
            positions = Picture.objects.values_list("positions", flat=True).get(railway=railway)
            delay, under_way = forecast_delays(railway, sighting.plan), [o for o in orders if o.stage in UNDER_WAY]
            self._described = now
            self._descriptions = {
                order.pk: self._briefings[order.pk].description(order, sighting, positions, delay, under_way)
                for order in listening
            }
        centre = Centre(railway)
        for order in listening:
            if railway.simulated and self._briefings[order.pk].knows_site:
                lineside.broadcast(railway, order.pk, safety[order.pk], self._descriptions[order.pk])
                continue
            for member in (member.pk for member in order.members.all() if member.pk in self._heard):
                centre.deliver(member, "urgent", safety[order.pk])
                if describing:
                    centre.deliver(member, "bulk", self._descriptions[order.pk])

    def _vehicles(self, orders: Sequence[WorkOrder], sighting: Sighting, now: float) -> Iterator[Vehicle]:
        """One that is moving, or silent, may have gone either way since it last said where it was."""
        network = sighting.plan.network
        for order in (order for order in orders if order.vehicle and order.stage == Stage.WORKING):
            member = next(member for member in order.members.all() if member.is_vehicle)
            heard = self._heard.get(member.pk)
            silent = heard is None or now - heard.at > STALE or heard.status.protection is Protection.LOST
            if not (heard and heard.status.moving and not silent) and (member.clear or not silent):
                continue
            try:
                site = order.site(network)
            except InputError:
                continue
            section = network.between[site.start, site.end]
            ends, at, reach = posts(network, section), 0, float(section.length)
            if heard and min(ends) <= heard.status.metres <= max(ends):
                at, reach = abs(heard.status.metres - ends[0]), min(VEHICLE_SPEED * (now - heard.placed + STALE), reach)
            near, far = (min(max(round(metres), 0), section.length) for metres in (at - reach, at + reach))
            yield Vehicle(vehicle_key(member.pk), replace(site, near=near, far=far))

    def _note(self, member: Member, now: float) -> None:
        heard = self._heard.get(member.pk)
        if not member.has_phone or (heard is None and now - self._begun <= STALE):
            return
        protection = heard.status.protection if heard and now - heard.at <= STALE else Protection.LOST
        fields: dict[str, object] = {"protection": protection}
        if heard and member.is_vehicle and member.read_back:
            fields |= {"moving": heard.status.moving, "metres": heard.status.metres}
            fields |= {"clear": False} if heard.status.moving and protection is not Protection.LOST else {}
        if changed := {name for name, value in fields.items() if getattr(member, name) != value}:
            with transaction.atomic():
                self.railway.lock()
                if not Member.objects.filter(pk=member.pk, key=member.key).update(**fields):
                    return
                member.refresh_from_db(fields=list(fields))
                if "protection" in changed:
                    with translation.override(None):
                        log_step(member.order, member, Step.What.PHONE, member.protection_name)
                if changed - {"protection"}:
                    words = Phrase.MOVING if member.moving else Phrase.STANDING
                    log_step(member.order, member, Step.What.VEHICLE, words.format(km=kilometres(member.metres or 0)))
