"""Exchanging trains between two sets: to cure a concern, or because the planner says so."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from dispatch.domain.errors import InputError
from dispatch.domain.forecast.alarms import Trouble
from dispatch.domain.planning.concerns import Concern
from dispatch.domain.planning.stock.fleet import EMPTY, LAYOVER, SHUNT, TRAIN, Lines, Task, empty_metres, trains_in
from dispatch.domain.planning.stock.following import Followed
from dispatch.domain.planning.stock.outlook import SetOutlook
from dispatch.domain.railway.plan import day_of, train_name
from dispatch.domain.text import gettext as _

PLATFORM_TURN = 5 * 60
"""The least that a swap on the platform is offered with. The draft then holds it to the turnaround's own time."""
SWAPS_TRIED = 4


@dataclass(frozen=True, slots=True)
class Exchange:
    day: date
    giver: str
    """Empty for trains that have no set."""
    taker: str
    """Empty if the giver only runs empty to where it is wanted."""
    gives: tuple[str, ...] = ()
    takes: tuple[str, ...] = ()
    """The taker's trains that go to the giver."""
    swap: tuple[str, str | None] | None = None
    """If a turnaround changes: the leaving train, and the arrival that is to form it, or None for a spare."""


def exchanged(outlook: SetOutlook, exchange: Exchange) -> Lines | None:
    """The two sets' new tasks, with the empty moves that they need. None if it cannot be done in time."""
    followed = outlook.followed(exchange.day)
    if followed is None:
        return None
    trips, lines = followed.traffic.trips, {}
    for trains, owner in ((exchange.gives, exchange.giver), (exchange.takes, exchange.taker)):
        if any(name not in trips or followed.set_of.get(name, "") != owner for name in trains):
            return None
        if trains and outlook.times(followed.day, trips[trains[0]])[0] < outlook.now:
            return None
    on_platform = bool(exchange.swap and exchange.swap[1])
    for name, out, taken in (
        (exchange.giver, exchange.gives, exchange.takes),
        (exchange.taker, exchange.takes, exchange.gives),
    ):
        if name:
            unit = outlook.fleet.by_name.get(name)
            if unit is None or (taken and unit.withdrawn is not None):
                return None
            tasks = _rejoined(outlook, followed, name, out, [trips[train] for train in taken], on_platform)
            if tasks is None:
                return None
            lines[name] = tasks
    return lines


def _rejoined(
    outlook: SetOutlook, followed: Followed, name: str, out: Sequence[str], taken: list[Task], on_platform: bool
) -> list[Task] | None:
    day, ways, now = followed.day, followed.traffic.ways, outlook.now
    old = followed.lines.get(name, [])
    begun = max((n + 1 for n, task in enumerate(old) if outlook.span(day, task)[0] < now), default=0)
    own = [task for task in old[begun:] if task.kind != EMPTY and not (task.kind == TRAIN and task.name in out)]
    tasks, opening = old[:begun], followed.opening[name]
    for task in sorted(own + taken, key=lambda task: task.start):
        last = tasks[-1] if tasks else None
        station, free = (last.destination, outlook.span(day, last)[1]) if last else (opening.station, opening.free)
        if task in old and (kept := _as_before(old, last, task)) is not None:
            tasks += kept
        elif task.turn and last and last.kind == TRAIN and followed.traffic.links.get(last.name) == task.name:
            tasks.append(task)
        elif task.turn and task not in taken[:1]:
            return None
        else:
            # A turnaround that is undone no longer holds its train back.
            start = max(task.start, now) if task.turn else outlook.span(day, task)[0]
            gap = PLATFORM_TURN if on_platform else LAYOVER if last and last.kind == task.kind == TRAIN else SHUNT
            if station != task.origin:
                tasks.append(ways.move(station, task.origin, start - SHUNT))
                if tasks[-1].start < max(now, free + SHUNT):
                    return None
            elif free + gap > start:
                return None
            tasks.append(task._replace(turn=on_platform and task.turn))
    station = tasks[-1].destination if tasks else opening.station
    if (wanted := outlook.wanted_at(name, day)) and wanted.origin != station:
        tasks.append(ways.move(station, wanted.origin, wanted.start - SHUNT))
        free = outlook.span(day, tasks[-2])[1] if tasks[1:] else opening.free
        if tasks[-1].start < max(now, free + SHUNT):
            tasks.pop()
    return tasks


