"""Following a duty through a day as it is really run: late, cut short, or with trains cancelled."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum
from functools import cached_property
from itertools import pairwise

from dispatch.domain.planning.crews.duties import Duty, Leg, Mode
from dispatch.domain.planning.crews.rules import Rules, road_time
from dispatch.domain.railway.plan import Plan, Run


class Hitch(StrEnum):
    NOBODY = "nobody"
    LATE = "late"
    SPELL = "spell"
    LENGTH = "length"


@dataclass(frozen=True, slots=True)
class Snag:
    hitch: Hitch
    leg: Leg
    amount: int = 0
    coming_on: str = ""

    @property
    def time(self) -> int:
        return self.leg.leaves if self.hitch in (Hitch.NOBODY, Hitch.LATE) else self.leg.arrives


class Running:
    """One service day of a working plan. `time_of` gives each event's time on the plan's axis."""

    def __init__(self, plan: Plan, day: date, rules: Rules, time_of: Callable[[int], int]) -> None:
        self.plan, self.day, self.rules, self._time_of = plan, day, rules, time_of
        self.origin = plan.origins[day]
        self.runs = {run.train.name: run for run in plan.runs if run.day == day}
        self._timed: dict[Leg, Leg | None] = {}
        self._rides: dict[tuple[str, str], list[Leg]] = {}
        self._roads: dict[tuple[str, str], int | None] = {}

    def leg(self, run: Run, first: int, last: int, mode: Mode = Mode.DRIVE) -> Leg:
        """Between two of the calls that the run still has."""
        calls, time_of, skipped = run.train.calls, self._time_of, run.skipped
        leaves, arrives = time_of(2 * (run.first + first) + 1), time_of(2 * (run.first + last))
        ends = calls[first].station, calls[last].station
        return Leg(
            mode, *ends, leaves - self.origin, arrives - self.origin, run.train.name, first + skipped, last + skipped
        )

    def timed(self, leg: Leg) -> Leg | None:
        """What is left of a leg on a train, with its times as they now stand."""
        if leg not in self._timed:
            self._timed[leg] = None
            if run := self.runs.get(leg.train):
                first, last = max(leg.first - run.skipped, 0), min(leg.last - run.skipped, run.last - run.first)
                if first < last:
                    self._timed[leg] = self.leg(run, first, last, leg.mode)
        return self._timed[leg]

    def change_time(self, before: Leg | None, after: Leg) -> int | None:
        """None if the crew cannot miss the train, since it comes in on the same set."""
        if before is None or after.mode is Mode.ROAD:
            return 0
        if before.train == after.train:
            return None if before.last <= after.first else self.rules.change
        link = self.plan.links.get(self.runs[before.train].key) if before.train else None
        if link and link.leaving == self.runs[after.train].key:
            return None
        return self.rules.change

    def _too_late(self, before: Leg | None, ready: int, after: Leg) -> int:
        change = self.change_time(before, after)
        return 0 if change is None else max(0, ready + change - after.leaves)

    def follow(self, duty: Duty, travel_from: int = -(10**9)) -> Duty:
        """A crew that misses a ride, or is left somewhere by a cancellation, goes on by the next train or by road.

        Such journeys start no earlier than `travel_from`.
        """
        legs: list[Leg] = []
        place, ready = duty.base, duty.start + self.rules.sign_on
        for planned in duty.legs:
            if planned.mode is Mode.ROAD:
                leaves = max(planned.leaves, ready)
                leg: Leg | None = planned._replace(leaves=leaves, arrives=leaves + planned.length)
            else:
                leg = self.timed(planned)
            if leg is None or (leg.first > planned.first and place == planned.start):
                travel_from = max(travel_from, planned.leaves)
            if leg is None:
                continue
            if not leg.driven and (leg.start != place or (legs and self._too_late(legs[-1], ready, leg))):
                continue
            if leg.start != place:
                legs.append(self._journey(legs, place, leg.start, ready, travel_from, leg.leaves - self.rules.change))
            legs.append(leg)
            place, ready = leg.end, leg.arrives
        if place != duty.base:
            due = duty.start + self.rules.longest_duty - self.rules.sign_off
            legs.append(self._journey(legs, place, duty.base, ready, travel_from, due))
        return replace(duty, legs=tuple(legs), end=legs[-1].arrives + self.rules.sign_off if legs else duty.end)

    def _journey(self, so_far: list[Leg], here: str, there: str, ready: int, not_before: int, due: int) -> Leg:
        before, way = so_far[-1] if so_far else None, (here, there)
        rides = (
            leg for leg in self._direct(way) if leg.leaves >= not_before and not self._too_late(before, ready, leg)
        )
        ride = next(rides, None)
        if ride and ride.arrives <= due:
            return ride
        if way not in self._roads:
            self._roads[way] = road_time(self.rules, self.plan.network, *way)
        time, leaves = self._roads[way] or self.rules.longest_duty, max(ready, not_before)
        if ride and (time > self.rules.longest_road or ride.arrives <= leaves + time):
            return ride
        return Leg(Mode.ROAD, here, there, leaves, leaves + time)

    @cached_property
    def _stops(self) -> dict[str, dict[str, list[int]]]:
        stops: dict[str, dict[str, list[int]]] = defaultdict(dict)
        for name, run in self.runs.items():
            for index, call in enumerate(run.train.calls):
                if call.stop:
                    stops[call.station].setdefault(name, []).append(index)
        return stops

    def _direct(self, way: tuple[str, str]) -> list[Leg]:
        if way not in self._rides:
            here, there = self._stops[way[0]], self._stops[way[1]]
            ends = ((name, a, b) for name in here if name in there for a in here[name] for b in there[name] if a < b)
            legs = (self.leg(self.runs[name], a, b, Mode.RIDE) for name, a, b in ends)
            self._rides[way] = sorted(legs, key=lambda leg: leg.arrives)
        return self._rides[way]

    def snags(self, duty: Duty, latest: int) -> Iterator[Snag]:
        """Of a duty that has been followed. It must end by `latest`, for the rest before the next."""
        rules, ready = self.rules, duty.start + self.rules.sign_on
        before = spell = None
        for leg in duty.legs:
            if leg.driven and (late := self._too_late(before, ready, leg)):
                yield Snag(Hitch.LATE, leg, late, before.train if before else "")
            if leg.leaves - ready >= rules.break_length:
                spell = None
            if leg.driven:
                spell = leg.leaves if spell is None else spell
                if leg.arrives - spell > rules.longest_spell:
                    yield Snag(Hitch.SPELL, leg, leg.arrives - spell - rules.longest_spell)
            before, ready = leg, leg.arrives
        over = duty.end - min(duty.start + rules.longest_duty, latest)
        over = max([over, *(leg.length - rules.longest_road for leg in duty.legs if leg.mode is Mode.ROAD)])
        if over > 0 and (on_trains := [leg for leg in duty.legs if leg.train]):
            yield Snag(Hitch.LENGTH, on_trains[-1], over)

    def stretches_without(self, run: Run, covered: list[tuple[int, int]]) -> list[Leg]:
        """The parts of a run outside these spans of timetabled calls, cut at relief points."""
        calls, points, gaps, at = run.train.calls, self.rules.relief_points, [], 0
        final = len(calls) - 1
        for first, last in (*sorted(covered), (final + run.skipped, 0)):
            if (until := min(first - run.skipped, final)) > at:
                inner = (n for n in range(at + 1, until) if calls[n].halts and calls[n].station in points)
                gaps += [self.leg(run, *ends) for ends in pairwise((at, *inner, until))]
            at = max(at, last - run.skipped)
        return gaps
