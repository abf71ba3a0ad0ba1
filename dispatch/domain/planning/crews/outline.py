"""A first guess at bases, relief points and staff, for a planner to correct."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from dispatch.domain.planning.crews.duties import Duty, Leg, Why, pieces_of
from dispatch.domain.planning.crews.rules import Rules, road_time
from dispatch.domain.planning.crews.travel import Travel
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.timetable import Timetable

BUSY = 0.02
"""The share of all trains' starts and ends that makes a station a relief point."""
SPARE = 1.25
ATTEMPTS = 8
LONGER_ROADS = (2, 3, 4, 5)
"""Hours to try where a train runs one way only, so that no choice of bases brings its crew back."""


def suggest_rules(timetables: Sequence[Timetable]) -> Rules:
    """Bases at busy termini that are far apart, then more bases and relief points until every piece can be worked."""
    rules, network = Rules(), timetables[0].network
    ends = Counter(train.calls[n].station for each in timetables for train in each.trains for n in (0, -1))
    ranked = [name for name, _count in ends.most_common()] or [network.stations[0].name]
    busy = [name for name in ranked if ends[name] >= BUSY * ends.total()] or ranked[:1]
    bases: list[str] = []
    for name in busy:
        if all((road_time(rules, network, name, base) or math.inf) > rules.longest_road / 2 for base in bases):
            bases.append(name)
    rules = replace(rules, bases=tuple(bases), relief=tuple(busy))
    for timetable in timetables:
        for _attempt in range(ATTEMPTS):
            rules, before = _mended(timetable, rules), rules
            if rules == before:
                break
    if _uncovered(timetables, rules):
        longer = (replace(rules, longest_road=hours * HOUR) for hours in LONGER_ROADS)
        rules = min((rules, *longer), key=lambda each: _uncovered(timetables, each))
    order = list(dict.fromkeys(station.name for each in timetables for station in each.network.stations))
    return replace(
        rules,
        bases=tuple(name for name in order if name in rules.bases),
        relief=tuple(name for name in order if name in rules.relief and name not in rules.bases),
    )


def _uncovered(timetables: Sequence[Timetable], rules: Rules) -> int:
    return sum(len(Travel(each, rules, pieces_of(each, rules)).obstacles()) for each in timetables)


def _mended(timetable: Timetable, rules: Rules) -> Rules:
    pieces = pieces_of(timetable, rules)
    relief, bases = [], []
    for n, why in Travel(timetable, rules, pieces).obstacles().items():
        piece = pieces[n]
        ends = [name for name in (piece.start, piece.end) if name not in rules.bases]
        if why is Why.SPELL or not ends:
            relief.append(_halts_near_middle(timetable, piece))
        else:
            bases.append(ends)
    return replace(rules, bases=(*rules.bases, *_one_of_each(bases)), relief=(*rules.relief, *_one_of_each(relief)))


def _halts_near_middle(timetable: Timetable, piece: Leg) -> list[str]:
    halts = [call for call in timetable.by_name[piece.train].calls[piece.first + 1 : piece.last] if call.halts]
    halts.sort(key=lambda call: abs(2 * call.arrival - piece.leaves - piece.arrives))
    return [call.station for call in halts[: len(halts) // 2 + 1]]


def _one_of_each(choices: list[list[str]]) -> Iterator[str]:
    """Few stations, among which every list has one."""
    while counts := Counter(name for names in choices for name in names):
        best = counts.most_common(1)[0][0]
        choices = [names for names in choices if best not in names]
        yield best


def staff_needed(rules: Rules, days: Iterable[Sequence[Duty]]) -> dict[str, int]:
    """For each base, enough people to work its heaviest day all week, with some to spare for leave and call-outs."""
    needed = dict.fromkeys(rules.bases, 0)
    for duties in days:
        for base in needed:
            own = [duty for duty in duties if duty.base == base]
            by_days = len(own) * (rules.days_in_row + 1) / rules.days_in_row
            by_hours = 7 * sum(duty.length for duty in own) / rules.weekly
            needed[base] = max(needed[base], math.ceil(SPARE * max(by_days, by_hours)) + 1)
    return needed
