"""How a day's plan differs from its base, train by train."""

from collections.abc import Iterator
from dataclasses import dataclass

from dispatch.domain.railway.clock import short_time
from dispatch.domain.railway.editor import At, call_at
from dispatch.domain.railway.timetable import Call, Timetable, Train
from dispatch.domain.text import gettext as _


@dataclass(frozen=True, slots=True)
class Difference:
    train: str
    leaves: int
    words: tuple[str, ...]


def differences(base: Timetable, day: Timetable) -> list[Difference]:
    """In the order in which the trains start."""
    sets = [{turn.leaving: turn for turn in each.turns} for each in (base, day)]
    found = []
    for name, train in (base.by_name | day.by_name).items():
        words = list(_compare(base.by_name.get(name), day.by_name.get(name)))
        was, now = (each.get(name) for each in sets)
        if name in day.by_name and was != now:
            formed = _("Formed by the set of {other}, with {minutes:g} min to turn")
            words.append(
                formed.format(other=now.arriving, minutes=round(now.min_turn / 60, 1))
                if now
                else _("Needs another set")
            )
        shunts = [each.shunts.get((turn.arriving, name)) if turn else None for each, turn in ((base, was), (day, now))]
        if shunt := shunts[1] if shunts[0] != shunts[1] else None:
            times = {"leaves": short_time(shunt.leaves), "back": short_time(shunt.back)}
            words.append(
                _("Its set is shunted by {siding} from {leaves} to {back}").format(siding=shunt.siding, **times)
            )
        elif shunts[0] != shunts[1] and now:
            words.append(_("Its set is not shunted"))
        if words:
            found.append(Difference(name, train.calls[0].departure, tuple(words)))
    return sorted(found, key=lambda each: (each.leaves, each.train))


def stations_affected(base: Timetable, day: Timetable) -> dict[str, bool]:
    """Where a train that runs in both has another track, or stops at another time. True for another track."""
    found: dict[str, bool] = {}
    for train in day.trains:
        old = _by_place(was) if (was := base.by_name.get(train.name)) and was != train else {}
        for at, call in _by_place(train).items() if old else ():
            before = old.get(at, call)
            if before.track != call.track:
                found[call.station] = True
            elif call.stop and (before.arrival, before.departure) != (call.arrival, call.departure):
                found.setdefault(call.station, False)
    return found


def _by_place(train: Train) -> dict[At, Call]:
    return {call_at(train.calls, index): call for index, call in enumerate(train.calls)}


def _compare(was: Train | None, now: Train | None) -> Iterator[str]:
    if now is None:
        yield _("Cancelled")
        return
    first, last = now.calls[0], now.calls[-1]
    way = {"first": first.station, "last": last.station}
    if was is None:
        times = {"leaves": short_time(first.departure), "arrives": short_time(last.arrival)}
        yield _("Extra train: {first} {leaves} to {last} {arrives}").format(**way, **times)
        return
    if was == now:
        return
    if was.kind != now.kind:
        yield _("Runs as {kind}").format(kind=now.kind)
    if len(was.calls) != len(now.calls):
        yield _("Runs only from {first} to {last}").format(**way)
    old = _by_place(was)
    pairs = [(old[at], call) for at, call in _by_place(now).items() if at in old]
    for before, call in pairs:
        if before.stop != call.stop and call not in (first, last):
            yield (_("Also stops at {station}") if call.stop else _("Passes {station}")).format(station=call.station)
        if before.track != call.track:
            words = _("Track {track} at {station}, not {old}")
            yield words.format(track=call.track, station=call.station, old=before.track)
    moved = [
        (call.station, shift)
        for before, call in pairs
        if (shift := call.arrival - before.arrival if call is last else call.departure - before.departure)
    ]
    if moved:
        most = max((shift for _station, shift in moved), key=abs)
        words = (
            _("Up to {minutes:g} min later from {first} to {last}")
            if most > 0
            else _("Up to {minutes:g} min earlier from {first} to {last}")
        )
        if len(moved) == 1:
            words = _("{minutes:g} min later at {first}") if most > 0 else _("{minutes:g} min earlier at {first}")
        yield words.format(minutes=round(abs(most) / 60, 1), first=moved[0][0], last=moved[-1][0])
