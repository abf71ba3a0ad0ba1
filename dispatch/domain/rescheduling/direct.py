"""A dispatcher's wishes, made into complete changes: with their places in the order, and the tracks that they need."""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter

from dispatch.domain.errors import InputError
from dispatch.domain.forecast.graph import make_forecast
from dispatch.domain.forecast.situation import Situation
from dispatch.domain.railway.changes import AddTrain, Change, ChangeStop, ChangeTrack, Reorder, Retime
from dispatch.domain.railway.editor import At, Editor, call_at
from dispatch.domain.railway.layouts.moves import route_key
from dispatch.domain.railway.paths import STEP, PathFinder, Wish
from dispatch.domain.railway.plan import Plan, Run, run_key, train_name
from dispatch.domain.railway.rules import Rule
from dispatch.domain.railway.timetable import Basis
from dispatch.domain.railway.track_choice import usable_tracks
from dispatch.domain.rescheduling.checking import Deadlock, changed_situation, check_order
from dispatch.domain.rescheduling.ordering import Move, changes_for, reorders, users
from dispatch.domain.rescheduling.outlook import Outlook
from dispatch.domain.text import gettext as _

MOST_TRACK_CHANGES = 2


@dataclass(frozen=True, slots=True)
class GoAhead:
    """One train goes before another from a station on: as far as `until`, or with none as far as is best."""

    run: str
    at: At
    other: str
    until: str = ""
    kind: Literal["ahead"] = "ahead"


@dataclass(frozen=True, slots=True)
class ExtraTrain:
    """A new train with the stops and running times of part of another, as near to a time as there is a path."""

    name: str
    like: str
    start: At
    end: At
    time: int
    kind: Literal["extra"] = "extra"


@dataclass(frozen=True, slots=True)
class Together:
    """Changes that the dispatcher has spelt out."""

    changes: tuple[Annotated[Change, Field(discriminator="kind")], ...]
    kind: Literal["changes"] = "changes"


Request = GoAhead | ExtraTrain | Together
REQUESTS: TypeAdapter[Any] = TypeAdapter(Annotated[Request, Field(discriminator="kind")])


def arrange(outlook: Outlook, request: Request) -> Outlook:
    """The outlook with this request added to its changes. Raises `InputError` if it cannot be done."""
    match request:
        case GoAhead():
            return _go_ahead(outlook, request)
        case ExtraTrain():
            return outlook.instead([*outlook.changes, _extra_train(outlook, request)])
        case Together():
            # A second time or track for the same call takes the place of the first.
            again = {(c.kind, c.run, c.at) for c in request.changes if c.kind in ("retime", "track")}
            kept = [c for c in outlook.changes if (c.kind, c.run, c.at) not in again]
            if len(kept) < len(outlook.changes):
                with suppress(InputError):
                    return fitted(outlook.instead(kept), request.changes)
            return fitted(outlook, request.changes)


def fitted(outlook: Outlook, changes: Sequence[Change], tries: int = MOST_TRACK_CHANGES) -> Outlook:
    """Add changes, then give the trains that they move a fitting turn on each station track, and if two still
    need the same track at once, another track."""
    try:
        return outlook.instead([*outlook.changes, *changes, *_track_turns(outlook, changes)])
    except Deadlock as deadlock:
        for change in _other_tracks(deadlock, changes) if tries else ():
            try:
                return fitted(outlook, [*changes, change], tries - 1)
            except InputError:
                continue
        raise


