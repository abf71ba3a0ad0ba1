"""A crew on the Brook line, whose steps go through the centre as a phone's do."""

import time

from comtrac.accounts.credentials import grant_role
from comtrac.accounts.roles import Role
from dispatch.models import Simulation
from dispatch.services.plans import current_plan
from dispatch.services.watch import watch_railway
from dispatch.services.wording import effect_in_words
from maintenance.domain.messages import Control, Protection, Status, unpack_description, unpack_safety
from maintenance.domain.sites import Line, all_places
from maintenance.models import WorkOrder
from maintenance.services import crew, lineside
from maintenance.services.guard import Guard
from maintenance.services.orders import save_order
from maintenance.services.phones import obey
from tests.railways import DAY, at


def worker(name="ganger"):
    return grant_role(name, Role.MAINTAINER).user


def book(railway, start="09:05", end="09:15", crew=(), **fields):
    """Unless told otherwise, the down line from Beck to Combe, which is empty until Slow 103 enters it at 09:11."""
    span = {name: railway.local(railway.origin(DAY) + at(text)) for name, text in (("start", start), ("end", end))}
    usual = {"title": "Tamping", "kind": "between", "station": "Beck", "towards": "Combe", "line": "down"}
    fields = usual | {"low": 14_000, "high": 14_400, "in_charge": worker()} | span | fields
    return save_order(WorkOrder(railway=railway), crew, None, **fields)


def say(member, control, *numbers):
    return obey(member, Control[control.upper()], numbers)


def read_back(member, **otherwise):
    order = member.order
    said = {"place": (order.station, order.towards), "line": order.line, "metres": order.low} | otherwise
    places = all_places(current_plan(order.railway, order.railway.now()).network)
    return say(member, "read_back", places.index(said["place"]), list(Line).index(said["line"]), said["metres"])


def arm(*members):
    for member in members:
        member.order.members.filter(pk=member.pk).update(protection=Protection.PROTECTED)


def register(order):
    holder = crew.take_charge(order, order.in_charge)
    assert read_back(holder) == ""
    arm(holder)
    return holder


def join(order, name, user=None):
    member = crew.join_crew(order, name, user)
    assert read_back(member) == ""
    arm(member)
    return member


def stage(order):
    return WorkOrder.objects.get(pk=order.pk).stage


def alarms(railway):
    watch_railway(railway)
    rows = railway.alarms.filter(key__startswith="work/", gone_since=None).order_by("pk")
    return [effect_in_words(effect) for row in rows for effect in row.effects]


class Phones:
    """The guard of a simulated railway, on a clock of the test's own."""

    def __init__(self, railway, monkeypatch):
        self.railway, self.now, self.beat, self.sent = railway, 0.0, 0, {}
        self.guard = Guard(railway, self.now)
        Simulation.objects.filter(railway=railway).update(paused=False, advanced=time.time())
        monkeypatch.setattr(lineside, "broadcast", lambda _, site, *data: self.sent.update({site: data}))

    def hear(self, member, protection=Protection.PROTECTED, **vehicle):
        self.beat += 1
        self.guard.hear(member.pk, Status(self.beat, protection, **vehicle), self.now)

    def look(self, after=1):
        self.now += after
        return self.guard.look(self.now)

    def safety(self, order):
        return unpack_safety(self.sent[order.pk][0])

    def description(self, order):
        return unpack_description(self.sent[order.pk][1])
