"""Edits to a timetable: putting trains in and taking them out, with their numbers, tracks and turnarounds."""

import re
import zlib
from collections.abc import Collection, Container, Iterator, Sequence
from dataclasses import replace

from dispatch.domain.errors import InputError
from dispatch.domain.planning.calendars import with_only
from dispatch.domain.planning.editing.days import Kind, fullest, kinds_for
from dispatch.domain.planning.editing.gaps import Gaps, roomiest
from dispatch.domain.planning.editing.trains import shifted
from dispatch.domain.railway import limits
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.inference.turns import turn_after
from dispatch.domain.railway.timetable import Timetable, Train, Turn
from dispatch.domain.railway.track_choice import draft_tracks
from dispatch.domain.text import gettext as _


def fingerprint(train: Train, onward: str) -> str:
    """Changes when the train or its set's next train does, so that one planner cannot undo another's work unseen."""
    calls = [(call.station, call.arrival, call.departure, call.stop, call.track) for call in train.calls]
    return f"{zlib.crc32(repr((train.kind, train.calendar, calls, onward)).encode()):x}"


def next_trains(timetable: Timetable) -> dict[str, str]:
    return {turn.arriving: turn.leaving for turn in timetable.turns}


def train_as_seen(timetable: Timetable, name: str, seen: str) -> Train:
    if name not in timetable.by_name:
        raise InputError(_("train {train} has been deleted or renumbered meanwhile").format(train=name))
    train = timetable.by_name[name]
    if fingerprint(train, next_trains(timetable).get(name, "")) != seen:
        raise InputError(_("train {train} has been changed meanwhile; select it again, and look").format(train=name))
    return train


def numbers_after(name: str, taken: Container[str], step: int = 2) -> Iterator[str]:
    """The free numbers that follow: `101M` gives `103M`, and a name without digits gets some."""
    found = re.fullmatch(r"(.*?)(\d{1,9})(\D*)", name, re.DOTALL)
    before, digits, after = found.groups() if found else (f"{name} ".lstrip(), str(1 - step), "")
    number = int(digits)
    while True:
        number += step
        if (following := f"{before}{number:0{len(digits) if found else 1}}{after}") not in taken:
            yield following


def free_number(timetable: Timetable, train: Train) -> str:
    """It follows the last train of the class that leaves the same way."""
    direction = timetable.network.direction
    way = direction(train.calls[0].station, train.calls[1].station)
    alike = [
        t for t in timetable.trains if t.kind == train.kind and direction(t.calls[0].station, t.calls[1].station) == way
    ]
    latest = max(alike, key=lambda each: each.calls[0].departure).name if alike else train.kind
    return next(numbers_after(latest, timetable.by_name))


def check_number(timetable: Timetable, name: str) -> None:
    if name in timetable.by_name:
        raise InputError(_("there is already a train {train}").format(train=name), "number")


def with_trains(timetable: Timetable, coming: Collection[Kind], trains: Sequence[Train]) -> Timetable:
    """New trains of one calendar. Each call keeps its track if that is free, and otherwise takes one that is."""
    if sum(len(train.calls) for train in (*timetable.trains, *trains)) > limits.CALLS:
        raise InputError(_("the day has more than {count:,} calls").format(count=limits.CALLS))
    for train in trains:
        check_number(timetable, train.name)
    return replace(timetable, trains=(*timetable.trains, *_on_tracks(timetable, coming, trains, anew=True)))


def _on_tracks(timetable: Timetable, coming: Collection[Kind], trains: Sequence[Train], anew: bool) -> Iterator[Train]:
    start, end = min(t.calls[0].arrival for t in trains), max(t.calls[-1].departure for t in trains)
    gaps = Gaps(timetable, fullest(kinds_for(timetable, coming, trains[0].calendar)), start - HOUR, end + HOUR)
    for train in trains:
        calls, way = list(train.calls), [call.station for call in train.calls]
        for index, call in enumerate(calls):
            if anew or not call.track:
                listed = timetable.network.by_name[call.station].tracks
                own = [track for track in listed if track.name == call.track]
                tracks = [*own, *draft_tracks(timetable.network, way, index, call.stop)]
                if not tracks:
                    cause = _(
                        "{station} has no track for this train's direction and stop; add one under Timetable, Tracks"
                    )
                    raise InputError(cause.format(station=call.station))
                calls[index] = replace(call, track=roomiest(gaps, call, tracks).name)
        gaps.reserve(calls)
        yield replace(train, calls=tuple(calls))


def with_changed(timetable: Timetable, coming: Collection[Kind], name: str, train: Train) -> Timetable:
    """A turnaround that the change makes impossible is undone. A call that now needs a platform is given one."""
    if train.name != name:
        check_number(timetable, train.name)
    had = {(call.station, call.track, call.stop) for call in timetable.by_name[name].calls}
    calls = list(train.calls)
    for index, call in enumerate(calls):
        if (call.station, call.track, call.stop) not in had:
            tracks = timetable.network.by_name[call.station].tracks
            if not any(track.name == call.track and (track.platform or not call.stop) for track in tracks):
                calls[index] = replace(call, track="")
    train = replace(train, calls=tuple(calls))
    if not all(call.track for call in calls):
        (train,) = _on_tracks(without(timetable, [name]), coming, [train], anew=False)
    trains = {(train if t.name == name else t).name: train if t.name == name else t for t in timetable.trains}
    renamed = {name: train.name}
    turns = (
        replace(
            turn, arriving=renamed.get(turn.arriving, turn.arriving), leaving=renamed.get(turn.leaving, turn.leaving)
        )
        if name in (turn.arriving, turn.leaving)
        else turn
        for turn in timetable.turns
    )
    possible = tuple(turn for turn in turns if can_turn(trains[turn.arriving], trains[turn.leaving]))
    return replace(timetable, trains=tuple(trains.values()), turns=possible)


def without(timetable: Timetable, names: Collection[str]) -> Timetable:
    return with_only(timetable, timetable.by_name.keys() - set(names))


def copies(timetable: Timetable, train: Train, every: int, count: int, step: int) -> list[Train]:
    numbers = numbers_after(train.name, timetable.by_name, step)
    return [shifted(replace(train, name=next(numbers)), every * n) for n in range(1, count + 1)]


def can_turn(arriving: Train, leaving: Train) -> bool:
    end, start = arriving.calls[-1], leaving.calls[0]
    return end.station == start.station and start.departure > end.arrival and start.arrival >= end.arrival


def usual_turn(arriving: Train) -> int:
    return turn_after(arriving.calls[-1].arrival - arriving.calls[0].departure)


def with_next_train(timetable: Timetable, name: str, following: str) -> Timetable:
    """The set that arrives as one train leaves as another, or as none. It takes the place of any other set."""
    if next_trains(timetable).get(name, "") == following:
        return timetable
    turns = [turn for turn in timetable.turns if turn.arriving != name and turn.leaving != following]
    if following:
        arriving, leaving = timetable.by_name[name], timetable.by_name.get(following)
        if leaving is None or not can_turn(arriving, leaving):
            cause = _("train {leaving} does not leave from where {arriving} ends, after it has arrived")
            raise InputError(cause.format(arriving=name, leaving=following), "onward")
        turns.append(Turn(name, following, usual_turn(arriving)))
    return replace(timetable, turns=tuple(turns))
