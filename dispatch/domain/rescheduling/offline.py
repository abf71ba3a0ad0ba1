"""Rescheduling a timetable for some incidents, with no server: trains ran to plan until the first of them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from dispatch.domain.forecast.graph import make_forecast
from dispatch.domain.forecast.situation import Actuals, Situation
from dispatch.domain.railway.changes import apply_changes
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.restrictions import Restriction, Restrictions
from dispatch.domain.railway.rules import route_waits, waits
from dispatch.domain.railway.timetable import Basis, Timetable
from dispatch.domain.rescheduling.encoding import Encoding
from dispatch.domain.rescheduling.facts import Terms
from dispatch.domain.rescheduling.waiting import unhurried
from dispatch.domain.solver.search import Limits, Search


@dataclass(frozen=True)
class Rescheduled:
    timetable: Timetable
    lateness: int
    keeping_order: int
    """The lateness if every train kept its order and its tracks."""


def reschedule(
    plan: Plan,
    incidents: Sequence[Restriction],
    limits: Limits,
    seed: int = 0,
    threads: int = 1,
    weights: Mapping[str, int] | None = None,
) -> Rescheduled | None:
    """Of a station's routes it obeys only those that the source gives."""
    plan = plan.with_given_routes_only()
    now = min((incident.start for incident in incidents), default=min(plan.times))
    actuals = Actuals(plan)
    for run in plan.runs:
        for own, event in enumerate(run.events):
            if plan.times[event] < now:
                actuals.add(run.key, own, plan.times[event])
    situation = Situation(now, actuals, Restrictions(plan, incidents), controlled=True)
    forecast = make_forecast(situation, math.inf)
    encoding = Encoding(forecast, Terms(early_arrivals=True, weights=weights or {}))
    search = Search(encoding.problem, seed, threads)
    search.begin(limits)
    first = search.solution()
    search.run(limits)
    search.polish()
    best = search.solution()
    if first is None or best is None:
        return None

    answer = encoding.read(best)
    changed = apply_changes(plan, answer.tracks)
    order = [answer.order.get(event, time - now) for event, time in enumerate(plan.times)]
    times = _filled(changed, answer.times)
    rules = waits(changed, changed.runs, order)
    for event, crossed in route_waits(changed, order).items():
        rules[event] += crossed
    times = unhurried(situation.on(changed), times, rules, list(answer.order))
    times = _filled(changed, {event: times[event] for event in answer.times})
    trains = tuple(
        replace(
            run.train,
            calls=tuple(
                replace(changed.calls[v], arrival=times[2 * v], departure=times[2 * v + 1]) for v in run.visits
            ),
        )
        for run in changed.runs
    )
    keeping = _lateness(plan, _filled(plan, encoding.read(first).times))
    return Rescheduled(replace(plan.today.timetable, trains=trains), _lateness(plan, times), keeping)


def _filled(plan: Plan, moved: Mapping[int, int]) -> list[int]:
    """A time for every event. The solver has none for the two in the middle of a turnaround."""
    times = [moved.get(event, time) for event, time in enumerate(plan.times)]
    for arriving, (leaving, _) in plan.turns.items():
        if plan.turns_in_place(arriving) is not None:
            came, goes = times[2 * arriving], times[2 * leaving + 1]
            ends = max(came + plan.least[2 * arriving + 1], plan.times[2 * arriving + 1])
            times[2 * arriving + 1] = came if plan.basis(2 * arriving + 1) is Basis.NONE else ends
            times[2 * leaving] = (
                goes if plan.basis(2 * leaving) is Basis.NONE else min(max(came, plan.times[2 * leaving]), goes)
            )
    return times


def _lateness(plan: Plan, times: Sequence[int]) -> int:
    stops = (visit for run in plan.runs for visit in run.visits[1:] if plan.calls[visit].stop)
    return sum(max(times[2 * visit] - plan.times[2 * visit], 0) for visit in stops)