def _as_before(old: list[Task], last: Task | None, task: Task) -> list[Task] | None:
    """The task and any move to it, if it still follows what it followed."""
    if last and last not in old:
        return None
    between = old[old.index(last) + 1 if last else 0 : old.index(task)]
    return [*between, task] if all(each.kind == EMPTY for each in between) else None


def _key(concern: Concern) -> tuple[object, ...]:
    return concern.trouble, concern.subject, concern.other, concern.run if concern.trouble is Trouble.NO_SET else ""


def new_concerns(outlook: SetOutlook, day: date, lines: Lines, cured: Concern | None = None) -> Iterator[Concern]:
    """Those that the sets would have with these tasks and have not now, or have worse; and `cured` if it stays."""
    for name, tasks in lines.items():
        if after := outlook.of_set(name, {day: tasks}):
            known = {_key(each): each.amount for each in outlook.of_set(name) if not cured or _key(each) != _key(cured)}
            yield from (each for each in after if each.amount > known.get(_key(each), -1))


def added_moves(followed: Followed, lines: Lines) -> list[tuple[str, Task]]:
    return [
        (name, task)
        for name, tasks in lines.items()
        for task in tasks
        if task.kind == EMPTY and task not in followed.lines.get(name, ())
    ]


def curing(outlook: SetOutlook, concern: Concern, exchange: Exchange) -> Lines | None:
    """The sets' new tasks, if the exchange cures the concern and causes no other."""
    lines, followed = exchanged(outlook, exchange), outlook.followed(exchange.day)
    if lines is None or followed is None or any(new_concerns(outlook, exchange.day, lines, concern)):
        return None
    # A swap waits for approval in the draft, and empty moves must not run ahead of it.
    return None if exchange.swap and exchange.giver and added_moves(followed, lines) else lines


def find_cure(outlook: SetOutlook, concern: Concern, allowed: Callable[[Exchange], bool]) -> Exchange | None:
    """The one with the least empty running, leaving turnarounds alone if it can. `allowed` judges a swap of them."""
    found = []
    for exchange in _candidates(outlook, concern):
        if (lines := curing(outlook, concern, exchange)) is not None and (followed := outlook.followed(exchange.day)):
            metres = empty_metres(task for _name, task in added_moves(followed, lines))
            if not metres and not exchange.swap:
                return exchange
            found.append((-len(exchange.gives) * (not exchange.giver), metres, bool(exchange.swap), exchange))
    ranked = [each[-1] for each in sorted(found, key=lambda each: each[:-1])]
    swaps = [each for each in ranked if each.swap][:SWAPS_TRIED]
    return next((each for each in ranked if not each.swap or (each in swaps and allowed(each))), None)


def _coming(outlook: SetOutlook, followed: Followed, name: str) -> tuple[list[Task], int]:
    """A set's trains, and how many of them have left."""
    trains = trains_in(followed.lines.get(name, ()))
    return trains, sum(outlook.times(followed.day, train)[0] < outlook.now for train in trains)


def _names(tasks: Sequence[Task]) -> tuple[str, ...]:
    return tuple(task.name for task in tasks)


def _leg_from(trains: Sequence[Task], first: int) -> Sequence[Task]:
    return trains[first : next((n for n in range(first + 1, len(trains)) if not trains[n].turn), len(trains))]


