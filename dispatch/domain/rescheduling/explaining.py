"""For each change: why it is proposed, when it takes effect, and which places must be told."""

from typing import NamedTuple, TypedDict

from dispatch.domain.railway.changes import (
    AddTrain,
    Cancel,
    Change,
    ChangeClass,
    ChangeTrack,
    Relink,
    Reorder,
    Restrict,
    Retime,
    SetTurnaround,
    Shunt,
)
from dispatch.domain.railway.plan import Plan, Run, train_name
from dispatch.domain.rescheduling.checking import stations_of
from dispatch.domain.rescheduling.outlook import Outlook
from dispatch.domain.text import gettext as _


class Reason(TypedDict):
    why: str
    train: str
    seconds: int


class Place(NamedTuple):
    station: str
    depot: bool = False


def _visit(plan: Plan, change: Change) -> int | None:
    run = plan.by_key.get(change.run)
    visits = [visit for visit in run.visits if plan.calls[visit].station == change.at.station] if run else []
    return visits[change.at.again] if change.at.again < len(visits) else None


def takes_effect(change: Change, plan: Plan, times: list[int]) -> int | None:
    """When the train reaches the place of the change, by these times."""
    if isinstance(change, Restrict):
        return change.restriction.start
    if isinstance(change, AddTrain):
        return change.leaves
    if isinstance(change, Shunt) and change.siding:
        return change.leaves
    visit = _visit(plan, change)
    return None if visit is None else times[2 * visit + (not isinstance(change, ChangeTrack))]


def reason_for(change: Change, before: Outlook, after: Outlook) -> Reason:
    """Name the train that gains most, among those that the change bears on."""
    if isinstance(change, Retime):
        return Reason(why="platform", train="", seconds=0)
    keys = {change.run, change.other} if isinstance(change, Reorder) else {change.run}
    plan, visit = before.plan, _visit(before.plan, change)
    if isinstance(change, ChangeTrack) and visit is not None:
        keys |= {
            plan.run_of[v].key
            for v, berth in plan.berths.items()
            if berth == plan.berths[visit]
            and abs(before.forecast.times[2 * v] - before.forecast.times[2 * visit]) < 900
        }
    gains = {
        key: before.worst_by_run.get(key, 0) - after.worst_by_run.get(key, 0)
        for key in sorted(keys)
        if key in after.plan.by_key
    }
    key = max(gains, key=gains.__getitem__, default=None)
    if key and gains[key] >= 30:
        return Reason(why="gain", train=train_name(key), seconds=gains[key])
    return Reason(why="room" if isinstance(change, Cancel) else "follows", train="", seconds=0)


def reason_in_words(reason: Reason) -> str:
    words = {
        "gain": _("{train} is {minutes} min less late"),
        "platform": _("It would otherwise wait on the open line"),
        "room": _("It frees the line and the set for other trains"),
    }.get(reason["why"], _("It makes room for the other changes"))
    return words.format(train=reason["train"], minutes=max(round(reason["seconds"] / 60), 1))


def working_of(plan: Plan, key: str) -> str:
    """A set's day is named after its first train."""
    run: Run | None = plan.by_key.get(key)
    while run and run.first in plan.formed_by:
        run = plan.run_of[plan.formed_by[run.first]]
    return train_name(run.key if run else key)


def places_for(change: Change, plan: Plan) -> tuple[list[Place], list[Place]]:
    """The places that must act on a change, and those that only need to know. `plan` is the one before it."""
    run = plan.by_key.get(change.run)
    visit = _visit(plan, change)
    onward = (
        [call.station for call in plan.calls[visit + 1 : run.last + 1] if call.stop]
        if run and visit is not None
        else []
    )
    act, know = [Place(station) for station in stations_of(change)], []
    match change:
        case Reorder():
            know = [change.until]
        case Retime() | ChangeClass():
            know = onward
        case Relink() | SetTurnaround() | Shunt():
            act.append(Place(change.at.station, depot=True))
        case AddTrain():
            act = [Place(call.station) for call in change.calls]
            act += [Place(call.station, depot=True) for call in (change.calls[0], change.calls[-1])]
        case Cancel() if run and visit is not None:
            names = [call.station for call in plan.calls[visit : run.last + 1]]
            names = names[: names.index(change.until.station, 1) + 1] if change.until.station in names[1:] else names
            act = [Place(name) for name in names if name in (names[0], names[-1]) or name in onward]
            act += [Place(name, depot=True) for name in (names[0], names[-1])]
            know = names
        case Restrict() if change.restriction.towards:
            act.append(Place(change.restriction.towards))
        case Restrict():
            know = onward
    act = list(dict.fromkeys(act))
    return act, [place for station in dict.fromkeys(know) if (place := Place(station)) not in act]
