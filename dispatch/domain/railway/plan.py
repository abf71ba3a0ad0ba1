"""The trains to be run, on one time axis, with every line and track that they use.

A plan may hold several service days, since one day's last trains meet the next day's first. Its calls are
numbered straight through as *visits*. Visit `v` has two *events*: `2v` is its arrival and `2v + 1` its departure.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from datetime import date
from itertools import count, pairwise
from typing import NamedTuple

from dispatch.domain.railway.network import Section
from dispatch.domain.railway.timetable import Basis, Call, Timetable, Train

LEAST_GAP = 30
"""Trains planned closer together than this cannot be on the same rails."""
AT_PLATFORM = 60
"""The least time between a train's arrival and its shunt, and between a shunt and its train's departure."""
ANY_DAY = date(2000, 1, 1)
"""Stands in a run's key where no day in particular is meant. Notices are stored with it."""


class Lane(NamedTuple):
    """One track of a section. Copies above 0 are tracks that the times imply, but the source does not show."""

    start: str
    end: str
    copy: int = 0


class Berth(NamedTuple):
    """One track of a station. Copies above 0 hold trains that the source puts on a track already in use."""

    station: str
    track: str
    copy: int = 0


@dataclass(frozen=True, slots=True)
class PlanDay:
    day: date
    origin: int
    """Where the day's 00:00 lies on the plan's time axis."""
    timetable: Timetable


@dataclass(frozen=True, slots=True)
class Run:
    """One train on one day."""

    key: str
    day: date
    origin: int
    train: Train
    first: int
    last: int
    skipped: int = 0
    """How many of its timetabled calls have been cancelled at its start."""

    @property
    def visits(self) -> range:
        return range(self.first, self.last + 1)

    @property
    def events(self) -> range:
        return range(2 * self.first, 2 * self.last + 2)


def run_key(day: date, train: str) -> str:
    return f"{day.isoformat()}/{train}"


def day_of(key: str) -> date:
    return date.fromisoformat(key.partition("/")[0])


def train_name(key: str) -> str:
    return key.partition("/")[2]


@dataclass(slots=True)
class Journey:
    """One run's share of a plan's lists, taken out to be changed."""

    day: date
    origin: int
    train: Train
    skipped: int
    times: list[int]
    earliest: list[int]
    least: list[int]
    order: list[float]
    lanes: list[Lane]
    berths: list[Berth]

    @classmethod
    def of_train(cls, day: date, origin: int, train: Train) -> "Journey":
        """As timetabled, and as yet without lanes and berths. It is never asked to be slower than planned."""
        times = [origin + time for call in train.calls for time in (call.arrival, call.departure)]
        asked = [time for call in train.calls for time in (call.min_run, call.min_dwell)]
        least = [0, *(min(gap, b - a) for gap, (a, b) in zip(asked[1:], pairwise(times), strict=True))]
        return cls(day, origin, train, 0, times, list(times), least, list(times), [], [])

    def leave_track_at(self, time: int | None) -> None:
        """When its set is shunted from its last track; with None, as its last call has it."""
        call = self.train.calls[-1]
        stay = call.departure - call.arrival if time is None else time - self.earliest[-2]
        self.times[-1] = self.times[-2] + stay if time is None else time
        self.earliest[-1] = self.earliest[-2] + stay
        self.least[-1] = min(call.min_dwell if time is None else AT_PLATFORM, stay)

    def take_track_at(self, time: int | None) -> None:
        """When its set is shunted onto its first track; with None, as its first call has it."""
        call = self.train.calls[0]
        stay = call.departure - call.arrival if time is None else self.earliest[1] - time
        self.times[0] = self.times[1] - stay if time is None else time
        self.earliest[0] = self.earliest[1] - stay
        self.least[1] = min(call.min_dwell if time is None else AT_PLATFORM, stay if stay >= 0 else AT_PLATFORM)


class Link(NamedTuple):
    """What an arriving set does next."""

    leaving: str
    least: int
    in_place: bool
    """It stays on its track. Otherwise it is shunted away, and comes back."""
    siding: str = ""
    """Where it waits, if that is planned. It goes at the one run's last event, and is back at the other's first."""


