"""Made-up busy stations, each with a timetable and a shunting plan that is known to work."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from random import Random
from typing import NamedTuple

from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.network import (
    Corridor,
    Direction,
    Network,
    Passage,
    Section,
    Siding,
    Station,
    StationRoute,
    Track,
)
from dispatch.domain.railway.rules import conflicts
from dispatch.domain.railway.timetable import Basis, Call, Margins, Timetable, Train, Turn
from shunting.bench.referee import Referee
from shunting.domain.plan import Link, Shunt, ShuntPlan, Visit
from shunting.domain.yard import Yard

MARGINS = Margins(headway=180, track_reuse=120, crossing=60, stop_allowance=0)
OPENS, HOURS = 5 * HOUR, 18
RUN, DWELL, TURN = 300, 60, 300
SHORT, LONG = 120, 240


class Approach(NamedTuple):
    """A line or a siding. It joins one throat's ladder of points opposite some track, and reaches some tracks."""

    name: str
    throat: str
    joins: tuple[int, int]
    """For moves in, and for moves out."""
    reaches: range
    beyond: str = ""
    """Of a line, the station at its far end."""


@dataclass(frozen=True)
class Shape:
    name: str
    tracks: tuple[Track, ...]
    lines: tuple[Approach, ...]
    sidings: tuple[tuple[Siding, Approach], ...]
    cycle: int
    services: tuple[str, ...]
    """In each cycle: `through`, `turn` on the platform, `shunt`, or `cross`, which is a shunt to another track."""
    trains: int
    """Trains outside the pattern make up this number, after one coupling and one split."""


def _tracks(*lengths: int) -> list[Track]:
    return [Track(str(number), length=length) for number, length in enumerate(lengths, 1)]


_EIGHT = _tracks(260, 260, 260, 260, 260, 260, 140, 140)
JUNCTION = Shape(
    "Marlow Junction",
    (
        replace(_EIGHT[0], direction=Direction.DOWN),
        *_EIGHT[1:5],
        replace(_EIGHT[5], direction=Direction.UP),
        *_EIGHT[6:],
    ),
    (
        Approach("Wick", "west", (2, 5), range(1, 8), "Westhaven"),
        Approach("Elm", "east", (5, 2), range(1, 7), "Eastleigh"),
        Approach("Nook", "east", (8, 7), range(4, 9), "Northam"),
    ),
    (
        (Siding("Up siding", 250), Approach("Up siding", "west", (4, 4), range(1, 8))),
        (Siding("Down siding", 250), Approach("Down siding", "east", (4, 4), range(2, 9))),
    ),
    HOUR,
    ("cross", "cross", "shunt", "turn", "turn", "turn", "through", "through", "through"),
    300,
)
TERMINUS = Shape(
    "Quay Street",
    tuple(_tracks(260, 260, 260, 140, 140)),
    (
        Approach("Mill", "east", (1, 3), range(1, 5), "Moorside"),
        Approach("Ferry", "east", (4, 5), range(2, 6), "Foreland"),
    ),
    (
        (Siding("Short road", 130), Approach("Short road", "east", (5, 5), range(3, 6))),
        (Siding("Long road", 370), Approach("Long road", "east", (1, 1), range(1, 5))),
        (Siding("Loop", 250, dead_end=False), Approach("Loop", "east", (3, 3), range(2, 5))),
    ),
    HOUR // 2,
    ("cross", "turn", "turn"),
    240,
)


@dataclass(frozen=True)
class Busy:
    station: Station
    timetable: Timetable
    lengths: Mapping[str, int]
    links: tuple[Link, ...]
    """The couplings and splits, which a timetable's turnarounds cannot say."""
    witness: ShuntPlan
    cycle: int

    def yard(self) -> Yard:
        return Yard(self.station, self.timetable, self.lengths, self.links)

    @cached_property
    def referee(self) -> Referee:
        return Referee(self.station, self.timetable)


