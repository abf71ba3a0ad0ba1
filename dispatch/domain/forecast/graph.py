"""The forecast: each event at the earliest time that the rules allow, given what has already happened."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from dispatch.domain.forecast.crossings import Points
from dispatch.domain.forecast.situation import Situation
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.plan import Lane, Run
from dispatch.domain.railway.restrictions import Kind, Restriction
from dispatch.domain.railway.rules import Wait, planned_waits, waits
from dispatch.domain.railway.timetable import Basis

HORIZON = 5 * HOUR // 2
HISTORY = 2 * HOUR
PATIENCE = HOUR
"""A train that an outside feed has left this long overdue is taken as not running, and holds nothing up."""
BLOCK_DOUBT = 30
"""A train's block gives only a rough arrival time, so it counts only beyond this many seconds."""
_FUTURE = 1e7


@dataclass
class Forecast:
    situation: Situation
    times: list[int]
    """For every event of the plan: actual, forecast, or as planned if its run is not in `runs`."""
    runs: list[Run] = field(default_factory=list)
    pending: dict[str, int] = field(default_factory=dict)
    """For each run, its first event that has yet to happen; past its last if none has."""
    lost: list[Run] = field(default_factory=list)
    """Runs that have dropped out of the feed. They keep their history, and have no forecast."""
    waits: dict[int, list[Wait]] = field(default_factory=dict)
    overdue: dict[int, int] = field(default_factory=dict)
    """Events that nothing known is holding back, with the seconds since each could have happened."""
    turns: dict[int, int] = field(default_factory=dict)
    """For each move that others cross, its place in the order in which they were given the points."""
    settled: list[int] = field(default_factory=list)
    """The events that were given a time, each after all those that it waits for."""

    def delay(self, event: int) -> int:
        return self.times[event] - self.situation.plan.times[event]

    def ahead(self, run: Run) -> range:
        """The run's events that have yet to happen, and are planned within the horizon."""
        planned, limit = self.situation.plan.times, self.situation.now + HORIZON
        end = start = self.pending[run.key]
        while end < run.events.stop and planned[end] <= limit:
            end += 1
        return range(start, end)

    def alone(self, event: int) -> tuple[int, Restriction | None]:
        """When an event could follow the train's last one if it had the line to itself, and any speed limit met."""
        plan, times = self.situation.actuals.plan, self.times
        if event == 2 * plan.run_of[event // 2].first:
            return plan.earliest[event], None
        least = plan.least[event]
        if event % 2:
            return max(times[event - 1] + least, plan.earliest[event]), None
        before = event // 2 - 1
        if not plan.calls[before].halts:
            # A short check costs less than a full stop: the driver eases off instead.
            least += min(plan.margins.stop_allowance, max(times[event - 1] - times[event - 2], 0))
        time, limit = self.situation.restrictions.earliest_exit(before, times[event - 1], least)
        return max(time, plan.earliest[event]), limit


def make_forecast(situation: Situation, horizon: float = HORIZON) -> Forecast:
    """It covers the trains that start within the horizon, each to its end."""
    forecast = prepare_forecast(situation, horizon)
    _settle(forecast)
    return forecast


def prepare_forecast(situation: Situation, horizon: float) -> Forecast:
    """The past, and what each coming event waits for, but no coming times yet."""
    plan, now = situation.plan, situation.now
    forecast = Forecast(situation, list(plan.times))
    for run in plan.runs:
        if plan.earliest[2 * run.first] <= now + horizon or run.key in situation.actuals.furthest:
            _take_in(forecast, run)
    forecast.waits = planned_waits(plan) if situation.controlled else waits(plan, forecast.runs, _order(forecast))
    return forecast


def _take_in(forecast: Forecast, run: Run) -> None:
    """Fill in the run's past, and decide whether it still matters."""
    situation, times = forecast.situation, forecast.times
    plan, actual = situation.plan, situation.actuals.times
    furthest = situation.actuals.furthest.get(run.key)
    pending = 2 * run.first if furthest is None else furthest + 1
    delay = 0 if furthest is None else actual[furthest] - plan.times[furthest]
    if furthest is not None and furthest >= 2 * run.last:
        # An hour more than is drawn, so that today's delays can be traced back to where they began.
        if actual[furthest] < situation.now - HISTORY - HOUR:
            return
        if plan.basis(2 * run.last + 1) is Basis.NONE and run.events[-1] not in plan.shunts:
            pending = run.events.stop

    # An event that went unreported takes the delay of the next one that was.
    carried = delay
    for event in range(pending - 1, 2 * run.first - 1, -1):
        times[event] = actual.get(event, plan.times[event] + carried)
        carried = times[event] - plan.times[event]
    if 2 * run.first not in actual and plan.basis(2 * run.first) is Basis.NONE:
        times[2 * run.first] = plan.times[2 * run.first] + min(carried, 0)

    if _is_lost(situation, range(pending, run.events.stop), delay):
        if furthest is not None and actual[furthest] >= situation.now - HISTORY:
            forecast.lost.append(run)
            forecast.pending[run.key] = pending
    else:
        forecast.runs.append(run)
        forecast.pending[run.key] = pending


def _is_lost(situation: Situation, remaining: range, delay: int) -> bool:
    if situation.controlled:
        return False
    event = next((event for event in remaining if situation.expects_report(event)), None)
    if event is None:
        return False
    due = max(situation.plan.times[event] + delay, situation.plan.earliest[event])
    for restriction in situation.restrictions.all:
        ahead = {call.station for call in situation.plan.calls[remaining.start // 2 : remaining.stop // 2]}
        in_the_way = restriction.kind is not Kind.SPEED and {restriction.station, restriction.towards} - {""} <= ahead
        if in_the_way and restriction.start <= due + PATIENCE:
            due = max(due, restriction.end)
    return situation.now > due + PATIENCE


def _order(forecast: Forecast) -> list[float]:
    """Rank the events: the past as it happened, then the future as planned."""
    situation = forecast.situation
    planned, now = situation.plan.times, situation.now
    order = [_FUTURE] * len(planned)
    for run in forecast.runs:
        pending = forecast.pending[run.key]
        past = forecast.times[2 * run.first : pending]
        # Passes that the feed would not report have happened once their time has come.
        while past and pending < run.events.stop and not situation.expects_report(pending):
            if (time := past[-1] + planned[pending] - planned[pending - 1]) > now:
                break
            past.append(time)
            pending += 1
        for event, time in enumerate(past, 2 * run.first):
            # Times in whole minutes often tie; the plan then decides.
            order[event] = time - now + (planned[event] - now) / _FUTURE
        order[pending : run.events.stop] = [
            _FUTURE + time - now for time in situation.plan.order[pending : run.events.stop]
        ]
    # Trains that have left their planned order will not go back to it. They go on as their delays have it.
    for run in set(_out_of_order(forecast, order)):
        remaining = range(forecast.pending[run.key], run.events.stop)
        due = next((event for event in remaining if situation.expects_report(event)), None)
        if due is not None:
            so_far = forecast.delay(remaining.start - 1) if remaining.start > 2 * run.first else 0
            for event in (event for event in remaining if order[event] > _FUTURE / 2):
                order[event] += max(so_far, now - planned[due], 0)
    return order


def _out_of_order(forecast: Forecast, order: list[float]) -> Iterator[Run]:
    plan = forecast.situation.plan
    entries: dict[Lane, list[int]] = defaultdict(list)
    for run in forecast.runs:
        for visit in range(run.first, run.last):
            entries[plan.lanes[visit]].append(2 * visit + 1)
    for events in entries.values():
        events.sort(key=order.__getitem__)
        latest = events[0]
        for event in events:
            if plan.order[event] >= plan.order[latest]:
                latest = event
            elif forecast.situation.now + order[latest] >= plan.reordered_at:
                yield plan.run_of[event // 2]
                yield plan.run_of[latest // 2]


def _settle(forecast: Forecast) -> None:
    """Move each train on until it needs an event that has no time yet; take it up again when that has one.

    A train that comes to a crossing route stops too. When all have stopped, the one that asks first for its
    route goes on, in the first gap that the moves already booked leave it.
    """
    plan, points = forecast.situation.plan, Points(forecast.situation.plan)
    forecast.waits = dict(forecast.waits)
    times, all_waits, crossing = forecast.times, forecast.waits, points.moves
    cursor = {run.key: forecast.pending[run.key] for run in forecast.runs}
    open_events = {event for run in forecast.runs for event in range(cursor[run.key], run.events.stop)}
    blocked: dict[int, list[Run]] = defaultdict(list)
    ready = list(forecast.runs)
    at_points: list[tuple[int, int, int]] = []
    asked: set[int] = set()
    past = (e for e in crossing if e < forecast.pending.get(plan.run_of[e // 2].key, 0))
    for event in sorted(past, key=lambda event: (times[event], plan.times[event])):
        _book(forecast, points, event)
    while open_events:
        if at_points and not ready:
            event = heapq.heappop(at_points)[2]
            run = plan.run_of[event // 2]
            while (free := points.free_from(event, times[event])) > times[event]:
                forecast.overdue.pop(event, None)
                times[event] = _not_yet(forecast, run, event, free)
            _book(forecast, points, event)
            open_events.remove(event)
            forecast.settled.append(event)
            cursor[run.key] = event + 1
            ready += [run, *blocked.pop(event, ())]
        waived = not ready
        if waived:
            # Only trains running out of their order can wait for each other in a ring. The one that could go
            # first does, as a signaller would let it.
            stuck = (run for run in forecast.runs if cursor[run.key] < run.events.stop)
            ready.append(min(stuck, key=lambda run: forecast.alone(cursor[run.key])[0]))
        run = ready.pop()
        event, stop = cursor[run.key], run.events.stop
        while event < stop and event in open_events and event not in asked:
            own_waits = all_waits.get(event, ())
            if unsettled := [after for after, _, _ in own_waits if after in open_events]:
                if not waived:
                    blocked[unsettled[0]].append(run)
                    break
                own_waits = all_waits[event] = [wait for wait in own_waits if wait.after not in open_events]
            time = forecast.alone(event)[0]
            for after, gap, _ in own_waits:
                time = max(time, times[after] + gap)
            time = times[event] = _not_yet(forecast, run, event, time)
            if event in crossing:
                if time > forecast.situation.now or event in forecast.overdue:
                    heapq.heappush(at_points, (points.claimed(event, time), plan.times[event], event))
                    asked.add(event)
                    break
                _book(forecast, points, event)
            open_events.remove(event)
            forecast.settled.append(event)
            ready += blocked.pop(event, ())
            event, waived = event + 1, False
        cursor[run.key] = event


def _book(forecast: Forecast, points: Points, event: int) -> None:
    forecast.turns[event] = len(forecast.turns)
    if found := points.book(event, forecast.times[event]):
        forecast.waits[event] = [*forecast.waits.get(event, ()), *found]


def _not_yet(forecast: Forecast, run: Run, event: int, time: int) -> int:
    """Move a time past restrictions, and out of the past if the event would have been reported."""
    situation = forecast.situation
    leaves = event % 2 and event < 2 * run.last and situation.restrictions.all
    if leaves:
        time = int(situation.restrictions.release(event // 2, time)[0])
    if event == forecast.pending[run.key] and event % 2 == 0:
        by_block = arrival_from_block(situation, run, event)
        if by_block > time + BLOCK_DOUBT:
            time = by_block
    if time > situation.now:
        return time
    if not situation.expects_report(event):
        if event == forecast.pending[run.key]:
            forecast.pending[run.key] += 1
        return time
    forecast.overdue[event] = situation.now - time
    return int(situation.restrictions.release(event // 2, situation.now)[0]) if leaves else situation.now


def arrival_from_block(situation: Situation, run: Run, event: int) -> int:
    """A train on the line still has to cover the blocks ahead of it, at its cruising speed at best."""
    plan, place = situation.plan, situation.places.get(run.key)
    if place is None or 2 * run.first + place.event != event - 1:
        return 0
    visit = event // 2 - 1
    blocks, least = plan.section(visit).blocks, plan.least[event]
    cruising = max(least - plan.margins.stop_allowance * plan.calls[visit].halts, least / 2)
    entered = max(place.since, situation.now - cruising / blocks)
    return int(entered + cruising * (blocks - place.step) / blocks)
