"""Edits to one train. Each refuses what no train could do, and leaves conflicts with others to be shown."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from dispatch.domain.errors import InputError
from dispatch.domain.planning.editing.running import Running, unhindered, way_through
from dispatch.domain.railway.clock import LATEST, short_time
from dispatch.domain.railway.timetable import Basis, Call, Timetable, Train
from dispatch.domain.text import gettext as _


@dataclass(frozen=True, slots=True)
class Row:
    """One line of a train's table. A time of None is left as it is."""

    arrival: int | None
    departure: int | None
    stop: bool
    track: str


def with_ends(calls: Sequence[Call]) -> tuple[Call, ...]:
    """A train starts and ends at a stop, with no arrival at the one and no departure from the other."""
    return (_as_origin(calls[0]), *calls[1:-1], _as_terminus(calls[-1]))


def _as_origin(call: Call) -> Call:
    return replace(call, arrival=call.departure, arrival_basis=Basis.NONE, stop=True, min_run=0, min_dwell=0)


def _as_terminus(call: Call) -> Call:
    return replace(call, departure=call.arrival, departure_basis=Basis.NONE, stop=True, min_dwell=0)


def _moved(calls: Sequence[Call], by: int) -> tuple[Call, ...]:
    return tuple(call.moved(by) for call in calls)


def checked(train: Train) -> Train:
    if train.calls[0].arrival < 0:
        raise InputError(_("train {train} would start before 00:00").format(train=train.name))
    if train.calls[-1].departure >= LATEST:
        raise InputError(_("train {train} runs for more than three days").format(train=train.name))
    events = [(time, call.station) for call in train.calls for time in (call.arrival, call.departure)]
    for (before, _here), (after, station) in pairwise(events):
        if after < before:
            cause = _("train {train} goes back in time at {station}, from {before} to {after}")
            times = {"before": short_time(before), "after": short_time(after)}
            raise InputError(cause.format(train=train.name, station=station, **times))
    return train


def shifted(train: Train, by: int) -> Train:
    return checked(replace(train, calls=_moved(train.calls, by)))


def leaving_at(train: Train, index: int, time: int) -> Train:
    """The rest of the train follows. It cannot be dragged to leave before its least dwell is over."""
    if not 0 <= index < len(train.calls) - 1:
        raise InputError(_("the train does not leave from there"))
    call = train.calls[index]
    if index == 0:
        return shifted(train, time - call.departure)
    time = max(time, min(call.arrival + call.min_dwell, call.departure))
    if time == call.departure:
        cause = _("the stop at {station} cannot be shorter; move an earlier departure, or the whole train")
        raise InputError(cause.format(station=call.station))
    later = _moved(train.calls[index + 1 :], time - call.departure)
    changed = replace(call, departure=time, departure_basis=Basis.GIVEN)
    return checked(replace(train, calls=(*train.calls[:index], changed, *later)))


def retabled(timetable: Timetable, train: Train, rows: Sequence[Row], follow: bool) -> Train:
    """With `follow`, the times after a changed one move with it, and a stop gained or lost takes or gives its time."""
    running, last = Running(timetable, train.kind), len(rows) - 1
    calls: list[Call] = []
    carry = 0
    for index, (old, row) in enumerate(zip(train.calls, rows, strict=True)):
        call = replace(old, stop=row.stop, track=row.track)
        if row.stop != old.stop and 0 < index < last:
            dwell, least = running.dwell(old.station, train.calls[index - 1].station) if row.stop else (0, 0)
            call = replace(call, min_dwell=least, departure=old.arrival + dwell if follow else old.departure)
        if index and (stops := rows[index - 1].stop + row.stop) != (had := train.calls[index - 1].stop + old.stop):
            way = calls[-1].station, old.station
            more = running.run(way, stops)[1] - running.run(way, had)[1]
            more = max(more, -old.min_run // 3) if stops < had else max(more, 0)
            call, carry = replace(call, min_run=old.min_run + more), carry + more * follow
        arrival = call.arrival + carry if row.arrival is None else row.arrival
        departure = (
            call.departure + (arrival - call.arrival if follow else 0) if row.departure is None else row.departure
        )
        if old.departure_basis is Basis.NONE or (not row.stop and not old.halts and row.departure is None):
            departure = arrival
        elif old.arrival_basis is Basis.NONE or (not row.stop and not old.halts and row.arrival is None):
            arrival = departure
        carry = departure - old.departure if follow else 0
        call = replace(call, arrival=arrival, departure=departure)
        if row.arrival is not None:
            call = replace(call, arrival_basis=Basis.GIVEN)
        if row.departure is not None:
            call = replace(call, departure_basis=Basis.GIVEN)
        if index and arrival == calls[-1].departure and old.arrival > train.calls[index - 1].departure:
            raise InputError(_("the train needs some time to reach {station}").format(station=old.station))
        calls.append(call)
    return checked(replace(train, calls=tuple(calls)))


def shortened(timetable: Timetable, train: Train, first: int, last: int) -> Train:
    """Where a new end was a pass, the train takes the time that it needs to start or to stop there."""
    if not 0 <= first < last < len(train.calls):
        raise InputError(_("the new first station must come before the new last"))
    calls, ramp = list(train.calls[first : last + 1]), timetable.margins.stop_allowance // 2
    if first:
        more = 0 if calls[0].halts else ramp
        calls[0], calls[1] = _as_origin(*_moved(calls[:1], -more)), replace(calls[1], min_run=calls[1].min_run + more)
    if last < len(train.calls) - 1:
        more = 0 if calls[-1].halts else ramp
        calls[-1] = _as_terminus(replace(*_moved(calls[-1:], more), min_run=calls[-1].min_run + more))
    return checked(replace(train, calls=tuple(calls)))


def extended(timetable: Timetable, train: Train, station: str, at_start: bool) -> Train:
    """It stops where its class usually does. Its old times stay, and the new calls have no tracks yet."""
    running, joint = Running(timetable, train.kind), train.calls[0 if at_start else -1]
    way = way_through(timetable.network, [station, joint.station] if at_start else [joint.station, station])
    added = unhindered(running.wishes(way, running.usual_stops(way)), 0)
    dwell, least = running.dwell(joint.station, way[-2 if at_start else 1])
    joint = replace(joint, stop=True, min_dwell=least, arrival_basis=Basis.GIVEN, departure_basis=Basis.GIVEN)
    if at_start:
        joint = replace(joint, arrival=min(joint.arrival, joint.departure - dwell), min_run=added[-1].min_run)
        before = _moved(added[:-1], joint.arrival - added[-1].arrival)
        calls = (_as_origin(before[0]), *before[1:], joint, *train.calls[1:])
    else:
        joint = replace(joint, departure=max(joint.departure, joint.arrival + dwell))
        after = _moved(added[1:], joint.departure)
        calls = (*train.calls[:-1], joint, *after[:-1], _as_terminus(after[-1]))
    return checked(replace(train, calls=calls))
