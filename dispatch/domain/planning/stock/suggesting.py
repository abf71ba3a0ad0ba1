"""A plausible fleet for a timetable, for a railway that has not entered its own."""

import math
from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta

from dispatch.domain.errors import InputError
from dispatch.domain.planning.stock.allocation import Brief, allocate
from dispatch.domain.planning.stock.fleet import Condition, Fleet, Inspection, SetType, Unit
from dispatch.domain.planning.stock.traffic import Traffic
from dispatch.domain.planning.stock.workings import Working, by_type, chain
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.text import gettext as _

MOST_TYPES = 4
ROUTINE_DAYS, PERIODIC_DAYS = 3, 30
SPARE_SHARE = 0.06
AT_A_DEPOT = 0.75
"""The share of workings that should end where there is a depot, if a few depots can manage that."""
FEW_DEPOTS = 6
TRIALS = 6


def suggest_fleet(days: Sequence[Traffic]) -> Fleet:
    """It is tried on these days, and given more sets for as long as a working is left uncovered."""
    running = [day for day in days if day.trips]
    if not running:
        raise InputError(_("no train runs in the next seven days, so there is nothing to fit a fleet to"))
    bare = Fleet(_types(running), (), {})
    daily = [{kind: chain(legs, day.ways) for kind, legs in by_type(bare, day.legs()).items()} for day in running]
    busiest = max(range(len(running)), key=lambda n: len(running[n].trips))
    every = [each for groups in daily for workings in groups.values() for each in workings]
    depots = _depots(running[busiest], [each for own in daily[busiest].values() for each in own], every)
    ways = running[busiest].ways
    ends = {station for each in every for station in (each.tasks[0].origin, each.tasks[-1].destination)}
    farthest = max(min(ways.metres(station, depot) for depot in depots) for station in ends)

    types, usual, places = [], {}, {}
    for kind in bare.types:
        own = [each for groups in daily for each in groups.get(kind, ())]
        usual[kind.name] = mean = sum(each.metres for each in own) // max(len(own), 1)
        last_day = max((each.metres for each in own), default=0) + 3 * farthest
        rules = (
            Inspection(_("routine inspection"), _rounded((ROUTINE_DAYS - 1) * mean + last_day), ROUTINE_DAYS, HOUR),
            Inspection(_("periodic inspection"), _rounded(PERIODIC_DAYS * mean + last_day), PERIODIC_DAYS, 8 * HOUR),
        )
        types.append(SetType(kind.name, kind.classes, rules))
        starts = [[each.tasks[0].origin for each in groups.get(kind, ())] for groups in daily]
        places[kind.name] = starts[0] + max(starts, key=len)[len(starts[0]) :]

    def fleet() -> Fleet:
        units = [unit for n, x in enumerate(types) for unit in _units(n, x, places[x.name], usual[x.name], days[0].day)]
        return Fleet(tuple(types), tuple(units), depots)

    def add_spares(name: str, count: int) -> None:
        homes = Counter(min(depots, key=lambda depot: ways.metres(station, depot)) for station in places[name])
        used = [depot for depot, _count in homes.most_common()] or list(depots)
        places[name] += [used[n % len(used)] for n in range(count)]

    for name, stations in places.items():
        add_spares(name, 1 + math.ceil(len(stations) * SPARE_SHARE))
    for _trial in range(TRIALS):
        short = next((day for day in allocate(fleet(), [Brief(day) for day in days]) if day.uncovered), None)
        if short is None:
            break
        for each in short.uncovered:
            places[each.type].append(each.trains[0].origin)
        for name in {each.type for each in short.uncovered}:
            add_spares(name, math.ceil(len(places[name]) * SPARE_SHARE))
    return fleet()


def _rounded(metres: int) -> int:
    step = 10 ** max(len(str(metres)) - 2, 3)
    return int(math.ceil(max(metres, 1) / step) * step)


def _types(days: Sequence[Traffic]) -> tuple[SetType, ...]:
    """Classes that turnarounds join share a type. The busiest type also takes any class that comes later."""
    counts = Counter(trip.train_class for day in days for trip in day.trips.values())
    groups = {name: frozenset([name]) for name in counts}
    for day in days:
        for pair in day.links.items():
            merged = frozenset().union(*(groups[day.trips[name].train_class] for name in pair))
            groups |= dict.fromkeys(merged, merged)
    ordered = sorted({tuple(sorted(group)) for group in groups.values()}, key=lambda g: (-sum(counts[n] for n in g), g))
    names = [", ".join(group)[:60] for group in ordered]
    if not 1 < len(ordered) <= MOST_TYPES or not all(names) or len(set(names)) < len(names):
        return (SetType(_("Standard")),)
    return tuple(SetType(name, group if n else ()) for n, (name, group) in enumerate(zip(names, ordered, strict=True)))


def _depots(day: Traffic, workings: Sequence[Working], every: Sequence[Working]) -> dict[str, int]:
    """Where most workings end, and wherever else one would be over an hour from a depot."""
    ends = Counter(each.tasks[-1].destination for each in workings)
    chosen: list[str] = []
    others = sorted({station for each in every for station in (each.tasks[0].origin, each.tasks[-1].destination)})
    for station in [*(name for name, _count in ends.most_common()), *others]:
        wanted = len(chosen) < FEW_DEPOTS and sum(ends[name] for name in chosen) < AT_A_DEPOT * len(workings)
        if station not in chosen and (wanted or all(day.ways.seconds(station, name) > HOUR for name in chosen)):
            chosen.append(station)
    load = Counter(min(chosen, key=lambda depot: day.ways.metres(station, depot)) for station in ends.elements())
    return {depot: 1 + math.ceil(load[depot] / 6) for depot in chosen}


def _units(index: int, kind: SetType, stations: Sequence[str], daily: int, day: date) -> list[Unit]:
    """Their inspections are staggered, and none is due on the first day."""
    units = []
    for n, station in enumerate(stations):
        odometer = daily * (200 + n * 37 % 300) // 1000 * 1000
        # Steps of the golden ratio spread any number of sets evenly over the month.
        ages = n % ROUTINE_DAYS, int(n * 0.618034 % 1 * (PERIODIC_DAYS - 2))
        inspected = {
            rule.name: (odometer - age * daily // 1000 * 1000, day - timedelta(days=age))
            for rule, age in zip(kind.inspections, ages, strict=True)
        }
        name = f"{chr(ord('A') + index)}{n + 1:0{max(len(str(len(stations))), 2)}}"
        units.append(Unit(name, kind, Condition(station, 0, odometer, inspected)))
    return units
