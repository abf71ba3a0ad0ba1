"""The rest of the day as a problem for the solver.

A set's trains, linked by their turnarounds, are one job. Standing on a station track is an operation, with one
alternative for each usable track, and running over a section is another, in that lane's queue. Each begins by
touching the pieces of its route that other routes cross.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from dispatch.domain.forecast.graph import Forecast
from dispatch.domain.railway.changes import ChangeTrack
from dispatch.domain.railway.editor import call_at
from dispatch.domain.railway.layouts.moves import time_away
from dispatch.domain.railway.plan import Berth, Run
from dispatch.domain.railway.timetable import Basis
from dispatch.domain.rescheduling.facts import Facts, Terms
from dispatch.domain.solver.problem import Cost, Mode, Operation, Problem, Solution, Use


class _Meaning(NamedTuple):
    events: tuple[int, ...]
    """The events that take place when the operation starts."""
    berth: Berth | None = None


@dataclass(frozen=True)
class Answer:
    """A solution in the plan's terms. It covers the events that could still move."""

    times: dict[int, int]
    order: dict[int, float]
    tracks: list[ChangeTrack]


class Encoding:
    def __init__(self, forecast: Forecast, terms: Terms) -> None:
        self.facts = facts = Facts(forecast, terms)
        jobs = [job for chain in facts.chains() if (job := _Job(facts, chain)).operations]
        self._meanings = [job.meanings for job in jobs]
        self.problem = Problem(
            [job.operations for job in jobs],
            len(facts.resources),
            [job.way for job in jobs],
            [job.kept for job in jobs],
            list(facts.pins()),
            terms.order_fee,
        )

    def read(self, solution: Solution) -> Answer:
        plan, answer = self.facts.plan, Answer({}, {}, [])
        for position, (time, job, operation) in enumerate(solution.steps):
            events, berth = self._meanings[job][operation]
            for event in events:
                if not self.facts.frozen(event) or (event % 2 == 0 and not self.facts.frozen(events[-1])):
                    answer.times[event], answer.order[event] = time + self.facts.zero, position
            if berth and berth != plan.berths[events[0] // 2]:
                run = plan.run_of[events[0] // 2]
                answer.tracks.append(
                    ChangeTrack(run.key, call_at(run.train.calls, events[0] // 2 - run.first), berth.track)
                )
        return answer


class _Job:
    """The operations of one set, built a stay at a time."""

    def __init__(self, facts: Facts, chain: list[Run]) -> None:
        self.facts, self.plan = facts, facts.plan
        self.operations: list[Operation] = []
        self.meanings: list[_Meaning] = []
        self.way: list[int] = []
        self.kept = -1
        self._entered_range = False
        self._open: list[int] = []
        """The successors of the operations that lead to whatever is added next."""
        stays = list(self._stays(chain))
        for (take, leave), following in zip(stays, [*stays[1:], None], strict=True):
            if facts.matters(following[0] if following else leave):
                self._add_stay(take, leave, following is not None)

    def _stays(self, chain: list[Run]) -> Iterator[tuple[int, int]]:
        """As the plan has them, but for a turn with a train that is not in the chain."""
        plan = self.plan
        if plan.stays_from_turn(chain[0].first):
            yield 2 * chain[0].first, 2 * chain[0].first + 1
        for take, leave in plan.stays(chain):
            yield take, take + 1 if take // 2 == chain[-1].last else leave

    def _add(self, operation: Operation, meaning: _Meaning, leads_here: list[int], taken: bool) -> None:
        index = len(self.operations)
        leads_here.append(index)
        self.operations.append(operation)
        self.meanings.append(meaning)
        if taken:
            self.way.append(index)
            self._entered_range |= (
                any(self.facts.in_range(event // 2) for event in meaning.events) and not operation.fixed
            )
            if operation.fixed or (not self._entered_range and self.facts.terms.stations):
                self.kept = index

    def _add_stay(self, take: int, leave: int, goes_on: bool) -> None:
        facts, plan = self.facts, self.plan
        times, call = facts.forecast.times, plan.calls[take // 2]
        starts = leave == take + 1 and plan.basis(take) is Basis.NONE and take not in plan.shunts
        ends = leave // 2 == plan.run_of[leave // 2].last
        instant = ends and plan.basis(leave) is Basis.NONE and leave not in plan.shunts
        settled = facts.frozen(leave if starts else take)
        if not self.operations and not settled:
            self._add(Operation(0, self._open), _Meaning(()), [], True)
        into, onward = self._open, list[int]()
        self._open = onward

        allowance = 0 if call.halts or starts or leave > take + 1 else plan.margins.stop_allowance
        passes = starts or (allowance > 0 and not ends and (not settled or facts.frozen(leave)))
        passing = starts or (passes and times[leave] <= times[take])
        if settled:
            passes = passing
        berths = facts.berths(take, leave, settled)
        fees = [[Cost(0, 0, facts.terms.track_fee)] if number else [] for number in range(len(berths))]

        if not starts and not (settled and passing):
            mode, costs, earliest = Mode.TOUCH if instant else Mode.HOLD, facts.lateness(take), facts.earliest(take)
            dwell = (
                plan.least[leave]
                if leave == take + 1
                else max(plan.turns[take // 2][1], plan.least[take + 1] + plan.least[leave])
            )
            # Tracks whose ways out cross the same pieces lead on to the same operations.
            ways_out = [() if ends else tuple(facts.over_points(berth, leave)) for berth in berths]
            leaving = {way: list[int]() for way in ways_out}
            for berth, fee, way in zip(berths, fees, ways_out, strict=True):
                uses = [facts.use(berth, take, mode), *facts.over_points(berth, take)]
                operation = Operation(dwell, leaving[way], earliest, uses=uses, costs=costs + fee, fixed=settled)
                events = (take, leave) if instant else (take,)
                self._add(operation, _Meaning(events, berth), into, berth is berths[0] and not passing)
            if ends:
                turn = plan.turns[take // 2][1] - dwell if goes_on else 0
                if goes_on and leave in plan.shunts:
                    turn = time_away(plan, leave)
                time = facts.earliest(take if instant else leave)
                operation = Operation(
                    max(turn, 0), onward if goes_on else (), time, fixed=facts.frozen(take if instant else leave)
                )
                self._add(operation, _Meaning(() if instant else (leave,)), leaving[()], True)
            else:
                for way, standing in leaving.items():
                    taken = way == ways_out[0] and not passing
                    self._add_runs(leave, allowance, list(way), [], _Meaning((leave,)), standing, taken)
        if passes:
            for berth, fee in zip(berths, fees, strict=True):
                touch = [facts.use(berth, take, Mode.TOUCH), *facts.over_points(berth, take, leave)]
                self._add_runs(
                    leave, 0, touch, fee, _Meaning((take, leave), berth), into, berth is berths[0] and passing
                )

    def _add_runs(
        self,
        leave: int,
        extra: int,
        uses: list[Use],
        costs: list[Cost],
        meaning: _Meaning,
        into: list[int],
        taken: bool,
    ) -> None:
        facts = self.facts
        uses = [*uses, facts.use(self.plan.lanes[leave // 2], leave, Mode.QUEUE)]
        ways, earliest, fixed = facts.runs(leave // 2, extra), facts.earliest(leave), facts.frozen(leave)
        forecast = next((way for way in ways if not facts.is_barred(way[1], leave)), ways[-1])
        for way in ways:
            operation = Operation(way[0], self._open, earliest, uses=uses, costs=costs, barred=way[1], fixed=fixed)
            self._add(operation, meaning, into, taken and way is forecast)
