"""Bringing the simulator to a recorded moment, by having its drivers keep to the times that the trains really ran."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import Any

from dispatch.domain.errors import InputError
from dispatch.domain.forecast.graph import make_forecast
from dispatch.domain.forecast.situation import Actuals, Situation
from dispatch.domain.planning.statistics.delays import hindsight
from dispatch.domain.railway.changes import Change, apply_changes
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.plan import Plan, run_key
from dispatch.domain.railway.restrictions import Restrictions
from dispatch.domain.railway.rules import planned_waits
from dispatch.domain.railway.timetable import Basis
from dispatch.domain.rescheduling.checking import check_order
from dispatch.domain.rescheduling.ordering import reorders
from dispatch.domain.signalling.link import Event, Report
from dispatch.domain.simulator.operation import Operation

CLOSE = 60
SEARCH_SECONDS = 20
SEARCH_ITERATIONS = 6000

Times = dict[str, dict[int, int]]
"""By run, and that run's own event."""


@dataclass(frozen=True, slots=True)
class Likeness:
    """How close the copy came, over the trains that were under way."""

    trains: int
    close: int
    """Those within a minute of where the records have them."""
    median: int
    worst: int
    worst_train: str
    unrecorded: int
    """Those of which there was no record, and which ran as forecast."""
    changes: int
    """Of order and track, needed to let the trains run as they did."""


@dataclass(frozen=True, slots=True)
class Steered:
    state: dict[str, Any]
    changes: list[Change]
    """The plan that goes with the state has these, and the next version if there are any."""
    times: Times
    likeness: Likeness


