"""One measure of how an exercise went, for a trainee, for doing nothing and for the solver alike."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dispatch.domain import hazards
from dispatch.domain.forecast.situation import Situation
from dispatch.domain.hazards import Step
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.timetable import Basis
from dispatch.domain.rescheduling.outlook import LATE, Options, Outlook, what_matters
from dispatch.domain.training.script import Incident

SAMPLES = 20
TIME_TO_ANSWER = 2 * 60
"""A train that enters a danger sooner than this after its alarm is not held against anyone."""


class Response(NamedTuple):
    """Seconds after an incident struck, or None for never."""

    acknowledged: int | None
    decided: int | None


@dataclass(frozen=True, slots=True)
class Lateness:
    """Seconds, summed over arrivals at stops."""

    so_far: int
    to_come: int
    """As forecast at the end. Without it, keeping trains from arriving would pay."""
    lost_stops: int
    worst: int
    trains: int
    on_the_line: tuple[int, ...]
    """The delays of all unfinished trains added up, at each of the `sample_times`."""

    @property
    def total(self) -> int:
        return self.so_far + self.to_come + self.lost_stops * Options().lost_stop_cost


@dataclass(frozen=True, slots=True)
class Score:
    lateness: Lateness
    unprotected: int
    decisions: int
    changes: int
    responses: tuple[Response, ...]


def lateness(situation: Situation, start: int, begun_with: Plan) -> Lateness:
    """From the start until now, and what is then still to come. `begun_with` is the plan as at the start."""
    plan, actual = situation.plan, situation.actuals.times
    outlook = Outlook.of(what_matters(situation))
    so_far, worst = 0, dict(outlook.worst_by_run)
    for run in plan.runs:
        for visit in run.visits[1:]:
            if plan.calls[visit].stop and start < (time := actual.get(2 * visit, start)) <= situation.now:
                delay = max(time - plan.times[2 * visit], 0)
                so_far += delay
                worst[run.key] = max(worst.get(run.key, 0), delay)
    lost = sum(len(_stops(begun_with, key) - _stops(plan, key)) for key in begun_with.by_key)
    late = sum(delay >= LATE for delay in worst.values())
    on_the_line = tuple(_delay_on_the_line(situation, time) for time in sample_times(start, situation.now))
    return Lateness(so_far, outlook.figures.total, lost, max(worst.values(), default=0), late, on_the_line)


def sample_times(start: int, end: int) -> list[int]:
    """Whole minutes apart."""
    return [*range(start, end, 60 * max(math.ceil((end - start) / 60 / SAMPLES), 1)), end]


def _delay_on_the_line(situation: Situation, moment: int) -> int:
    """A train is as late as at its last report, or as its next one is overdue."""
    plan, total = situation.plan, 0
    for run in plan.runs:
        base, own = 2 * run.first, situation.actuals.own.get(run.key, {})
        last = max((event for event, time in own.items() if time <= moment), default=0)
        coming = (event for event in run.events[last + 1 : -1] if plan.basis(event) is not Basis.NONE)
        if (following := next(coming, None)) is not None:
            total += max(own[last] - plan.times[base + last] if last else 0, moment - plan.times[following], 0)
    return total


def _stops(plan: Plan, key: str) -> set[str]:
    return {call.station for call in plan.by_key[key].train.calls if call.stop} if key in plan.by_key else set()


def unprotected_trains(situation: Situation, script: Sequence[Incident], steps: Sequence[Step]) -> int:
    """Those that entered a section while a field alarm there called for more than was in force."""
    plan, restrictions, found = situation.plan, situation.restrictions, set()
    for ways, measure, start, end in _dangers(plan, script, steps):
        for event, time in situation.actuals.times.items():
            visit = event // 2
            if event % 2 and start <= time < end and visit in plan.lanes and plan.way(visit) in ways:
                limited = restrictions.speed_limit(visit, time) * 3.6 <= measure + 0.5
                if not limited and not restrictions.release(visit, time)[1]:
                    found.add(plan.run_of[visit].key)
    return len(found)


def _dangers(
    plan: Plan, script: Sequence[Incident], steps: Sequence[Step]
) -> Iterator[tuple[set[hazards.Way], int, int, int]]:
    def place(incident: Incident) -> tuple[str, set[str]]:
        return incident.kind, {incident.station, incident.towards}

    for incident in script:
        if incident.danger and (step := hazards.step_for(steps, incident.danger, incident.level)):
            newer = [other.at for other in script if place(other) == place(incident) and other.at > incident.at]
            ways = hazards.ways_over(plan.network, hazards.stretch(plan.network, incident.station, incident.towards))
            yield set(ways), step.measure, incident.at + TIME_TO_ANSWER, min([incident.end, *newer])