class Plan:
    """Read-only once built. Its lists are indexed by event, but for `calls` and `run_of`, which are by visit."""

    def __init__(self, today: PlanDay, others: Iterable[PlanDay] = (), until: int | None = None) -> None:
        """`others` are the neighbouring days. Their trains are left out if they start after `until`."""
        self.today = today
        self.network = today.timetable.network
        self.margins = today.timetable.margins
        self.layouts = today.timetable.layouts
        days = sorted([today, *others], key=lambda day: day.day)
        self.origins = {day.day: day.origin for day in days}
        self._timetables = {day.day: day.timetable for day in days}
        self.windows = [(day.origin, window) for day in days for window in day.timetable.windows]
        self.version = 0
        """Differs between the working plans made from one daily plan."""
        self.reordered_at = 0
        """When the order of all trains was last set from how they were really running."""
        journeys = {
            run_key(day.day, train.name): Journey.of_train(day.day, day.origin, train)
            for day in days
            for train in day.timetable.trains
            if day is today
            or ((until is None or day.origin + train.calls[0].arrival <= until) and self._has_way(day, train))
        }
        self._lay_out(journeys.values(), dict(_links(days, journeys)))
        self.lanes.update(self._choose_lanes())
        self.berths.update(self._choose_berths())

    def _has_way(self, day: PlanDay, train: Train) -> bool:
        """Another day may have another version of the timetable, with sections that today's lacks."""
        theirs, ours = day.timetable.network.between, self.network.between
        ways = ((here.station, there.station) for here, there in pairwise(train.calls))
        return theirs is ours or all(ours.get(way) == theirs[way] for way in ways)

    def _lay_out(self, journeys: Iterable[Journey], links: Mapping[str, Link]) -> None:
        self.runs: list[Run] = []
        self.by_key: dict[str, Run] = {}
        self.calls: list[Call] = []
        self.run_of: list[Run] = []
        self.times: list[int] = []
        """As published. Delays are counted from these."""
        self.earliest: list[int] = []
        """As published, unless the train has been retimed."""
        self.least: list[int] = []
        """The least time from the train's event before: its run, or its dwell."""
        self.order: list[float] = []
        """Departures take a lane, and arrivals a berth, in this order. It starts out as the published times."""
        self.lanes: dict[int, Lane] = {}
        """The lane that leads on from each visit but a train's last."""
        self.berths: dict[int, Berth] = {}
        for journey in journeys:
            first, calls = len(self.calls), journey.train.calls
            key = run_key(journey.day, journey.train.name)
            run = self.by_key[key] = Run(
                key, journey.day, journey.origin, journey.train, first, first + len(calls) - 1, journey.skipped
            )
            self.runs.append(run)
            self.calls += calls
            self.run_of += [run] * len(calls)
            self.times += journey.times
            self.earliest += journey.earliest
            self.least += journey.least
            self.order += journey.order
            self.lanes.update(enumerate(journey.lanes, first))
            self.berths.update(enumerate(journey.berths, first))
        self.links = {key: link for key, link in links.items() if key in self.by_key and link.leaving in self.by_key}
        self.turns = {
            self.by_key[key].last: (self.by_key[to].first, least) for key, (to, least, *_) in self.links.items()
        }
        """From an arriving train's last visit to the leaving train's first visit and the least time between."""
        self.formed_by = {leaving: arriving for arriving, (leaving, _) in self.turns.items()}
        self.shunts = {
            event: link.siding
            for key, link in self.links.items()
            if link.siding
            for event in (self.by_key[key].events[-1], self.by_key[link.leaving].events[0])
        }
        """The siding of each event that is a shunt: an odd one goes there, and an even one comes back."""

    def journey(self, run: Run) -> Journey:
        span = slice(run.events.start, run.events.stop)
        return Journey(
            run.day,
            run.origin,
            run.train,
            run.skipped,
            self.times[span],
            self.earliest[span],
            self.least[span],
            self.order[span],
            [self.lanes[visit] for visit in range(run.first, run.last)],
            [self.berths[visit] for visit in run.visits],
        )

    def with_journeys(self, journeys: Iterable[Journey], links: Mapping[str, Link]) -> "Plan":
        """A plan for the same days with these runs instead."""
        plan = copy(self)
        plan._lay_out(journeys, links)
        return plan

    @classmethod
    def of_day(cls, timetable: Timetable, day: date = ANY_DAY) -> "Plan":
        """One day alone, with times counted from its start."""
        return cls(PlanDay(day, 0, timetable))

    def with_given_routes_only(self) -> "Plan":
        plan = copy(self)
        plan.layouts = self.layouts.given_only()
        return plan

    def worked_day(self, day: PlanDay) -> PlanDay:
        """A day with its trains as this plan has them."""
        trains = tuple(run.train for run in self.runs if run.day == day.day)
        return replace(day, timetable=replace(day.timetable.as_base(), trains=trains))

    def way(self, visit: int) -> tuple[str, str]:
        return self.calls[visit].station, self.calls[visit + 1].station

    def section(self, visit: int) -> Section:
        """The section that leads on from a visit."""
        calls = self.calls
        return self.network.between[calls[visit].station, calls[visit + 1].station]

    def basis(self, event: int) -> Basis:
        call = self.calls[event // 2]
        return call.departure_basis if event % 2 else call.arrival_basis

    def off_its_track(self, visit: int) -> bool:
        """The train has been given another track here than the published one."""
        run = self.run_of[visit]
        published, index = self._timetables[run.day].by_name.get(run.train.name), visit - run.first + run.skipped
        return published is not None and any(c.track != self.calls[visit].track for c in published.calls[index:][:1])

    def turns_in_place(self, visit: int) -> int | None:
        """If the set ends its run at this visit and stays on its track, the visit as which it leaves."""
        turn = self.turns.get(visit)
        return turn[0] if turn and self.links[self.run_of[visit].key].in_place else None

    def stays_from_turn(self, visit: int) -> bool:
        return visit in self.formed_by and self.turns_in_place(self.formed_by[visit]) == visit

    def stays(self, runs: Iterable[Run]) -> Iterator[tuple[int, int]]:
        """Each use of a station track, as the events that take and leave it."""
        for run in runs:
            if not self.stays_from_turn(run.first):
                yield 2 * run.first, 2 * run.first + 1
            for event in range(2 * run.first + 2, 2 * run.last, 2):
                yield event, event + 1
            leaving = self.turns_in_place(run.last)
            yield 2 * run.last, 2 * (run.last if leaving is None else leaving) + 1

    # Lanes and berths are chosen so that each is used strictly in the order of the planned times. Whoever waits
    # then waits for something planned earlier, so waiting cannot go round in a circle: a daily plan cannot deadlock.

    def _choose_lanes(self) -> dict[int, Lane]:
        times = self.times
        lanes: dict[int, Lane] = {}
        users: dict[Lane, list[int]] = defaultdict(list)
        known: dict[Lane, Lane] = {}
        visits = (visit for run in self.runs for visit in range(run.first, run.last))
        for visit in sorted(visits, key=lambda visit: (times[2 * visit + 1], times[2 * visit + 2])):
            line = self.network.running_line(*self.way(visit))
            lane = next(lane for n in count() if self._follows(visit, users[lane := Lane(*line, n)]))
            users[lane].append(visit)
            lanes[visit] = known.setdefault(lane, lane)
        return lanes

    def _follows(self, visit: int, ahead: Sequence[int]) -> bool:
        if not ahead:
            return True
        times, leader = self.times, ahead[-1]
        entry, exit_ = times[2 * visit + 1], times[2 * visit + 2]
        if self.calls[leader].station != self.calls[visit].station:
            return entry >= times[2 * leader + 2]
        room = self.section(visit).blocks
        if len(ahead) >= room and entry < times[2 * ahead[-room] + 2]:
            return False
        return min(entry - times[2 * leader + 1], exit_ - times[2 * leader + 2]) >= LEAST_GAP

    def _choose_berths(self) -> dict[int, Berth]:
        times = self.times
        berths: dict[int, Berth] = {}
        left: dict[Berth, int] = {}
        known: dict[Berth, Berth] = {}
        for take, leave in sorted(self.stays(self.runs), key=lambda stay: (times[stay[0]], times[stay[1]])):
            call = self.calls[take // 2]
            berth = Berth(call.station, call.track)
            while berth in left and left[berth] >= times[take]:
                berth = berth._replace(copy=berth.copy + 1)
            left[berth] = times[leave]
            berths[take // 2] = berths[leave // 2] = known.setdefault(berth, berth)
        return berths


def _links(days: Iterable[PlanDay], journeys: Mapping[str, Journey]) -> Iterator[tuple[str, Link]]:
    """The journeys of a set that is shunted are given its times."""
    for day in days:
        for turn in day.timetable.turns:
            keys = run_key(day.day, turn.arriving), run_key(day.day, turn.leaving)
            if keys[0] in journeys and keys[1] in journeys:
                end, start = journeys[keys[0]].train.calls[-1], journeys[keys[1]].train.calls[0]
                link = Link(keys[1], min(turn.min_turn, start.departure - end.arrival), end.track == start.track)
                if shunt := day.timetable.shunts.get((turn.arriving, turn.leaving)):
                    inward, outward = journeys[keys[0]], journeys[keys[1]]
                    inward.leave_track_at(day.origin + shunt.leaves)
                    outward.take_track_at(day.origin + shunt.back)
                    inward.order[-1], outward.order[0] = inward.times[-1], outward.times[0]
                    link = link._replace(in_place=False, siding=shunt.siding)
                yield keys[0], link