def _track_turns(outlook: Outlook, changes: Sequence[Change]) -> list[Reorder]:
    """Forecast as if the changed trains had tracks of their own, and let the tracks be taken in that order."""
    situation = changed_situation(outlook.base, [*outlook.changes, *changes])
    plan = situation.plan
    keys = {
        change.run
        for change in changes
        if change.kind in ("order", "track", "stock", "shunt", "cancel")
        or (isinstance(change, Retime) and change.new_turn)
        if change.run in plan.by_key
    }
    keys |= {key for key, link in plan.links.items() if link.leaving in keys and link.in_place}
    if not keys:
        return []
    editor, loose = Editor(plan), set()
    for number, key in enumerate(sorted(keys), 1):
        journey, run = editor.journey(key), plan.by_key[key]
        for index in range(_first_open(situation, run), len(journey.berths)):
            loose.add(journey.berths[index])
            journey.berths[index] = journey.berths[index]._replace(copy=-number)
    relaxed = situation.on(editor.finish())
    check_order(relaxed, keys)
    forecast = make_forecast(relaxed, math.inf)

    wanted: dict[int, float] = {}
    for resource, events in users(plan, forecast.runs).items():
        if resource in loose:
            coming = [e for e in events if e // 2 - (run := plan.run_of[e // 2]).first >= _first_open(situation, run)]
            # The others keep their order among themselves, which their forecast times bear out.
            wanted.update((event, forecast.times[event]) for event in coming)
    return reorders(plan, wanted, keys)


def _first_open(situation: Situation, run: Run) -> int:
    """The first call whose track the train has not yet taken."""
    reached = situation.reached(run.key)
    return 0 if reached <= 0 and not situation.actuals.own.get(run.key) else reached // 2 + 1


def _other_tracks(deadlock: Deadlock, made: Collection[Change]) -> Iterator[ChangeTrack]:
    plan, chosen = deadlock.plan, {(change.run, change.at) for change in made if isinstance(change, ChangeTrack)}
    for event, after, rule in deadlock.ring:
        if rule is Rule.TRACK:
            for visit in (event // 2, after // 2):
                run = plan.run_of[visit]
                at = call_at(run.train.calls, visit - run.first)
                tracks = (
                    usable_tracks(plan.network, run.train.calls, visit - run.first)
                    if (run.key, at) not in chosen
                    else []
                )
                yield from [ChangeTrack(run.key, at, t.name) for t in tracks if t.name != plan.calls[visit].track][:2]
            return


def shared_lanes(plan: Plan, run: Run, visit: int, other: Run) -> list[tuple[int, int]]:
    """From a visit on, for as long as the two trains use the same lanes, the departures by which each enters them."""
    theirs = {plan.lanes[each]: 2 * each + 1 for each in reversed(range(other.first, other.last))}
    shared = []
    while visit < run.last and plan.lanes[visit] in theirs:
        shared.append((2 * visit + 1, theirs[plan.lanes[visit]]))
        visit += 1
    return shared


def _go_ahead(outlook: Outlook, request: GoAhead) -> Outlook:
    plan, editor = outlook.plan, Editor(outlook.plan)
    index = editor.index(request.run, request.at)
    editor.journey(request.other)
    run, other = plan.by_key[request.run], plan.by_key[request.other]
    names = {"train": run.train.name, "other": other.train.name, "station": request.at.station}
    shared = shared_lanes(plan, run, run.first + index, other)
    if not shared or plan.order[shared[0][0]] <= plan.order[shared[0][1]]:
        raise InputError(_("{train} is not behind {other} when it leaves {station}").format(**names), "other")
    behind = next((n for n, (ours, theirs) in enumerate(shared) if plan.order[ours] < plan.order[theirs]), len(shared))
    ends = [plan.calls[ours // 2 + 1].station for ours, _theirs in shared[:behind]]
    if request.until:
        lengths = [ends.index(request.until) + 1 if request.until in ends else behind]
    else:
        # Somewhere with a second track, where the two can cross or change places again; or all the way.
        passing = [n for n, name in enumerate(ends, 1) if len(plan.network.by_name[name].tracks) > 1]
        lengths = sorted({*passing[:2], behind})

    found, refusal = [], None
    for length in lengths:
        pairs = shared[:length]
        ways = [[_next_to(plan, ours, theirs, False) for ours, theirs in pairs]]
        ways.append([_next_to(plan, theirs, ours, True) for ours, theirs in pairs])
        for moves in ways:
            try:
                found.append(fitted(outlook, changes_for(plan, moves)))
                break
            except InputError as error:
                refusal = refusal or error
    if not found:
        assert refusal is not None
        raise refusal
    return min(found, key=lambda each: each.cost)


def _next_to(plan: Plan, event: int, other: int, behind: bool) -> Move:
    lane, anchor = plan.lanes[event // 2], plan.order[other]
    ranks = [plan.order[2 * visit + 1] for visit, used in plan.lanes.items() if used == lane]
    if behind:
        beyond = min((rank for rank in ranks if rank > anchor), default=anchor + 2)
    else:
        beyond = max((rank for rank in ranks if rank < anchor), default=anchor - 2)
    return Move(event, (anchor + beyond) / 2, other, behind)


def _extra_train(outlook: Outlook, request: ExtraTrain) -> AddTrain:
    plan, times, editor = outlook.plan, outlook.forecast.times, Editor(outlook.plan)
    first, last = editor.index(request.like, request.start), editor.index(request.like, request.end)
    like = plan.by_key[request.like]
    calls = like.train.calls[first : last + 1]
    if len(calls) < 2:
        raise InputError(_("it must end further on than it starts"), "end")
    if request.time < outlook.base.now:
        raise InputError(_("that time has passed"), "time")
    finder = PathFinder(plan.network, plan.margins, plan.layouts)
    for run in outlook.forecast.runs:
        for visit in range(run.first, run.last):
            finder.reserve_line(plan.way(visit), times[2 * visit + 1], times[2 * visit + 2])
        for event in run.events:
            if route := route_key(plan, event):
                finder.points.add(plan.calls[event // 2].station, route, times[event])
    for take, leave in plan.stays(outlook.forecast.runs):
        finder.reserve_track(plan.calls[take // 2], times[take], max(times[take], times[leave]))

    wishes = [Wish(calls[0].station, True, 0, 0, 0, 0)]
    for here, call in pairwise(calls):
        dwell = 0 if call is calls[-1] or not call.stop else min(call.departure - call.arrival, call.min_dwell + 30)
        # Where the other train runs through, this one has to start or stop.
        ramps = (here is calls[0] and not here.halts) + (call is calls[-1] and not call.halts)
        extra, stop = ramps * plan.margins.stop_allowance // 2, call.stop or call is calls[-1]
        run_time = min(call.arrival - here.departure, math.ceil(call.min_run * 1.07 / STEP) * STEP)
        wishes.append(
            Wish(call.station, stop, run_time + extra, call.min_run + extra, dwell, min(call.min_dwell, dwell))
        )
    path = finder.find(wishes, request.time)
    if path is None:
        raise InputError(
            _("there is no free path like that of {train} within 75 minutes of that time").format(
                train=train_name(request.like)
            ),
            "time",
        )

    origin, key = plan.today.origin, run_key(plan.today.day, request.name)
    own = [replace(call, arrival=call.arrival - origin, departure=call.departure - origin) for call in path]
    own[0], own[-1] = replace(own[0], arrival_basis=Basis.NONE), replace(own[-1], departure_basis=Basis.NONE)
    moments = tuple(float(time) for call in path for time in (call.arrival, call.departure))
    unranked = AddTrain(key, like.train.kind, tuple(own), moments, path[0].departure)
    return replace(unranked, ranks=tuple(_ranks_among_the_others(outlook, unranked)))


def _ranks_among_the_others(outlook: Outlook, added: AddTrain) -> list[float]:
    """The others' ranks are their planned order, but the path was found among their forecast times."""
    editor = Editor(outlook.plan)
    added.apply(editor)
    plan = editor.finish()
    run, ranks, times = plan.by_key[added.run], list(added.ranks), outlook.forecast.times
    for events in users(plan, plan.runs).values():
        others = [event for event in events if event not in run.events]
        for event in (event for event in events if event in run.events):
            moment = plan.times[event]
            before = [plan.order[other] for other in others if times[other] <= moment]
            low = max(before) if before else min((plan.order[other] for other in others), default=moment) - 2
            high = min((plan.order[other] for other in others if plan.order[other] > low), default=low + 2)
            ranks[event - run.events.start] = (low + high) / 2
    return ranks


def change_stop(plan: Plan, run: Run, index: int, stop: bool) -> list[Change]:
    """Add or drop a stop. A train that was to run through on a track with no platform is given one that has."""
    at, calls = call_at(run.train.calls, index), list(run.train.calls)
    calls[index] = replace(calls[index], stop=stop)
    tracks = [track.name for track in usable_tracks(plan.network, calls, index)]
    moved = [ChangeTrack(run.key, at, tracks[0])] if tracks and calls[index].track not in tracks else []
    return [ChangeStop(run.key, at, stop), *moved]
