"""A second checker, for judging the planner. It shares the plan's data types with it, and no logic.

It is strict, and so only for timetables that keep their own margins, where each train calls at the station once.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import NamedTuple

from dispatch.domain.planning.notices import new_faults, with_notice
from dispatch.domain.railway.changes import Retime
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.editor import At
from dispatch.domain.railway.network import Station
from dispatch.domain.railway.plan import ANY_DAY, run_key
from dispatch.domain.railway.timetable import Timetable
from shunting.domain.plan import Extra, Link, ShuntPlan
from shunting.domain.yard import Rules


class Foul(NamedTuple):
    rule: str
    trains: tuple[str, ...]


class Passing(NamedTuple):
    start: int
    end: int
    pieces: set[str]
    trains: tuple[str, ...]
    line: str


@dataclass
class Referee:
    station: Station
    timetable: Timetable
    rules: Rules = field(default_factory=Rules)

    def __post_init__(self) -> None:
        self._routes = {(str(route.passage), route.track, route.other): route for route in self.station.routes}
        self._turns = {(turn.arriving, turn.leaving): turn.min_turn for turn in self.timetable.turns}

    def at_station(self, plan: ShuntPlan) -> list[Foul]:
        return list(self._fouls(plan))

    def passes(self, plan: ShuntPlan) -> bool:
        """Whether it has no foul at the station. This stops at the first."""
        return not any(self._fouls(plan))

    def _fouls(self, plan: ShuntPlan) -> Iterator[Foul]:
        for fouls in self._trains, self._sets, self._tracks, self._sidings, self._points:
            yield from fouls(plan)

    def of_answer(self, base: ShuntPlan, extras: Sequence[Extra], plan: ShuntPlan) -> list[Foul]:
        """Also that the plan is for the day that was asked for, with nothing cancelled, and that it fits the line."""
        asked = {**base.visits, **{visit.name: visit for extra in extras for visit in extra.visits}}
        if asked.keys() != plan.visits.keys() or {*base.links, *(extra.link for extra in extras)} != plan.links.keys():
            return [Foul("request", ())]
        fouls = [Foul("request", extra.link) for extra in extras if extra.shunt not in (None, plan.links[extra.link])]
        for name, was in asked.items():
            now = plan.visits[name]
            moved = max(abs(now.arrival - was.arrival), abs(now.departure - was.departure))
            same = replace(now, arrival=was.arrival, departure=was.departure, track=was.track) == was
            if not (same and moved <= self.rules.longest_retime if name in base.visits else now == was):
                fouls.append(Foul("request", (name,)))
        return [*fouls, *self.at_station(plan)] or self.along_line(plan)

    def along_line(self, plan: ShuntPlan) -> list[Foul]:
        """The retimings are issued as a notice, and dispatch says what it thinks of that."""
        here, trains, notice = self.station.name, [], []
        for train in self.timetable.trains:
            calls = tuple(replace(call, track=train.name) if call.station == here else call for call in train.calls)
            trains.append(replace(train, calls=calls))
            visit, call = plan.visits.get(train.name), next((call for call in calls if call.station == here), None)
            if visit and call and (visit.arrival, visit.departure) != (call.arrival, call.departure):
                run, start = run_key(ANY_DAY, train.name), calls[0]
                if visit.origin:
                    notice.append(Retime(run, At(start.station), start.departure + visit.arrival - call.arrival, True))
                if visit.destination:
                    notice.append(Retime(run, At(here), visit.departure, True))
        if not notice:
            return []
        first, last = min(each.time for each in notice) - 2 * HOUR, max(each.time for each in notice) + 2 * HOUR
        near = {t.name: t for t in trains if t.calls[0].arrival < last and t.calls[-1].departure > first}
        turns = (turn for turn in self.timetable.turns if turn.arriving in near and turn.leaving in near)
        elsewhere = tuple(turn for turn in turns if near[turn.leaving].calls[0].station != here)
        before = replace(self.timetable, trains=tuple(near.values()), turns=elsewhere)
        outcome = with_notice(before, notice, knock_on=False)
        return [Foul("line", ()) for _ in (*outcome.skipped, *new_faults(before, outcome.timetable))]

    def _seconds(self, track: str, siding: str) -> int:
        route = self._routes.get(("shunt", track, siding))
        return (route and route.seconds) or self.rules.move

    def _trains(self, plan: ShuntPlan) -> Iterator[Foul]:
        tracks, sections = {track.name: track for track in self.station.tracks}, self.timetable.network.between
        worked, here = {name for link in plan.links for name in link}, self.station.name
        for name, visit in plan.visits.items():
            track = tracks[visit.track]
            if name not in worked and not visit.depot:
                yield Foul("working", (name,))
            if track.length and visit.length > track.length:
                yield Foul("length", (name,))
            for passage, way in ("in", (visit.origin, here)), ("out", (here, visit.destination)):
                if all(way):
                    wrong = "up" if sections[way].start == way[0] else "down"
                    if (passage, track.name, way[passage == "out"]) not in self._routes or track.direction == wrong:
                        yield Foul("no route", (name,))

    def _sets(self, plan: ShuntPlan) -> Iterator[Foul]:
        rules = self.rules
        parts_in: dict[str, int] = defaultdict(int)
        parts_out: dict[str, int] = defaultdict(int)
        for arriving, leaving in plan.links:
            parts_in[arriving] += 1
            parts_out[leaving] += 1
        for link, shunt in plan.links.items():
            first, second = plan.visits[link.arriving], plan.visits[link.leaving]
            splitting = rules.split if parts_in[link.arriving] > 1 else 0
            coupling = rules.couple if parts_out[link.leaving] > 1 else 0
            least = self._turns.get(link, rules.turn)
            if first is second:
                train = self.timetable.by_name.get(first.name)
                least = sum(c.min_dwell for c in train.calls if c.station == self.station.name) if train else 0
            if second.departure - first.arrival < max(least, splitting + coupling):
                yield Foul("time", link)
            if not shunt:
                if first.track != second.track:
                    yield Foul("no route", link)
                continue
            if any(("shunt", each.track, shunt.siding) not in self._routes for each in (first, second)):
                yield Foul("no route", link)
            running = self._seconds(first.track, shunt.siding) + self._seconds(second.track, shunt.siding)
            if (
                shunt.leaves - first.arrival < max(rules.alight, splitting)
                or second.departure - shunt.back < max(rules.board, coupling)
                or shunt.back - shunt.leaves < running + rules.reverse
            ):
                yield Foul("time", link)

    def _tracks(self, plan: ShuntPlan) -> Iterator[Foul]:
        held: dict[str, list[tuple[int, int, str, str]]] = defaultdict(list)
        worked = {name for link in plan.links for name in link}
        for name, visit in plan.visits.items():
            if name not in worked:
                held[visit.track].append((visit.arrival, visit.departure, name, name))
        for (arriving, leaving), shunt in plan.links.items():
            first, second = plan.visits[arriving], plan.visits[leaving]
            if shunt:
                held[first.track].append((first.arrival, shunt.leaves, arriving, ""))
                held[second.track].append((shunt.back, second.departure, "", leaving))
            else:
                held[first.track].append((first.arrival, second.departure, arriving, leaving))
        reuse = self.timetable.margins.track_reuse
        for spans in held.values():
            for one, other in combinations(spans, 2):
                apart = max(other[0] - one[1], one[0] - other[1])
                if apart < reuse and not any(one[end] and one[end] == other[end] for end in (2, 3)):
                    yield Foul("track", tuple(filter(None, (*one[2:], *other[2:]))))

    def _sidings(self, plan: ShuntPlan) -> Iterator[Foul]:
        """Plays the day through, with each siding as a row of sets."""
        for siding in self.station.sidings:
            own = {link: shunt for link, shunt in plan.links.items() if shunt and shunt.siding == siding.name}
            lengths: Mapping[Link, int] = {link: min(plan.visits[name].length for name in link) for link in own}
            row: list[Link] = []
            events = [(shunt.leaves, True, link) for link, shunt in own.items()]
            events += [(max(shunt.back, shunt.leaves + 1), False, link) for link, shunt in own.items()]
            for _time, entering, link in sorted(events):
                if entering:
                    row.append(link)
                    metres = [lengths[each] for each in row]
                    if (len(row) > 1 and not (all(metres) and siding.length)) or 0 < siding.length < sum(metres):
                        yield Foul("siding", tuple(name for each in row for name in each))
                else:
                    if link != row[-1] and (siding.dead_end or link != row[0]):
                        yield Foul("blocked", (*link, *row[-1]))
                    row.remove(link)

    def _points(self, plan: ShuntPlan) -> Iterator[Foul]:
        def pieces(*key: str) -> set[str]:
            return set(route.pieces) if (route := self._routes.get((key[0], key[1], key[2]))) else set()

        moves = [
            Passing(time, time, pieces(passage, visit.track, other), (name,), passage + other)
            for name, visit in plan.visits.items()
            for passage, other, time in (
                ("in", visit.origin, visit.arrival),
                ("out", visit.destination, visit.departure),
            )
            if other
        ]
        for link, shunt in plan.links.items():
            if shunt:
                out, back = (plan.visits[name].track for name in link)
                there, again = (
                    shunt.leaves + self._seconds(out, shunt.siding),
                    shunt.back - self._seconds(back, shunt.siding),
                )
                moves.append(Passing(shunt.leaves, there, pieces("shunt", out, shunt.siding), link, ""))
                moves.append(Passing(again, shunt.back, pieces("shunt", back, shunt.siding), link, ""))
        moves.sort(key=lambda move: move.start)
        headway = self.timetable.margins.headway
        for index, move in enumerate(moves):
            for later in moves[index + 1 :]:
                apart = later.start - move.end
                if apart >= max(headway, self.rules.crossing):
                    break
                one, other = set(move.trains), set(later.trains)
                if one <= other or other <= one:
                    continue
                if move.line and move.line == later.line and apart < headway:
                    yield Foul("headway", (*move.trains, *later.trains))
                elif apart < self.rules.crossing and move.pieces & later.pieces:
                    yield Foul("crossing", (*move.trains, *later.trains))
