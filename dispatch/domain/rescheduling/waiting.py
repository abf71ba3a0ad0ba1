"""Waiting at a platform rather than on the open line."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from dispatch.domain.forecast.graph import Forecast
from dispatch.domain.forecast.situation import Situation
from dispatch.domain.railway.changes import Retime
from dispatch.domain.railway.editor import call_at
from dispatch.domain.railway.rules import Wait
from dispatch.domain.railway.timetable import Basis

WORTH_AN_ORDER = 180
SPARE = 45
"""A train that is kept back leaves this much before it must, in case the way clears early."""


def unhurried(
    situation: Situation, times: Sequence[int], waits: Mapping[int, list[Wait]], movable: Sequence[int]
) -> list[int]:
    """Later times that cost nothing: no train hurries only to wait on the line, or to arrive early.

    `movable` is in an order in which the events can happen. No arrival at a stop gets any later than planned.
    """
    plan, result, free = situation.plan, list(times), set(movable)
    followers: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for event, own in waits.items():
        for after, gap, _ in own:
            followers[after].append((event, gap))

    def allowed(event: int) -> float:
        return min((result[other] - gap for other, gap in followers.get(event, ())), default=float("inf"))

    for event in reversed(movable):
        visit = event // 2
        run, call = plan.run_of[visit], plan.calls[visit]
        through = not call.halts and result[2 * visit] == result[2 * visit + 1]
        together = through or Basis.NONE in (call.arrival_basis, call.departure_basis)
        events = [each for each in (2 * visit, 2 * visit + 1) if each in free and (together or each == event)]
        if event % 2 == 0 or visit == run.last:
            if together and visit < run.last:
                continue
            latest = min(
                plan.times[event],
                result[event + 1] - plan.least[event + 1] if not together and event % 2 == 0 else plan.times[event],
            )
        else:
            if situation.restrictions.limits(visit) or (through and len(events) < 2):
                continue
            extra = 0 if call.halts or through else plan.margins.stop_allowance
            latest = result[event + 1] - max(plan.times[event + 1] - plan.times[event], plan.least[event + 1] + extra)
        latest = int(min(latest, *map(allowed, events)))
        if latest > result[event] and not (
            event % 2 and visit < run.last and situation.restrictions.release(visit, latest)[1]
        ):
            for each in events:
                result[each] = latest
    return result


def platform_waits(forecast: Forecast, after: int) -> list[Retime]:
    """Keep trains at their stops where they would otherwise stand on the line, if nobody needs the track."""
    plan, times = forecast.situation.plan, forecast.times
    coming = (event for run in forecast.runs for event in forecast.ahead(run) if times[event] >= after)
    movable = sorted(coming, key=lambda event: (times[event], event))
    later = unhurried(forecast.situation, times, forecast.waits, movable)
    changes = []
    for event in movable:
        run = plan.run_of[event // 2]
        if (
            event % 2
            and plan.calls[event // 2].stop
            and event < 2 * run.last
            and later[event] - times[event] >= WORTH_AN_ORDER
        ):
            time = (later[event] - SPARE) // 15 * 15
            changes.append(Retime(run.key, call_at(run.train.calls, event // 2 - run.first), time))
    return changes
