"""Notices: changes that are worked into a day's published times before the day begins.

A notice's changes are for `ANY_DAY`, with times from its start. Unlike a dispatcher's, they cause no delay, since what
comes out is the timetable that the day is measured against.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from dispatch.domain.errors import InputError
from dispatch.domain.forecast.situation import Actuals, Situation
from dispatch.domain.planning.wording import conflict_in_words
from dispatch.domain.railway.changes import (
    AddTrain,
    Cancel,
    Change,
    Relink,
    Reorder,
    Restrict,
    Retime,
    apply_changes,
    restrictions_in,
)
from dispatch.domain.railway.clock import short_time
from dispatch.domain.railway.editor import At, Editor
from dispatch.domain.railway.network import Network
from dispatch.domain.railway.plan import Plan, PlanDay, Run
from dispatch.domain.railway.restrictions import Restrictions, check_restriction, describe_restriction, hindered
from dispatch.domain.railway.rules import Conflict, Rule, conflicts
from dispatch.domain.railway.timetable import Basis, Call, Stabling, Timetable, Train, Turn, Window
from dispatch.domain.rescheduling.checking import Deadlock
from dispatch.domain.rescheduling.direct import fitted
from dispatch.domain.rescheduling.explaining import takes_effect
from dispatch.domain.rescheduling.outlook import Outlook
from dispatch.domain.text import gettext as _

LONG_BEFORE = -(10**6)


@dataclass(frozen=True)
class Outcome:
    timetable: Timetable
    skipped: dict[int, str] = field(default_factory=dict)
    """The changes that do not apply to this day, by their places in the notice, each with the reason."""
    refusal: str = ""
    """Why other trains could not be retimed to fit."""


def before_the_day(plan: Plan, changes: Sequence[Change] = ()) -> Outlook:
    """How the day would go with these changes, if nothing else disturbed it."""
    changes = what_applies(plan, changes)[0]
    in_turn = (replace(change, new_turn=True) if isinstance(change, Retime) else change for change in changes)
    changed = apply_changes(plan, in_turn)
    restrictions = Restrictions(changed, restrictions_in(changes))
    return Outlook.of(Situation(plan.today.origin + LONG_BEFORE, Actuals(changed), restrictions, controlled=True))


def with_notice(timetable: Timetable, changes: Sequence[Change], knock_on: bool) -> Outcome:
    """It never fails, since the base timetable may have changed under a notice: what no longer applies is skipped."""
    plan = Plan.of_day(timetable)
    applying, skipped = what_applies(plan, changes)
    windows = (Window(r.station, r.towards, r.start, r.end, r.speed) for r in restrictions_in(applying))
    restricted = replace(timetable.as_base(), windows=(*timetable.windows, *windows))
    refusal = ""
    if applying and (knock_on or any(isinstance(change, Reorder) for change in applying)):
        try:
            outlook = making_room(before_the_day(plan), applying)
        except InputError as error:
            refusal = error.cause
        else:
            return Outcome(_published(restricted, plan, outlook.plan, outlook.forecast.times), skipped)
    changed = apply_changes(plan, applying)
    return Outcome(_published(restricted, plan, changed, _each_alone(changed)), skipped, refusal)


def what_applies(plan: Plan, changes: Sequence[Change]) -> tuple[list[Change], dict[int, str]]:
    editor, applying, skipped = Editor(plan), [], {}
    for index, change in enumerate(changes):
        try:
            if isinstance(change, Restrict):
                check_restriction(change.restriction, plan)
            if isinstance(change, AddTrain) and (cause := missing_from(plan.network, change.calls)):
                raise InputError(cause)
            change.apply(editor)
        except InputError as error:
            skipped[index] = error.cause
        else:
            applying.append(change)
    return applying, skipped


def missing_from(network: Network, calls: Sequence[Call]) -> str:
    """Why a train made for another version of the network cannot run on this one, if it cannot."""
    for here, there in pairwise(calls):
        if (here.station, there.station) not in network.between:
            return _("there is no line from {here} to {there}").format(here=here.station, there=there.station)
    for call in calls:
        if all(track.name != call.track for track in network.by_name[call.station].tracks):
            return _("{station} has no track “{track}”").format(station=call.station, track=call.track)
    return ""


def making_room(outlook: Outlook, changes: Sequence[Change]) -> Outlook:
    """A retimed train keeps its turn or takes a new one, whichever gives it its time and moves the others least."""
    changes = _with_spares(outlook.plan, changes)
    retimes = [change for change in changes if isinstance(change, Retime)]
    found, refusal = [], InputError(_("a retimed train would have to wait for others; choose another time for it"))
    for new_turn in (True, False)[: 1 + bool(retimes)]:
        try:
            trial = fitted(outlook, [replace(c, new_turn=new_turn) if isinstance(c, Retime) else c for c in changes])
        except InputError as error:
            refusal = refusal if retimes and isinstance(error, Deadlock) else error
            continue
        if all(_gets_its_time(retime, trial) for retime in retimes):
            found.append(trial)
    if not found:
        raise refusal
    return min(found, key=lambda trial: trial.cost)


def _gets_its_time(retime: Retime, outlook: Outlook) -> bool:
    """On a day that is under way, lateness is the dispatcher's concern."""
    times = (takes_effect(retime, outlook.plan, each) for each in (outlook.forecast.times, outlook.plan.earliest))
    return len(set(times)) == 1 or outlook.base.actuals.latest is not None


