"""Which stations are neighbours, how far apart they are, and which ones each train passes."""

from collections import Counter, defaultdict
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from statistics import median

from dispatch.domain.errors import InputError
from dispatch.domain.railway.draft import Draft, DraftCall, DraftSection, DraftStation, DraftTrain
from dispatch.domain.railway.network import Corridor, Direction, Network, Section, Station, metres_between, shortest_way
from dispatch.domain.text import gettext as _

ASSUMED_SPEED = 18
"""Metres a second, start to stop, where the source has no kilometres."""
SHORTEST_SECTION = 100
DETOUR = 3
"""A way round that takes this many times as long as a direct run is another line, not the stations skipped."""

Pair = frozenset[str]


def infer_network(draft: Draft) -> Network:
    """The stations and sections, as yet without tracks."""
    if draft.stations is not None:
        draft.keep_trains(partial(_check_stations, known={station.name for station in draft.stations}))
    hops = _hop_times(draft.trains)
    stations, sections = draft.stations, draft.sections
    if sections is None and stations is not None:
        sections = [DraftSection(a.name, b.name) for a, b in pairwise(stations)]
    if sections is None:
        sections = _sections_from_stops(draft.trains, hops)
        draft.notes.append(_("The order of the stations was inferred from the trains."))
    if stations is None:
        stations = [DraftStation(name) for name in _line_order(draft, sections)]

    given = {station.name: station.position for station in stations}
    order = {name: index for index, name in enumerate(given)}
    for section in sections:
        if section.length is None and {section.start, section.end} <= draft.coordinates.keys():
            section.length = metres_between(draft.coordinates[section.start], draft.coordinates[section.end])
    lengths = _lengths(sections, given, hops)
    built = []
    for section in sections:
        start, end = sorted((section.start, section.end), key=order.__getitem__)
        unsure = section.estimated or section.single is None
        built.append(Section(start, end, lengths[Pair((start, end))], bool(section.single), estimated=unsure))
    built.sort(key=lambda section: (order[section.start], order[section.end]))
    network = Network(tuple(Station(name, 0) for name in given), tuple(built))
    if None in given.values():
        note = (
            _("Kilometres were estimated from the stations' coordinates.")
            if draft.coordinates
            else _("Missing kilometres were estimated from running times.")
        )
        draft.notes.append(note)
    return replace(network, stations=_place(network, given), corridors=_corridors(draft, network))


def route_trains(draft: Draft, network: Network) -> None:
    """Give each train a call at every station that it passes."""

    @cache
    def way(here: str, there: str) -> list[str] | None:
        found = shortest_way(network.neighbours, here, there)
        return found[1][1:-1] if found else None

    def route(train: DraftTrain) -> None:
        calls = train.calls[:1]
        for here, there in pairwise(train.calls):
            if (here.station, there.station) not in network.between:
                if (passed := way(here.station, there.station)) is None:
                    cause = _("no sections lead from {here} to {there}")
                    raise InputError(cause.format(here=here.station, there=there.station), there.where)
                calls += [DraftCall(name, stop=False, where=there.where) for name in passed]
                # It was given for the whole run from the row before, and cannot be true of the last section.
                there.min_run = None
            calls.append(there)
        train.calls = calls

    draft.keep_trains(route)


def _check_stations(train: DraftTrain, known: set[str]) -> None:
    for call in train.calls:
        if call.station not in known:
            raise InputError(_("station “{name}” is not in the list of stations").format(name=call.station), call.where)


def _hop_times(trains: list[DraftTrain]) -> dict[Pair, int]:
    """The usual seconds between each two stations that follow each other in some train's rows."""
    found: dict[Pair, list[int]] = defaultdict(list)
    exact: dict[Pair, list[int]] = defaultdict(list)
    for train in trains:
        timed = [index for index, call in enumerate(train.calls) if call.times]
        for first, last in pairwise(timed):
            share = (train.calls[last].times[0] - train.calls[first].times[-1]) // (last - first)
            for here, there in pairwise(train.calls[first : last + 1]):
                (exact if last == first + 1 else found)[Pair((here.station, there.station))].append(share)
    return {pair: max(round(median(times)), 20) for pair, times in (found | exact).items()}


def _sections_from_stops(trains: list[DraftTrain], hops: dict[Pair, int]) -> list[DraftSection]:
    """A hop is a section unless it skips stations: another train calls between, or other sections lead there."""
    skips: set[Pair] = set()
    beside: dict[Pair, list[set[str]]] = defaultdict(list)
    through: dict[tuple[str, str], set[str]] = defaultdict(set)
    for pattern in {tuple(call.station for call in train.calls) for train in trains}:
        own = [Pair(pair) for pair in pairwise(pattern)]
        for before, here, after in zip(pattern, pattern[1:], pattern[2:], strict=False):
            through[before, here].add(after)
            through[after, here].add(before)
        for index, hop in enumerate(own):
            beside[hop].append(set(pattern[max(index - 1, 0) : index + 3]) - hop)
        for first, start in enumerate(pattern):
            taken = 0
            for hop, end in zip(own[first:], pattern[first + 1 :], strict=True):
                taken += hops[hop]
                pair = Pair((start, end))
                if pair in hops and pair not in own and taken <= DETOUR * hops[pair]:
                    skips.add(pair)

    neighbours: dict[str, dict[str, int]] = defaultdict(dict)
    sections = []
    for pair in sorted(hops, key=lambda pair: (pair in skips, hops[pair], sorted(pair))):
        start, end = sorted(pair)
        way = shortest_way(neighbours, start, end)
        # A way round that would take a train back through its own neighbouring calls shows a loop.
        doubles_back = way is not None and (
            any(calls and calls <= set(way[1]) for calls in beside[pair])
            or _is_no_route(way[1], set().union(*beside[pair]), through)
        )
        if way is None or (pair not in skips and (doubles_back or way[0] > DETOUR * hops[pair])):
            neighbours[start][end] = neighbours[end][start] = hops[pair]
            sections.append(DraftSection(start, end))
    return sections