def steer(situation: Situation, progress: Callable[[float], None] = lambda share: None) -> Steered:
    """The situation holds what was known at the moment, and nothing from later."""
    plan, moment = situation.plan, situation.now
    aims = _aims(situation)
    # Where routes were set from the plan, the trains ran in its order.
    changes = [] if situation.controlled else _order_as_run(_timed(plan, aims))
    working = apply_changes(plan, changes) if changes else copy(plan)
    working.version = plan.version + bool(changes)
    steered = _timed(working, aims)
    _let_queues_close_up(steered, working)
    # Another version, so that the hand-over sets the routes again.
    steered.version = working.version + 1
    operation, simulated = Operation(steered), defaultdict[str, dict[int, int]](dict)
    first = operation.time
    while operation.time < moment - 1:
        _enter(plan, operation.run_until(min(operation.time + HOUR // 4, moment - 1)), simulated)
        progress((operation.time - first) / (moment - first))
    operation = Operation(working, None, operation.state())
    _enter(plan, operation.run_until(moment, situation.restrictions.all), simulated)
    times = {key: _joined(situation.actuals.own.get(key, {}), own) for key, own in simulated.items()}
    return Steered(operation.state(), changes, times, _likeness(situation, aims, simulated, len(changes)))


def _aims(situation: Situation) -> list[int]:
    """A time for every event: as recorded, gaps filled in, and beyond the records as then forecast."""
    plan, actuals = situation.plan, situation.actuals
    aims, forecast = hindsight(actuals, situation.restrictions.all).times, make_forecast(situation)
    forecast_runs = {run.key for run in forecast.runs}
    for run in plan.runs:
        furthest = actuals.furthest.get(run.key, 2 * run.first - 1)
        for event in run.events:
            if event > furthest:
                aims[event] = forecast.times[event] if run.key in forecast_runs else plan.earliest[event]
            if event > 2 * run.first:
                aims[event] = max(aims[event], aims[event - 1] + (plan.least[event] if event > furthest else 0))
        takes, leaves = run.events[:2]
        if not situation.controlled and takes not in actuals.times and not plan.stays_from_turn(run.first):
            # Nobody reports a train coming onto its first track. One that left late did not stand in others' way.
            aims[takes] = aims[leaves] - (plan.times[leaves] - plan.times[takes])
    return aims


def _timed(plan: Plan, aims: list[int]) -> Plan:
    """The same plan, order and tracks, with these times as if they had been published."""
    journeys = [plan.journey(run) for run in plan.runs]
    for journey, run in zip(journeys, plan.runs, strict=True):
        journey.times = aims[run.events.start : run.events.stop]
        journey.earliest = list(journey.times)
        gaps = [0, *(after - before for before, after in pairwise(journey.times))]
        journey.least = [min(least, max(gap, 1)) for least, gap in zip(journey.least, gaps, strict=True)]
    links = dict(plan.links)
    for key, link in plan.links.items():
        turned = aims[2 * plan.by_key[link.leaving].first + 1] - aims[2 * plan.by_key[key].last]
        links[key] = link._replace(least=max(min(link.least, turned), 0))
    return plan.with_journeys(journeys, links)


def _let_queues_close_up(steered: Plan, working: Plan) -> None:
    """A train that had to wait to get into a station ran up to the signal. Aiming at its arrival, it would crawl."""
    aims = steered.times
    for event, waits in planned_waits(working).items():
        on_the_way = event % 2 == 0 and event > 2 * steered.run_of[event // 2].first
        if on_the_way and any(0 <= aims[event] - aims[after] <= gap + CLOSE for after, gap, _ in waits):
            unhindered = max(aims[event - 1] + working.least[event], working.earliest[event])
            steered.earliest[event] = min(aims[event], unhindered)


def _order_as_run(timed: Plan) -> list[Change]:
    """Records name no tracks, and can have trains pass where the plan has no room for it. The solver then finds
    the order and the tracks that keep closest to them."""
    before = Situation(min(timed.times, default=0) - HOUR, Actuals(timed), Restrictions(timed), controlled=True)
    for attempt in (_by_the_times, _by_the_solver):
        with suppress(InputError):
            changes = attempt(before)
            check_order(before.on(apply_changes(timed, changes)), {change.run for change in changes})
            return changes
    return []


def _by_the_times(before: Situation) -> list[Change]:
    return list(reorders(before.plan, dict(enumerate(before.plan.times))))


def _by_the_solver(before: Situation) -> list[Change]:
    # Numba takes a second to import, and most processes never need it.
    from dispatch.domain.rescheduling.encoding import Encoding
    from dispatch.domain.rescheduling.facts import SCALE, Terms
    from dispatch.domain.solver.search import Limits, Search

    encoding = Encoding(make_forecast(before, float("inf")), Terms(track_fee=10 * SCALE, order_fee=SCALE))
    search = Search(encoding.problem, 0)
    search.run(Limits(SEARCH_SECONDS, SEARCH_ITERATIONS))
    search.polish()
    if not (solution := search.solution()):
        return []
    answer = encoding.read(solution)
    return [*answer.tracks, *reorders(apply_changes(before.plan, answer.tracks), answer.order)]


def _enter(plan: Plan, reports: list[Report], simulated: Times) -> None:
    """The simulator reports each train's events in their order."""
    for report in reports:
        if report.station and report.day and (run := plan.by_key.get(run_key(report.day, report.train))):
            own, calls = simulated[run.key], run.train.calls
            for event in range(max(own, default=-1) + 1, len(run.events)):
                if calls[event // 2].station == report.station and event % 2 == (report.event is Event.DEPARTURE):
                    own[event] = report.time
                    break


def _joined(recorded: dict[int, int], simulated: dict[int, int]) -> dict[int, int]:
    """The records as far as the simulator has got, and its own times beyond the last of them."""
    times = {event: time for event, time in recorded.items() if event <= max(simulated, default=-1)}
    last, latest = max(times, default=-1), max(times.values(), default=0)
    return times | {event: max(time, latest) for event, time in simulated.items() if event > last}


def _errors(situation: Situation, aims: list[int], simulated: Times) -> Iterator[tuple[int, str]]:
    """For each train under way, by its records or in the simulator: how many seconds it is from where it should be."""
    plan, moment = situation.plan, situation.now
    for run in plan.runs:
        base, own = 2 * run.first, simulated.get(run.key, {})
        last = max(own, default=-1)
        coming = [event for event in run.events[last + 1 : -1] if plan.basis(event) is not Basis.NONE]
        begun = own or (coming and aims[coming[0]] <= moment)
        if begun and (coming or aims[2 * run.last] > moment):
            behind = moment - aims[coming[0]] if coming else 0
            yield max(abs(own[last] - aims[base + last]) if own else 0, behind), run.key


def _likeness(situation: Situation, aims: list[int], simulated: Times, changes: int) -> Likeness:
    errors = sorted(_errors(situation, aims, simulated))
    worst, key = errors[-1] if errors else (0, "")
    return Likeness(
        trains=len(errors),
        close=sum(error <= CLOSE for error, _ in errors),
        median=round(median(error for error, _ in errors)) if errors else 0,
        worst=worst,
        worst_train=key and situation.plan.by_key[key].train.name,
        unrecorded=sum(not situation.actuals.own.get(key) for _, key in errors),
        changes=changes,
    )
