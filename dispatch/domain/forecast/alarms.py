"""The conditions in a forecast that need a dispatcher, grouped so that one cause gives one alarm."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from enum import IntEnum, StrEnum

from dispatch.domain.forecast.causes import Causes, Loss
from dispatch.domain.forecast.gaps import runs_in_gaps
from dispatch.domain.forecast.graph import Forecast
from dispatch.domain.railway.plan import Plan, Run
from dispatch.domain.railway.rules import Rule


class Trouble(StrEnum):
    SILENT_FEED = "silent_feed"
    STOPPED = "stopped"
    UNREPORTED = "unreported"
    """It looks stopped, but the feed has most likely lost it."""
    RESTRICTED = "restricted"
    MISSED_TURN = "missed_turn"
    TRACK_CLASH = "track_clash"
    LATE_ORIGIN = "late_origin"
    CAUGHT_BEHIND = "caught_behind"
    CROSSING = "crossing"
    UNCONFIRMED = "unconfirmed"
    """An order that its place has not confirmed. It comes from the orders, not from the forecast."""
    SIGNALLING = "signalling"
    """A finding of tracking or route control."""
    HAZARD = "hazard"
    """A field alarm, such as wind."""
    SHUNTING = "shunting"
    """A station's shunts can no longer be made as planned."""
    # These come from following sets and crews through the forecast.
    SET_MILEAGE = "set_mileage"
    SET_INSPECTION = "set_inspection"
    SET_DEPOT = "set_depot"
    NO_SET = "no_set"
    CREW_CONNECTION = "crew_connection"
    CREW_HOURS = "crew_hours"


class Priority(IntEnum):
    HIGH = 1
    MEDIUM = 2
    LOW = 3


THRESHOLD = 180
"""Seconds lost that raise an alarm. One already raised stays until they halve, so that it does not chatter."""
STOPPED_UNTRACKED = 600
"""With station reports alone, a train must be this overdue before it is taken to have stopped."""
FEED = "feed"
GAPS = "gaps"


@dataclass(frozen=True, slots=True)
class Effect:
    trouble: Trouble
    event: int
    time: int
    """When it bites."""
    seconds: int
    loss: Loss | None = None


@dataclass(frozen=True, slots=True)
class Alarm:
    key: str
    """Names the cause, and stays the same from one forecast to the next."""
    root: Loss | None
    effects: tuple[Effect, ...]
    """Most urgent first."""
    priority: Priority


