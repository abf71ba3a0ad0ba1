"""Holds, closures and speed limits, and what they do to a train's times."""

import math
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum

from dispatch.domain.errors import InputError
from dispatch.domain.railway.plan import Plan, train_name
from dispatch.domain.text import gettext as _


class Kind(StrEnum):
    HOLD = "hold"
    CLOSURE = "closure"
    SPEED = "speed"


@dataclass(frozen=True, slots=True)
class Restriction:
    """In force from `start` until just before `end`, on the plan's time axis."""

    id: int
    kind: Kind
    station: str
    start: int
    end: int
    run: str = ""
    """The key of the run that a hold keeps at the station."""
    towards: str = ""
    """The far end of a closed or limited section."""
    speed: int = 0
    """In km/h."""


def check_restriction(restriction: Restriction, plan: Plan) -> None:
    """Refuse a restriction that could not apply. The error's `where` is the field at fault."""
    station, towards = restriction.station, restriction.towards
    if station not in plan.network.by_name:
        raise InputError(_("there is no station “{name}”").format(name=station), "station")
    if restriction.end <= restriction.start:
        raise InputError(_("it must end after it starts"), "end")
    if restriction.kind is Kind.HOLD:
        run = plan.by_key.get(restriction.run)
        if run is None:
            raise InputError(_("there is no train {train}").format(train=train_name(restriction.run)), "train")
        if all(call.station != station for call in run.train.calls):
            cause = _("train {train} does not run through {station}")
            raise InputError(cause.format(train=run.train.name, station=station), "station")
    elif (station, towards) not in plan.network.between:
        neighbours = ", ".join(plan.network.neighbours[station])
        cause = _("“{towards}” is not next to {station}; its neighbours are {neighbours}")
        raise InputError(cause.format(towards=towards, station=station, neighbours=neighbours), "to")
    if restriction.kind is Kind.SPEED and restriction.speed < 5:
        raise InputError(_("a speed limit needs a speed of at least 5 km/h"), "speed")


def _maintenance(plan: Plan) -> Iterator[Restriction]:
    """The timetable's own windows, as restrictions. Their ids are below zero, since they are not stored."""
    for origin, window in plan.windows:
        start, end = origin + window.start, origin + window.end
        number = zlib.crc32(f"{window.station}/{window.towards}/{start}".encode())
        kind = Kind.SPEED if window.speed else Kind.CLOSURE
        yield Restriction(-1 - number, kind, window.station, start, end, towards=window.towards, speed=window.speed)


class Restrictions:
    """Restrictions, with the plan's maintenance windows, indexed by what they apply to."""

    def __init__(self, plan: Plan, restrictions: Iterable[Restriction] = ()) -> None:
        self.plan = plan
        self.all = sorted(
            {*restrictions, *_maintenance(plan)}, key=lambda restriction: (restriction.start, restriction.id)
        )
        self._bars: dict[tuple[str, str], list[Restriction]] = defaultdict(list)
        self._limits: dict[tuple[str, str], list[Restriction]] = defaultdict(list)
        self.barred_until = max((each.end for each in self.all if each.kind is not Kind.SPEED), default=-math.inf)
        between = plan.network.between
        for restriction in self.all:
            station = restriction.station
            if restriction.kind is Kind.HOLD:
                ways = [(station, other) for other in plan.network.neighbours.get(station, ())]
            elif section := between.get((station, restriction.towards)):
                ways = [(station, restriction.towards), (restriction.towards, station)][: 1 + section.single]
            else:
                continue
            for way in ways:
                (self._limits if restriction.kind is Kind.SPEED else self._bars)[way].append(restriction)

    def bars(self, visit: int) -> list[Restriction]:
        """The holds and closures that could keep the train from leaving this visit."""
        if not (bars := self._bars and self._bars.get(self.plan.way(visit))):
            return []
        key = self.plan.run_of[visit].key
        return [bar for bar in bars if bar.run in ("", key)]

    def limits(self, visit: int) -> list[Restriction]:
        """The speed limits on the section that leads on from this visit."""
        return self._limits.get(self.plan.way(visit), []) if self._limits else []

    def release(self, visit: int, time: float) -> tuple[float, Restriction | None]:
        """The first moment from `time` at which the train may leave this visit, and what kept it until then."""
        cause = None
        for bar in self.bars(visit) if time < self.barred_until else ():
            if bar.start <= time < bar.end:
                time, cause = bar.end, bar
        return time, cause

    def speed_limit(self, visit: int, time: float) -> float:
        """Metres a second allowed, at this moment, on the section that leads on from a visit."""
        if not (limits := self.limits(visit)):
            return math.inf
        return min((limit.speed / 3.6 for limit in limits if limit.start <= time < limit.end), default=math.inf)

    def earliest_exit(self, visit: int, entry: int, least: int) -> tuple[int, Restriction | None]:
        """When a train that would need `least` seconds leaves the section, and the speed limit that slowed it."""
        if not (limits := self.limits(visit)):
            return entry + least, None
        length = self.plan.section(visit).length
        free_speed = length / max(least, 1)
        time, left, cause = float(entry), float(length), None
        for change in [*sorted({t for limit in limits for t in (limit.start, limit.end) if t > entry}), math.inf]:
            speed = min(free_speed, self.speed_limit(visit, time))
            if speed < free_speed:
                cause = min((x for x in limits if x.start <= time < x.end), key=lambda limit: limit.speed)
            if time + left / speed <= change:
                break
            time, left = change, left - speed * (change - time)
        return (round(time + left / speed), cause) if cause else (entry + least, None)


def hindered(plan: Plan) -> Iterator[tuple[int, Restriction]]:
    """Each visit from which one of the plan's own closures or speed limits keeps the train from running to time."""
    restrictions = Restrictions(plan)
    for visit in plan.lanes:
        entry, exit_ = plan.times[2 * visit + 1 : 2 * visit + 3]
        soonest, limit = restrictions.earliest_exit(visit, entry, plan.least[2 * visit + 2])
        if cause := restrictions.release(visit, entry)[1] or (limit if soonest > exit_ else None):
            yield visit, cause


def describe_restriction(restriction: Restriction) -> str:
    words = {
        Kind.HOLD: _("{train} held at {station}"),
        Kind.CLOSURE: _("Line closed from {station} to {towards}"),
        Kind.SPEED: _("{speed} km/h limit from {station} to {towards}"),
    }[restriction.kind]
    names = {"train": train_name(restriction.run), "station": restriction.station, "towards": restriction.towards}
    return words.format(**names, speed=restriction.speed)
