"""What runs inside the install on trial: setting the scene, and afterwards reading what was stored."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from django.db import connection
from django.test import Client

from comtrac.accounts.credentials import grant_role, issue_token
from comtrac.accounts.models import User
from comtrac.accounts.roles import Role
from dispatch.domain.formats.sources import read_source
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.timetable import Timetable
from dispatch.models import ActualTime, Decision, Message, Railway, Report
from dispatch.services.plans import current_plan
from dispatch.services.railways import create_railway
from dispatch.services.simulation import run_ahead, set_pace
from maintenance.domain.sites import Line, all_places, posts
from maintenance.models import Step, WorkOrder
from maintenance.services.crew import take_charge
from maintenance.services.orders import save_order

SIMULATED, FED = "line", "fed"
DISPATCHERS = 4
REPORTS = 6000


@dataclass
class Scene:
    cookies: list[str]
    """Each dispatcher's session."""
    token: str
    order: int
    member: int
    read_back: list[int]
    stations: list[str]
    sections: int
    later: str
    """A time of day that the trial will not reach."""
    runs: list[list[str]]
    """Trains that leave after it: each one's key, and a minute after it leaves."""
    busy_section: int
    reports: list[dict[str, str]]


def set_scene(source: str) -> None:
    """A simulated railway in its first hour with a closure booked, and a live one with days of reports to take."""
    timetable = read_source(Path(source))
    day = date(2026, 3, 10)
    railway = create_railway(SIMULATED, timetable, "timetable", day)
    fed = create_railway(FED, timetable, "timetable")
    now = railway.origin(day) + min(Plan.of_day(timetable.timetable).times) + HOUR // 3
    run_ahead(railway, now)
    plan = current_plan(railway, now)
    ganger = grant_role("ganger", Role.ADMIN)
    order, read_back = _book_closure(railway, plan, now, ganger.user)
    ways = list(plan.network.between)
    coming = Counter(plan.way(v) for v in plan.lanes if now + 600 < plan.times[2 * v + 1] < now + HOUR)
    leaving = sorted((plan.times[2 * run.first + 1], run.key) for run in plan.runs)
    scene = Scene(
        cookies=[_session(f"dispatcher-{number}") for number in range(DISPATCHERS)],
        token=issue_token(ganger),
        order=order.pk,
        member=take_charge(order, ganger.user).pk,
        read_back=read_back,
        stations=list(plan.network.by_name),
        sections=len(ways),
        later=f"{railway.local(now + 6 * HOUR):%H:%M}",
        runs=[[key, f"{railway.local(time + 60):%H:%M:%S}"] for time, key in leaving if time > now + HOUR],
        busy_section=ways.index(coming.most_common(1)[0][0]) if coming else 0,
        reports=list(islice(_reports(fed, timetable.timetable), REPORTS)),
    )
    set_pace(railway, None, 1, False)
    print(json.dumps(asdict(scene)))


def _session(name: str) -> str:
    browser = Client()
    browser.force_login(grant_role(name, Role.DISPATCHER).user)
    return browser.cookies.output(attrs=[], header="", sep=";").partition(";")[0].strip()


def _book_closure(railway: Railway, plan: Plan, now: int, in_charge: User) -> tuple[WorkOrder, list[int]]:
    """On the line that the next train comes to last."""
    network = plan.network
    first = {network.running_line(*way): now + 24 * HOUR for way in network.between}
    for visit in plan.lanes:
        if plan.times[2 * visit + 2] > now - 120:
            way = network.running_line(*plan.way(visit))
            first[way] = min(first[way], plan.times[2 * visit + 1])
    way = max(first, key=first.__getitem__)
    section = network.between[way]
    line = Line.SINGLE if section.single else Line.DOWN if way[0] == section.start else Line.UP
    middle = sum(posts(network, section)) // 2
    site = {"station": section.start, "towards": section.end, "line": line, "low": middle - 20, "high": middle + 20}
    fields: dict[str, Any] = {"start": railway.local(now), "end": railway.local(now + HOUR), **site}
    order = save_order(
        WorkOrder(railway=railway), [], None, in_charge=in_charge, title="Weld", kind="closure", **fields
    )
    return order, [all_places(network).index((section.start, section.end)), list(Line).index(line), middle]


def _reports(railway: Railway, timetable: Timetable) -> Iterator[dict[str, str]]:
    for days_ago in range(2, 7):
        day = railway.today() - timedelta(days=days_ago)
        for train in timetable.trains:
            for index, call in enumerate(train.calls[1:], 1):
                time = railway.local(railway.origin(day) + call.arrival + 7).isoformat()
                about = {"train": train.name, "station": call.station, "event": "arrival", "time": time}
                yield {"id": f"{day}/{train.name}/{index}", **about}


def read_store() -> None:
    """Print how often each write is there, under the name that its writer gave it."""
    reports = Report.objects.filter(railway__slug=FED)
    found = Counter(f"report {key}" for key in reports.values_list("key", flat=True))
    times = ActualTime.objects.filter(day__railway__slug=FED).values_list("day__date", "train", "event")
    found.update(f"time {day}/{train}/{event // 2}" for day, train, event in times)
    found.update(Decision.objects.values_list("reason", flat=True))
    messages = Message.objects.filter(railway__slug=SIMULATED)
    sent = Counter(messages.values_list("change__decision__reason", "change", "station", "depot", "withdrawal"))
    for (reason, *_place), count in sent.items():
        found[f"orders for {reason}"] = max(found[f"orders for {reason}"], count)
    confirmed = messages.exclude(confirmed=None).values_list("pk", "confirmed")
    found.update(f"confirmation {pk} at {int(at.timestamp())}" for pk, at in confirmed if at)
    found.update(f"closure {what}" for what in Step.objects.values_list("what", flat=True))
    found["closed line"] = WorkOrder.objects.get().restrictions.count()
    print(json.dumps({"found": found, "damage": _damage()}))


def _damage() -> int:
    if connection.vendor != "sqlite":
        return 0
    with connection.cursor() as cursor:
        broken = [row for row in cursor.execute("PRAGMA integrity_check").fetchall() if row != ("ok",)]
        return len(broken) + len(cursor.execute("PRAGMA foreign_key_check").fetchall())