def find_alarms(forecast: Forecast, causes: Causes, silence: int, raised: Collection[str] = ()) -> list[Alarm]:
    """`silence` is how long the feed may be quiet while a report is due. `raised` holds the open alarms' keys."""
    plan = forecast.situation.plan
    silent = _silent_feed(forecast, silence)
    groups: dict[str, list[Effect]] = defaultdict(list)
    roots: dict[str, Loss | None] = {FEED: None, GAPS: None}
    gaps = set() if silent else runs_in_gaps(forecast, STOPPED_UNTRACKED)
    if silent:
        groups[FEED].append(silent)
    for run in forecast.runs:
        for effect in _effects(forecast, causes, run):
            root = causes.root(effect.loss or Loss(effect.event, effect.seconds))
            if root.restriction:
                key = f"restriction/{root.restriction.id}"
            elif effect.trouble is Trouble.STOPPED and run.key in gaps:
                key, effect = GAPS, replace(effect, trouble=Trouble.UNREPORTED)
            elif root.event in forecast.overdue and plan.run_of[root.event // 2].key in gaps:
                key = GAPS
            else:
                key = FEED if silent and root.event in forecast.overdue else f"train/{plan.run_of[root.event // 2].key}"
            groups[key].append(effect)
            roots.setdefault(key, root)
    for run in forecast.lost:
        # It has left the forecast, but it was last seen going out onto the line.
        if (event := forecast.pending[run.key]) % 2 == 0:
            due = plan.times[event] + forecast.delay(event - 1)
            key = FEED if silent else GAPS if run.key in gaps else f"train/{run.key}"
            trouble = Trouble.UNREPORTED if key == GAPS else Trouble.STOPPED
            groups[key].append(Effect(trouble, event, due, forecast.situation.now - due))
            roots.setdefault(key, Loss(event, forecast.situation.now - due))

    alarms = []
    for key, effects in groups.items():
        if key == FEED or key in raised or any(effect.seconds >= THRESHOLD for effect in effects):
            first = (Trouble.STOPPED, Trouble.UNREPORTED)
            effects.sort(key=lambda e: (e is not silent, e.trouble not in first, e.seconds < THRESHOLD, e.time))
            alarms.append(Alarm(key, roots[key], tuple(effects), Priority.LOW if key == GAPS else _priority(effects)))
    return alarms


def _priority(effects: list[Effect]) -> Priority:
    total = sum(effect.seconds for effect in effects)
    if effects[0].trouble in (Trouble.SILENT_FEED, Trouble.STOPPED) or total >= 3600:
        return Priority.HIGH
    return Priority.MEDIUM if total >= 600 else Priority.LOW


def _silent_feed(forecast: Forecast, silence: int) -> Effect | None:
    situation = forecast.situation
    heard = max([situation.actuals.latest or 0, *(place.since for place in situation.places.values())])
    if not forecast.overdue or (heard and situation.now - heard < silence):
        return None
    event, overdue = max(forecast.overdue.items(), key=lambda item: item[1])
    if overdue < silence:
        return None
    return Effect(Trouble.SILENT_FEED, event, heard or situation.now - overdue, overdue)


def _effects(forecast: Forecast, causes: Causes, run: Run) -> Iterator[Effect]:
    plan, ahead = forecast.situation.plan, forecast.ahead(run)
    if not ahead:
        return
    if stopped := _stopped(forecast, causes, run, ahead.start):
        yield stopped

    # Time is lost to one train a little at each section, so add it up.
    totals: dict[tuple[Trouble, object], list[Loss]] = defaultdict(list)
    for loss in causes.losses.get(run.key, ()):
        if loss.event in ahead and (trouble := _trouble(plan, run, loss)):
            other = None if loss.after is None else plan.run_of[loss.after // 2].key
            totals[trouble, None if trouble is Trouble.LATE_ORIGIN else loss.restriction or other].append(loss)
    for (trouble, _), losses in totals.items():
        worst = max(losses, key=lambda loss: loss.seconds)
        seconds, time = sum(loss.seconds for loss in losses), forecast.times[worst.event] - worst.seconds
        if worst.event == 2 * run.first and (leaves_late := forecast.delay(worst.event + 1)) < seconds:
            # A set that comes late to its platform makes some of that up there, and only the departure is published.
            seconds, time = leaves_late, plan.times[worst.event + 1]
        if seconds >= THRESHOLD // 2:
            yield Effect(trouble, worst.event, time, seconds, worst)


def _trouble(plan: Plan, run: Run, loss: Loss) -> Trouble | None:
    if loss.rule is Rule.RETIMED:
        return None
    if loss.rule is Rule.TURN:
        return Trouble.MISSED_TURN
    if loss.event // 2 == run.first and run.train.calls[0].stop:
        return Trouble.LATE_ORIGIN
    if loss.restriction:
        return Trouble.RESTRICTED
    if loss.rule is Rule.TRACK:
        return Trouble.TRACK_CLASH
    if loss.rule is Rule.CROSSING:
        return Trouble.CROSSING
    if loss.rule is Rule.HEADWAY and loss.after is not None and _is_faster(plan, loss.event, loss.after):
        return Trouble.CAUGHT_BEHIND
    return None


def _is_faster(plan: Plan, event: int, leader: int) -> bool:
    """Whether a train could gain a minute on its leader over the next few stations that they share."""
    gain = 0
    last, leaders_last = (2 * plan.run_of[each // 2].last for each in (event, leader))
    for step in range(1, min(last - event, leaders_last - leader, 8) + 1):
        if plan.calls[(event + step) // 2].station != plan.calls[(leader + step) // 2].station:
            break
        gain += plan.least[leader + step] - plan.least[event + step]
    return gain >= 60


def _stopped(forecast: Forecast, causes: Causes, run: Run, pending: int) -> Effect | None:
    situation, plan = forecast.situation, forecast.situation.plan
    if pending % 2 or pending == 2 * run.first:
        return None
    visit = pending // 2 - 1
    if place := situation.places.get(run.key):
        section = plan.section(visit)
        planned = plan.times[pending] - plan.times[pending - 1]
        usual = max(planned, section.length / situation.restrictions.speed_limit(visit, place.since)) / section.blocks
        standing = int(situation.now - place.since - 2 * usual - 60)
        enough = THRESHOLD // 2
    else:
        standing, enough = forecast.overdue.get(pending, 0), STOPPED_UNTRACKED
    if standing < enough:
        return None
    loss = next((loss for loss in causes.losses.get(run.key, ()) if loss.event == pending), None)
    return Effect(Trouble.STOPPED, pending, situation.now - standing, standing, loss)