def busy_station(seed: int = 1, shape: Shape = JUNCTION) -> Busy:
    """Services are drawn at random, and kept if the referee and dispatch's rules find room for them."""
    random, network = Random(seed), _network(shape)
    empty = Timetable(shape.name, "UTC", network, MARGINS, ())
    day = Busy(network.by_name[shape.name], empty, {}, (), ShuntPlan({}, {}), shape.cycle)
    sample, pattern = day, list[ShuntPlan]()
    while len(pattern) < len(shape.services):
        for _ in range(2000):
            service = _service(random, shape, shape.services[len(pattern)], OPENS, shape.cycle)
            if found := _sound(_with(sample, *_repeated(service, len(pattern), shape.cycle, 4))):
                sample = found
                pattern.append(service)
                break
        else:
            sample, pattern = day, []
    cycles = HOURS * HOUR // shape.cycle
    day = _with(
        day, *(each for n, service in enumerate(pattern) for each in _repeated(service, n, shape.cycle, cycles))
    )
    odd = ["couple", "split"]
    while (room := shape.trains - len(day.timetable.trains)) > 0:
        kind = odd[0] if odd else random.choice([*shape.services, "depot"]) if room > 1 else "depot"
        service = _named(_service(random, shape, kind, OPENS, HOURS * HOUR), 7000 + 4 * room, 0)
        start = min(visit.time for visit in service.visits.values())
        if day.referee.passes(merged(around(day.witness, start, start + HOUR), service)) and (
            found := _sound(_with(day, service))
        ):
            day, odd = found, odd[1:]
    return day


def merged(*plans: ShuntPlan) -> ShuntPlan:
    visits = {name: visit for plan in plans for name, visit in plan.visits.items()}
    return ShuntPlan(visits, {link: shunt for plan in plans for link, shunt in plan.links.items()})


def around(plan: ShuntPlan, start: int, end: int) -> ShuntPlan:
    """The workings that are at the station at some time from `start` to `end`, or a little outside."""
    spans = [*plan.links, *(Link(name, name) for name, visit in plan.visits.items() if visit.depot)]
    start, end, visits = start - 12 * 60, end + 12 * 60, plan.visits
    names = {link.arriving for link in spans if visits[link[0]].arrival < end and visits[link[1]].departure > start}
    for _ in range(2):
        names.update(name for link in plan.links if link[0] in names or link[1] in names for name in link)
    visits = {name: visit for name, visit in plan.visits.items() if name in names}
    return ShuntPlan(visits, {link: shunt for link, shunt in plan.links.items() if link.arriving in names})


def random_shunt(random: Random, station: Station, arrival: int, departure: int) -> Shunt:
    spare = max(departure - arrival - 360, 0) // 30
    first, second = sorted((random.randint(0, spare), random.randint(0, spare)))
    return Shunt(random.choice(station.sidings).name, arrival + 60 + 30 * first, arrival + 300 + 30 * second)


def _network(shape: Shape) -> Network:
    def routes(passage: Passage, approach: Approach) -> Iterator[StationRoute]:
        joins = approach.joins[passage is Passage.OUT]
        for track in approach.reaches:
            ladder = (f"{approach.throat} {n}" for n in range(min(track, joins), max(track, joins) + 1))
            seconds = 60 + 30 * (abs(track - joins) > 1) if passage is Passage.SHUNT else 0
            yield StationRoute(passage, str(track), approach.name, tuple(ladder), seconds)

    ways = [route for line in shape.lines for passage in (Passage.IN, Passage.OUT) for route in routes(passage, line)]
    ways += [route for _siding, approach in shape.sidings for route in routes(Passage.SHUNT, approach)]
    sidings = tuple(siding for siding, _approach in shape.sidings)
    stations = [Station(shape.name, 16_000, shape.tracks, sidings=sidings, routes=tuple(ways))]
    sections, corridors = list[Section](), []
    for line in shape.lines:
        step = -1 if line.throat == "west" else 1
        for count, name in enumerate((line.name, line.beyond), 1):
            stations.append(Station(name, 16_000 + 8000 * step * count, (Track("1"), Track("2"))))
        order = (shape.name, line.name, line.beyond)[::step]
        sections += (Section(start, end, 8000, blocks=4) for start, end in pairwise(order))
        corridors.append(Corridor(f"{order[0]}–{order[-1]}", order))
    return Network(tuple(stations), tuple(sections), tuple(corridors))


