"""Where a source does not say, single track shows in the times: opposing trains meet only at stations."""

from bisect import bisect_left
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise

from dispatch.domain.railway.draft import Draft, DraftTrain
from dispatch.domain.railway.network import Direction, Network, Section
from dispatch.domain.railway.timetable import Basis
from dispatch.domain.text import gettext as _

DOUBT = 90
"""Seconds by which an estimated time may be out without proving that two trains met on the line."""
CROSSINGS_NEEDED = 2
CROSSINGS_PER_SLIP = 20
"""One meeting on a section is taken for a slip in the source if this many pairs cross at the stations at its ends."""

Span = tuple[int, int]


def infer_single_track(draft: Draft, network: Network) -> Network:
    """A stretch is single if no trains meet on its sections, while several cross at the stations inside it."""
    stated = {frozenset((s.start, s.end)) for s in draft.sections or () if s.single is not None}
    unknown = [section for section in network.sections if frozenset((section.start, section.end)) not in stated]
    if not unknown:
        return network
    on_line, at_station = _spans(draft.trains, network)
    crossed = {n: _meetings(at_station[n, Direction.DOWN], at_station[n, Direction.UP]) for n in network.by_name}
    quiet = [
        s
        for s in unknown
        if _meetings(on_line[s.start, s.end], on_line[s.end, s.start])
        <= min((crossed[s.start] + crossed[s.end]) // CROSSINGS_PER_SLIP, 1)
    ]
    single: set[Section] = set()
    for stretch in _stretches(quiet):
        ends = Counter(name for section in stretch for name in (section.start, section.end))
        inside = [name for name, count in ends.items() if count > 1]
        if sum(crossed[name] for name in inside) >= CROSSINGS_NEEDED:
            single.update(stretch)
    if single:
        note = _("{count} sections were taken to be single track, since opposing trains meet only at stations.")
        draft.notes.append(note.format(count=len(single)))
    return replace(network, sections=tuple(replace(s, single=True) if s in single else s for s in network.sections))


def _spans(
    trains: list[DraftTrain], network: Network
) -> tuple[dict[tuple[str, str], list[Span]], dict[tuple[str, Direction], list[Span]]]:
    """When trains are surely on each section, and when they may be at each station."""
    on_line: dict[tuple[str, str], list[Span]] = defaultdict(list)
    at_station: dict[tuple[str, Direction], list[Span]] = defaultdict(list)
    for train in trains:
        for here, there in pairwise(train.calls):
            entry = here.times[1] + (DOUBT if here.departure_basis is Basis.ESTIMATED else 0)
            exit_ = there.times[0] - (DOUBT if there.arrival_basis is Basis.ESTIMATED else 0)
            middle = (here.times[1] + there.times[0]) // 2
            on_line[here.station, there.station].append((min(entry, middle), max(exit_, middle)))
            if there is not train.calls[-1]:
                direction = network.direction(here.station, there.station)
                at_station[there.station, direction].append((max(exit_, middle) - 1, there.times[1] + 1))
    return on_line, at_station


def _meetings(ours: list[Span], theirs: list[Span]) -> int:
    starts, ends = sorted(start for start, _ in theirs), sorted(end for _, end in theirs)
    return sum(max(0, bisect_left(starts, end) - bisect_left(ends, start + 1)) for start, end in ours)


def _stretches(sections: list[Section]) -> list[list[Section]]:
    """Group sections that touch."""
    stretches: list[tuple[set[str], list[Section]]] = []
    for section in sections:
        names, members = {section.start, section.end}, [section]
        for touching in [stretch for stretch in stretches if stretch[0] & {section.start, section.end}]:
            stretches.remove(touching)
            names |= touching[0]
            members += touching[1]
        stretches.append((names, members))
    return [members for _, members in stretches]