def _is_no_route(way: list[str], beside: set[str], through: dict[tuple[str, str], set[str]]) -> bool:
    """The way takes a turn that no train takes, and a train on it would have to reverse.

    It would where trains from both arms of that turn go on to one place, as at a corner of a triangle; or where the way
    leads back through the call `beside` the hop, as between lines that cross twice. `through` holds, for each hop,
    where trains call next.
    """
    return any(
        after not in through[before, here]
        and (through[before, here] & through[after, here] or beside.intersection(way))
        for before, here, after in zip(way, way[1:], way[2:], strict=False)
    )


def _line_order(draft: Draft, sections: list[DraftSection]) -> list[str]:
    """Stations from one end of the line to the other, and then the branches. The first train runs down."""
    neighbours: dict[str, list[str]] = {call.station: [] for train in draft.trains for call in train.calls}
    for section in sections:
        neighbours.setdefault(section.start, []).append(section.end)
        neighbours.setdefault(section.end, []).append(section.start)

    def longest_way(start: str, taken: set[str]) -> list[str]:
        ways = [[start]]
        seen = {start, *taken}
        for way in ways:
            onward = [name for name in neighbours[way[-1]] if name not in seen]
            seen.update(onward)
            ways += [[*way, name] for name in onward]
        return ways[-1]

    order: list[str] = []
    while rest := [name for name in neighbours if name not in order]:
        if attached := [name for name in rest if any(other in order for other in neighbours[name])]:
            order += longest_way(attached[0], set(order))
            continue
        line = longest_way(longest_way(rest[0], set())[-1], set())
        visits = ([line.index(c.station) for c in train.calls if c.station in line] for train in draft.trains)
        first = next((places for places in visits if len(places) > 1), [0, 1])
        order += line if first[0] < first[1] else line[::-1]
    return order


def _lengths(sections: list[DraftSection], given: dict[str, int | None], hops: dict[Pair, int]) -> dict[Pair, int]:
    pairs = [Pair((section.start, section.end)) for section in sections]
    lengths = {pair: section.length for pair, section in zip(pairs, sections, strict=True) if section.length}
    usual = round(median(hops.values()))
    # Stations without kilometres share out the distance between their listed neighbours that have them.
    names = list(given)
    known = [(index, position) for index, position in enumerate(given.values()) if position is not None]
    for (first, here), (last, there) in pairwise(known):
        stretch = [Pair(pair) for pair in pairwise(names[first : last + 1])]
        if all(pair in pairs for pair in stretch):
            total = sum(hops.get(pair, usual) for pair in stretch)
            for pair in stretch:
                lengths.setdefault(pair, abs(there - here) * hops.get(pair, usual) // total)
    for pair in pairs:
        start, end = (given[name] for name in pair)
        by_time = hops.get(pair, usual) * ASSUMED_SPEED
        lengths.setdefault(pair, by_time if start is None or end is None else abs(end - start))
    return {pair: max(length, SHORTEST_SECTION) for pair, length in lengths.items()}


def _place(network: Network, given: dict[str, int | None]) -> tuple[Station, ...]:
    positions = {name: position for name, position in given.items() if position is not None}
    known = list(positions.values())
    sign = -1 if known and known[-1] < known[0] else 1
    while missing := [name for name in given if name not in positions]:
        before = len(positions)
        for section in network.sections:
            if section.start in positions:
                positions.setdefault(section.end, positions[section.start] + sign * section.length)
            elif section.end in positions:
                positions[section.start] = positions[section.end] - sign * section.length
        if len(positions) == before:
            positions[missing[0]] = 0
    return tuple(Station(name, positions[name], estimated=position is None) for name, position in given.items())


def _corridors(draft: Draft, network: Network) -> tuple[Corridor, ...]:
    """The corridors of the source, and more until every section is on one."""
    corridors = list(draft.corridors)
    for corridor in corridors:
        for pair in pairwise(corridor.stations):
            if pair not in network.between:
                cause = _("no section joins {here} and {there}").format(here=pair[0], there=pair[1])
                raise InputError(cause, _("corridor {name}").format(name=corridor.name))
    if not corridors and any(len(others) > 2 for others in network.neighbours.values()):
        corridors += _main_line(draft.trains, network)
    drawn = {Pair(pair) for corridor in corridors for pair in pairwise(corridor.stations)}
    order = {station.name: index for index, station in enumerate(network.stations)}
    for section in network.sections:
        way = [section.start]
        while onward := [name for name in network.neighbours[way[-1]] if Pair((way[-1], name)) not in drawn]:
            way.append(min(onward, key=order.__getitem__))
            drawn.add(Pair(way[-2:]))
        if len(way) > 1:
            corridors.append(Corridor(f"{way[0]} – {way[-1]}", tuple(way)))
    return tuple(corridors)


def _main_line(trains: list[DraftTrain], network: Network) -> list[Corridor]:
    """The way between the two ends with the most traffic."""
    traffic: Counter[tuple[str, ...]] = Counter()
    for train in trains:
        traffic[tuple(sorted((train.calls[0].station, train.calls[-1].station)))] += len(train.calls)
    for (start, end), _count in traffic.most_common():
        if start != end and (found := shortest_way(network.neighbours, start, end)):
            way = found[1] if network.direction(*found[1][:2]) is Direction.DOWN else found[1][::-1]
            return [Corridor(f"{way[0]} – {way[-1]}", tuple(way))]
    return []