def _candidates(outlook: SetOutlook, concern: Concern) -> Iterator[Exchange]:
    followed = outlook.followed(day_of(concern.run)) if concern.run else outlook.days[-1]
    if followed is None:
        return
    if not concern.subject:
        yield from _for_setless(outlook, followed, train_name(concern.run))
        return
    day, giver = followed.day, outlook.fleet.by_name[concern.subject]
    own, left = _coming(outlook, followed, giver.name)
    others = {
        unit.name: _coming(outlook, followed, unit.name)
        for unit in outlook.fleet.units
        if unit.type == giver.type and unit is not giver and unit.withdrawn is None
    }
    for cut in range(len(own), left - 1, -1):
        gives = own[cut:]
        station = gives[0].origin if gives else followed.closing[giver.name].station
        for taker, (theirs, gone) in others.items():
            for place in range(len(theirs), gone - 1, -1):
                takes = theirs[place:]
                if (takes[0].origin != station) if takes else not gives:
                    continue
                swap = None
                if gives and gives[0].turn:
                    swap = gives[0].name, theirs[place - 1].name if place else None
                elif takes and takes[0].turn:
                    swap = takes[0].name, own[cut - 1].name if cut else None
                yield Exchange(day, giver.name, taker, _names(gives), _names(takes), swap)
            if gives and not gives[0].turn:
                yield Exchange(day, giver.name, taker, _names(_leg_from(own, cut)))
    yield Exchange(day, giver.name, "")


def _for_setless(outlook: SetOutlook, followed: Followed, train: str) -> Iterator[Exchange]:
    """All that its former set has lost from there on, or failing that only the leg."""
    whole = next(leg for leg in followed.setless if train in _names(leg))
    leg = _names(whole)[_names(whole).index(train) :]
    losses = ((name, _names(trains_in(tasks))) for name, tasks in followed.lost.items())
    former, lost = next((each for each in losses if train in each[1]), ("", leg))
    trips = followed.traffic.trips
    kinds = {outlook.fleet.type_for(task.train_class) for task in (whole[0], trips[train])}
    swap = (train, None) if trips[train].turn else None
    for trains in dict.fromkeys([lost[lost.index(train) :], leg]):
        for unit in outlook.fleet.units:
            # One that stands there and still lost the train is the set that the dispatcher wants replaced.
            released = unit.name == former and followed.closing[former].station == trips[train].origin
            if unit.type in kinds and not released:
                yield Exchange(followed.day, "", unit.name, trains, swap=swap)


def handed_over(outlook: SetOutlook, day: date, train: str, taker: str) -> Lines | list[Concern]:
    """The rest of a working goes to another set, whose own trains go back in exchange where they are in the way.

    If that can only be done by breaking a limit, the answer is the concerns that it would raise.
    """
    followed, unit = outlook.followed(day), outlook.fleet.by_name[taker]
    if followed is None or (giver := followed.set_of.get(train)) is None:
        raise InputError(_("train {train} has no set to take it from").format(train=train), "train")
    own, left = _coming(outlook, followed, giver)
    cut, words = _names(own).index(train), {"train": train, "set": taker, "giver": giver}
    if cut < left:
        raise InputError(_("train {train} has already left").format(**words), "train")
    if own[cut].turn:
        cause = _("a turnaround on the platform forms {train}; a dispatcher swaps those in the control room")
        raise InputError(cause.format(**words), "train")
    if taker == giver or unit.withdrawn is not None or unit.type != outlook.fleet.by_name[giver].type:
        raise InputError(_("choose another set of the same type as {giver} that is in service").format(**words), "set")
    theirs, gone = _coming(outlook, followed, taker)
    places = [n for n in range(len(theirs), gone - 1, -1) if n == len(theirs) or not theirs[n].turn]
    refused: list[Concern] = []
    for place in places if cut else places[::-1]:
        lines = exchanged(outlook, Exchange(day, giver, taker, _names(own[cut:]), _names(theirs[place:])))
        if lines and not (refused := list(new_concerns(outlook, day, lines))):
            return lines
    if not refused:
        cause = _("set {set} cannot get to {train} in time, or {giver} cannot get to the trains that it would leave")
        raise InputError(cause.format(**words), "set")
    return refused
