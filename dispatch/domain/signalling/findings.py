"""What the control side has to tell the dispatcher: faults of tracking, and trains that are not getting a route."""

from collections.abc import Iterator
from enum import StrEnum
from typing import Any, NamedTuple

from dispatch.domain.railway.plan import Berth
from dispatch.domain.signalling.circuits import circuit_name
from dispatch.domain.signalling.control import Control
from dispatch.domain.signalling.desk import FRESH, Bar, Stage
from dispatch.domain.signalling.link import Element
from dispatch.domain.signalling.tracker import GRACE, REMEMBERED

GHOST_AFTER = 70
TAIL_AFTER = 180
BLOCKED_AFTER = 90
"""A route that is due may wait this long for another train to get out of its way."""
MISSING_AFTER = 300


class Sign(StrEnum):
    LINK_LOST = "link_lost"
    NO_TRAIN = "no_train"
    VANISHED = "vanished"
    SKIPPED = "skipped"
    DOUBTFUL = "doubtful"
    NO_ANSWER = "no_answer"
    ROUTE_WANTED = "route_wanted"
    ROUTE_BLOCKED = "route_blocked"


class Finding(NamedTuple):
    sign: Sign
    since: int
    station: str = ""
    towards: str = ""
    run: str = ""
    subject: str = ""
    """A circuit's name, or what is in a route's way."""
    other: str = ""


def _at(sign: Sign, since: int, element: Element, run: str = "", other: str = "") -> Finding:
    towards = "" if isinstance(element, Berth) else element.end
    return Finding(sign, since, element[0], towards, run, circuit_name(element), other)


def findings(control: Control, now: int) -> list[Finding]:
    """While the link is down nothing else can be judged, so that is the only one."""
    if not control.desk.connected:
        return [Finding(Sign.LINK_LOST, control.heard or now)]
    return sorted([*_of_tracking(control), *_of_routes(control, now)], key=lambda each: each[1:])


def _left_behind(control: Control) -> Iterator[Element]:
    """Circuits that still show a train, which has long since moved on twice."""
    tracker = control.tracker
    for element, (key, since) in tracker.tails.items():
        place = tracker.places.get(key)
        if tracker.time - since >= TAIL_AFTER and (place is None or place.since > since):
            yield element


def _of_tracking(control: Control) -> Iterator[Finding]:
    tracker, now = control.tracker, control.tracker.time
    for element, since in tracker.loose.items():
        if now - since >= (GRACE if tracker.obedient else GHOST_AFTER):
            yield _at(Sign.NO_TRAIN, since, element)
    for element in _left_behind(control):
        yield _at(Sign.NO_TRAIN, tracker.tails[element][1], element)
    for key, place in tracker.places.items():
        if key in tracker.presumed or now - tracker.adrift.get(key, now) >= GRACE:
            yield _at(Sign.VANISHED, tracker.adrift.get(key, place.since), place.element, key)
        if doubt := tracker.doubts.get(key):
            yield _at(Sign.DOUBTFUL, doubt.since, place.element, key, doubt.rival)
    for element, (key, time) in tracker.skips.items():
        if now - time < REMEMBERED:
            yield _at(Sign.SKIPPED, time, element, key)


def _of_routes(control: Control, now: int) -> Iterator[Finding]:
    plan, setter, tracker = control.plan, control.setter, control.tracker
    for hold in control.desk.open.values():
        if now - hold.asked >= FRESH:
            yield Finding(Sign.NO_ANSWER, hold.asked, hold.station, hold.line, hold.route.run, hold.track)
    for key, own in setter.next_route.items():
        run = plan.by_key[key]
        if key in tracker.finished or own > len(run.events) - 2:
            continue
        event, blocked = 2 * run.first + own, setter.blocked.get(key)
        station = plan.calls[event // 2].station
        if blocked and blocked.event == own:
            if blocked.bar == Bar.MANUAL:
                yield Finding(Sign.ROUTE_WANTED, blocked.since, station, "", key)
            elif blocked.bar == Bar.REFUSED or now - blocked.since >= BLOCKED_AFTER:
                yield Finding(Sign.ROUTE_BLOCKED, blocked.since, station, "", key, blocked.bar, blocked.other)
        elif now >= plan.earliest[event] + MISSING_AFTER and (other := setter.untracked_ahead(event)):
            yield Finding(Sign.ROUTE_BLOCKED, plan.earliest[event], station, "", key, Bar.UNTRACKED, other)


def shown(control: Control, now: int) -> dict[str, Any]:
    """What screens need, so that none of them has to build the control side."""
    tracker = control.tracker
    return {
        "findings": findings(control, now),
        "manual": sorted(control.setter.manual),
        "unnumbered": sorted([circuit_name(each), *each] for each in {*tracker.loose, *_left_behind(control)}),
        "numbers": sorted(tracker.places),
        "doubts": sorted(tracker.doubts),
        "presumed": sorted(tracker.presumed | tracker.removed),
        "routes": [
            {"run": key, "station": hold.station, "track": hold.track, "line": hold.line}
            | {"leaving": bool(event % 2), "stage": hold.stage, "pieces": sorted(name for _, name in hold.pieces)}
            for (key, event), hold in sorted(control.desk.holds.items())
            if hold.stage is not Stage.ENTERED
        ],
    }
