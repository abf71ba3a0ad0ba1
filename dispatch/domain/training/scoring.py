"""One measure of how an exercise went, for a trainee, for doing nothing and for the solver alike."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dispatch.domain import hazards
from dispatch.domain.forecast.situation import Situation
from dispatch.domain.hazards import Step
from dispatch.domain.railway.plan import Plan
from dispatch.domain.rescheduling.outlook import LATE, Options, Outlook, what_matters
from dispatch.domain.training.script import Incident

PERIODS = 8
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
    periods: tuple[int, ...]
    """`so_far`, by equal parts of the exercise."""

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
    periods, worst = [0] * PERIODS, dict(outlook.worst_by_run)
    for run in plan.runs:
        for visit in run.visits[1:]:
            if plan.calls[visit].stop and start < (time := actual.get(2 * visit, start)) <= situation.now:
                delay = max(time - plan.times[2 * visit], 0)
                periods[(time - start - 1) * PERIODS // (situation.now - start)] += delay
                worst[run.key] = max(worst.get(run.key, 0), delay)
    lost = sum(len(_stops(begun_with, key) - _stops(plan, key)) for key in begun_with.by_key)
    late = sum(delay >= LATE for delay in worst.values())
    return Lateness(sum(periods), outlook.figures.total, lost, max(worst.values(), default=0), late, tuple(periods))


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
