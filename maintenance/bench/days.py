"""A simulated day as the lookouts of some sites saw it, and as it really was."""

from collections import defaultdict
from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple

from dispatch.domain.railway.plan import Berth, Plan, run_key
from dispatch.domain.railway.restrictions import Kind, Restriction
from dispatch.domain.signalling.link import Event
from dispatch.domain.simulator import physics
from dispatch.domain.simulator.field import Fault, FaultKind
from dispatch.domain.simulator.line import STATION_TRACK
from dispatch.domain.simulator.operation import Operation
from maintenance.domain import messages
from maintenance.domain.lookout import Lookout
from maintenance.domain.messages import Feed, Safety, Stage, lead_time
from maintenance.domain.scene import Scene
from maintenance.domain.sites import Line, Site
from maintenance.domain.speeds import needed_speed
from maintenance.domain.traffic import in_the_way

FIELD_FAULTS = (FaultKind.OUTAGE, FaultKind.DEAD_CIRCUIT, FaultKind.FALSE_OCCUPATION)
CLOSURE = 480


class Approach(NamedTuple):
    key: str
    arrives: float
    """The train cannot have reached the site before this."""
    gone: float


@dataclass
class Watched:
    site: Site
    clearing: int
    messages: list[Safety] = field(default_factory=list)
    """One for each second of the day, from `start`."""
    start: int = 0
    reopened: int = 0
    """When its closure was handed back, with everybody clear."""
    approaches: list[Approach] = field(default_factory=list)


def random_site(plan: Plan, random: Random) -> Site:
    """Anywhere that trains run: one in eight is a station track, and the rest are 50 to 800 m of a section."""
    section = plan.section(random.choice(list(plan.lanes)))
    if random.random() < 1 / 8:
        return Site(section.end, "", Line.TRACK, track=random.choice(plan.network.by_name[section.end].tracks).name)
    near = random.randrange(max(section.length - 50, 1))
    line = Line.SINGLE if section.single else random.choice([Line.DOWN, Line.UP, Line.BOTH])
    return Site(section.start, section.end, line, near, min(near + random.randint(50, 800), section.length))


def _incidents(plan: Plan, random: Random) -> list[Restriction]:
    found = []
    for number, visit in enumerate(random.choices(list(plan.lanes), k=max(len(plan.runs) // 40, 2)), 1):
        (here, there), leaves = plan.way(visit), plan.times[2 * visit + 1]
        span = leaves - 120, leaves + random.randint(120, 720)
        hold = Restriction(number, Kind.HOLD, here, *span, plan.run_of[visit].key)
        found.append(random.choice([hold, Restriction(number, Kind.SPEED, here, *span, towards=there, speed=60)]))
    return found


def _lookout(plan: Plan, watched: Watched, closed: bool) -> Lookout:
    speed = needed_speed(plan, watched.site, lead_time(watched.clearing) + messages.PRE_WARNING)
    return Lookout(plan, watched.site, speed / 3.6, closed)


def watch_day(plan: Plan, seed: int, count: int, hours: float = 48) -> list[Watched]:
    """With random delays, holds, speed limits, and a fault of the track circuits or their link about once an hour.

    Every third site has its line closed once, as soon after a random moment as a closure could be granted.
    """
    random, operation = Random(seed), Operation(plan, seed)
    restrictions = _incidents(plan, random)
    operation.run_until(min(plan.times) - 600)
    sites = [Watched(random_site(plan, random), random.randint(10, 60), start=operation.time + 1) for _ in range(count)]
    lookouts = [_lookout(plan, each, closed=False) for each in sites]
    closing = {n: random.randint(operation.time, max(plan.times)) for n in range(0, count, 3) if sites[n].site.end}
    entries: dict[str, list[tuple[int, bool]]] = defaultdict(list)
    leavings: dict[str, int] = {}
    end = min(max(plan.times), operation.time + round(hours * 3600))
    while operation.time < end:
        if random.random() < 1 / 3600:
            kind, way = random.choice(FIELD_FAULTS), plan.way(random.choice(list(plan.lanes)))
            seconds = random.randint(4, 30) if kind is FaultKind.OUTAGE else random.randint(30, 180)
            operation.field.faults.append(Fault(kind, *way, operation.time + seconds))
        for report in operation.run_until(operation.time + 1, restrictions):
            if report.element and report.day and report.event is Event.OCCUPIED:
                entries[run_key(report.day, report.train)].append((report.time, isinstance(report.element, Berth)))
            elif report.element and report.day and report.event is Event.CLEARED:
                leavings[run_key(report.day, report.train)] = report.time
        control = operation.control
        scene = Scene(control.tracker, control.desk.routed, control.desk.restrictions, control.heard)
        feed = Feed.FROZEN if scene.frozen else Feed.GOOD
        for number, wanted in list(closing.items()):
            each = sites[number]
            if each.reopened and operation.time >= each.reopened:
                lookouts[number] = _lookout(plan, each, closed=False)
                del closing[number]
            elif not each.reopened and control.heard == operation.time >= wanted and not in_the_way(scene, each.site):
                each.reopened, lookouts[number] = operation.time + CLOSURE, _lookout(plan, each, closed=True)
                span = operation.time, each.reopened
                restrictions += [
                    Restriction(100 + number, Kind.CLOSURE, a, *span, towards=b) for a, b in each.site.ways
                ]
        for each, lookout in zip(sites, lookouts, strict=True):
            alerts = messages.alerts_of(lookout.threats(scene))
            each.messages.append(Safety(control.heard, feed, Stage.WORKING, lead_time(each.clearing), alerts))
    for key, entered in entries.items():
        _add_approaches(plan, key, [time for time, _berth in entered] + [leavings.get(key, end)], sites)
    return sites


def _add_approaches(plan: Plan, key: str, times: list[int], sites: list[Watched]) -> None:
    """From the simulator's own moves, which name their train. `times` are its entries into each circuit in turn.

    Within a circuit the train is taken to have run at its top speed, which is stricter than the truth.
    """
    run = plan.by_key.get(key)
    if run is None:
        return
    berth, before = 0, physics.flying_start(plan, run)
    for visit, (top, _vigour) in zip(range(run.first, run.last), physics.performance(plan, run), strict=True):
        section, way = plan.section(visit), plan.way(visit)
        following = berth + section.blocks + 1
        if following + 1 >= len(times):
            return
        size = (section.length - min(STATION_TRACK, section.length / 4)) / section.blocks
        for each in sites:
            if limits := each.site.along(way, section.length):
                first, last = (min(int(metres / size), section.blocks) for metres in limits)
                arrives = times[berth + 1 + first] + (limits[0] - first * size) / max(top, before)
                leaves, left = times[berth + 2 + last], ((last + 1) * size - limits[1]) / top
                # A train that has waited for the hand-back meets nobody: they are all clear by then.
                if not (way in each.site.ways and 0 <= arrives - each.reopened <= lead_time(each.clearing) + 12):
                    each.approaches.append(Approach(key, arrives, leaves - max(left, 0)))
            elif not each.site.end and each.site.start == way[1]:
                each.approaches.append(Approach(key, times[following], times[following + 1]))
            elif not each.site.end and each.site.start == way[0] and visit == run.first:
                each.approaches.append(Approach(key, times[0], times[1]))
        berth, before = following, 0 if plan.calls[visit + 1].halts else top