def _service(random: Random, shape: Shape, kind: str, start: int, within: int) -> ShuntPlan:
    """Its trains are named 0, 1 and 2 as yet."""
    inward, outward = random.choice(shape.lines), random.choice(shape.lines)
    arrival, length = start + 60 * random.randrange(within // 60), random.choice((SHORT, SHORT, LONG))
    departure = arrival + 60 * random.randint(18, min(52, shape.cycle // 60 + 5))
    track = other = str(random.choice(inward.reaches))
    if kind == "through":
        outward = random.choice([line for line in shape.lines if line.throat != inward.throat])
        departure = arrival + 60 * random.randint(1, 6)
        visit = Visit("0", arrival, departure, track, inward.name, outward.name, length)
        return ShuntPlan({"0": visit}, {Link("0", "0"): None})
    shunt = None
    if kind in ("shunt", "cross", "couple", "split"):
        others = [str(each) for each in outward.reaches if str(each) != track]
        other = random.choice(others) if kind == "cross" or random.random() < 0.5 else track
        siding = random.choice(shape.sidings)[0].name
        shunt = Shunt(siding, arrival + 60 * random.randint(2, 6), departure - 60 * random.randint(2, 6))
        length = SHORT if kind in ("couple", "split") else length
    first = Visit("0", arrival, arrival, track, inward.name, "", length)
    second = Visit("1", departure, departure, other, "", outward.name, length)
    visits, links = [first, second], {Link("0", "1"): shunt}
    if kind == "depot":
        visits, links = [replace(first, depot=True)], {}
    elif kind == "couple":
        visits = [first, replace(second, length=LONG), replace(first.shifted(600), name="2", track=other)]
        links[Link("2", "1")] = None
    elif kind == "split":
        visits = [replace(first, length=LONG), second, replace(second.shifted(-600), name="2", track=track)]
        links[Link("0", "2")] = None
    return ShuntPlan({visit.name: visit for visit in visits}, links)


def _repeated(service: ShuntPlan, index: int, cycle: int, times: int) -> list[ShuntPlan]:
    return [_named(service, 100 * (index + 1) + 2 * n, n * cycle) for n in range(times)]


def _named(service: ShuntPlan, number: int, shift: int) -> ShuntPlan:
    names = {name: f"{number + int(name)}M" for name in service.visits}
    visits = {names[name]: replace(visit.shifted(shift), name=names[name]) for name, visit in service.visits.items()}
    links = {Link(names[a], names[b]): shunt and shunt.shifted(shift) for (a, b), shunt in service.links.items()}
    return ShuntPlan(visits, links)


def _with(day: Busy, *services: ShuntPlan) -> Busy:
    trains = [_train(day, visit) for service in services for visit in service.visits.values()]
    first = [next(iter(service.links)) for service in services if service.links]
    turns = [Turn(*link, TURN) for link in first if link.arriving != link.leaving]
    timetable = replace(day.timetable, trains=(*day.timetable.trains, *trains), turns=(*day.timetable.turns, *turns))
    links = (*day.links, *(link for service in services for link in list(service.links)[1:]))
    witness = merged(day.witness, *services)
    lengths = {name: visit.length for name, visit in witness.visits.items()}
    return Busy(day.station, timetable, lengths, links, witness, day.cycle)


def _sound(day: Busy) -> Busy | None:
    """Dispatch would have a set that turns stand on its track, so it is asked about the trains alone."""
    return day if day.referee.passes(day.witness) and not conflicts(replace(day.timetable, turns=())) else None


def _train(day: Busy, visit: Visit) -> Train:
    def outside(near: str, time: int, sign: int) -> list[Call]:
        far = next(name for name in day.timetable.network.neighbours[near] if name != day.station.name)
        track, (arrival, departure) = "1" if sign < 0 else "2", sorted((time + sign * RUN, time + sign * (RUN + DWELL)))
        end = time + sign * (2 * RUN + DWELL)
        return [Call(near, arrival, departure, True, track, RUN, DWELL), Call(far, end, end, True, track, RUN, 0)][
            ::sign
        ]

    calls = [
        *(outside(visit.origin, visit.arrival, -1) if visit.origin else ()),
        Call(day.station.name, visit.arrival, visit.departure, True, visit.track, RUN, DWELL * visit.through),
        *(outside(visit.destination, visit.departure, 1) if visit.destination else ()),
    ]
    calls[0] = replace(calls[0], min_run=0, arrival_basis=Basis.NONE)
    calls[-1] = replace(calls[-1], departure_basis=Basis.NONE)
    return Train(visit.name, "Express" if visit.through else "Local", tuple(calls))