def _with_spares(plan: Plan, changes: Sequence[Change]) -> list[Change]:
    """A notice need not say where a train gets a set that a cancellation took away. The allocation finds one."""
    changed = apply_changes(plan, changes)
    formed, had = ({link.leaving for link in each.links.values()} for each in (changed, plan))
    shortened = {change.run for change in changes if isinstance(change, Cancel)}
    said = {change.run for change in changes if isinstance(change, Relink)}
    spares = (
        Relink(key, At(run.train.calls[0].station), None)
        for key in sorted((had | shortened) - formed - said)
        if (run := changed.by_key.get(key)) and (key in had or run.skipped)
    )
    return [*changes, *spares]


def _each_alone(plan: Plan) -> list[int]:
    times = list(plan.earliest)
    for run in plan.runs:
        for event in run.events[1:]:
            times[event] = max(times[event], times[event - 1] + plan.least[event])
    return times


def _published(timetable: Timetable, before: Plan, after: Plan, times: Sequence[int]) -> Timetable:
    old = {(turn.arriving, turn.leaving): turn for turn in timetable.turns}
    turns, times = [], list(times)
    for key, link in after.links.items():
        names = after.by_key[key].train.name, after.by_key[link.leaving].train.name
        same = (was := before.links.get(key)) is not None and was[:2] == link[:2]
        turn = old[names] if same else Turn(*names, link.least)
        inward, outward = after.by_key[key], after.by_key[link.leaving]
        leaves, back = inward.events[-1], outward.events[0]
        shunt = Stabling(link.siding, times[leaves], times[back]) if link.siding else None
        turns.append(turn if turn.shunt == shunt else replace(turn, shunt=shunt))
        if shunt:
            # A shunt's times are the turnaround's, and no part of its trains' calls.
            end, start = inward.train.calls[-1], outward.train.calls[0]
            times[leaves] = times[leaves - 1] + end.departure - end.arrival
            times[back] = times[back + 1] - (start.departure - start.arrival)
    trains = tuple(_train(run, before, after, times) for run in after.runs)
    return replace(timetable, trains=trains, turns=tuple(turns))


def as_worked(plan: Plan, day: PlanDay) -> Timetable:
    """One day of a working plan as a timetable: its trains on the tracks, and at the times, that they are given."""
    timetable = day.timetable.as_base()
    alone = Editor(plan).finish(run.key for run in plan.runs if run.day == day.day)
    times = [time - day.origin for time in _each_alone(alone)]
    return _published(timetable, Plan.of_day(timetable, day.day), alone, times)


def _train(run: Run, before: Plan, after: Plan, times: Sequence[int]) -> Train:
    was, calls = before.by_key.get(run.key), []
    for index, call in enumerate(run.train.calls):
        event = 2 * (run.first + index)
        arrival, departure = times[event], times[event + 1]
        arrival = departure if call.arrival_basis is Basis.NONE else arrival
        departure = arrival if call.departure_basis is Basis.NONE else departure
        least, old = after.least[event : event + 2], 2 * (was.first + run.skipped + index) if was else 0
        shunted = event + (index > 0) in after.shunts or old + (index > 0) in before.shunts
        if was and least != before.least[old : old + 2] and not (shunted and least[0] == before.least[old]):
            call = replace(call, min_run=least[0], min_dwell=least[1])
        if (arrival, departure) != (call.arrival, call.departure):
            call = replace(call, arrival=arrival, departure=departure)
        calls.append(call)
    return replace(run.train, calls=tuple(calls))


def new_faults(before: Timetable, after: Timetable) -> list[str]:
    """What is wrong with a day's plan that was not wrong before, in words, in the order of the day."""
    if after is before:
        return []
    # Two trains that clash once usually clash at several stations. The first says enough, and of two at once
    # that on the line, which another station track would not mend.
    known, first = set(conflicts(before)), dict[frozenset[str], Conflict]()
    for each in sorted(conflicts(after), key=lambda each: (each.time, each.rule is Rule.TRACK)):
        if each not in known:
            first.setdefault(frozenset((each.train, each.other)), each)
    found = {(each.time, conflict_in_words(each)) for each in first.values()}
    found |= set(restricted_trains(after)) - set(restricted_trains(before))
    found |= {
        (start.arrival, _("{train} would start before the day does").format(train=train.name))
        for train in after.trains
        if (start := train.calls[0]).arrival < 0
    }
    return [words for _time, words in sorted(found)]


def restricted_trains(timetable: Timetable) -> Iterator[tuple[int, str]]:
    """Each time that a closure or a speed limit keeps a train from its times, with that in words."""
    if not timetable.windows:
        return
    plan = Plan.of_day(timetable)
    for visit, cause in hindered(plan):
        words, entry = _("{train} cannot keep its times ({time}): {restriction}"), plan.times[2 * visit + 1]
        names = {"train": plan.run_of[visit].train.name, "restriction": describe_restriction(cause)}
        yield entry, words.format(**names, time=short_time(entry))
