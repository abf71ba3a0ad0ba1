"""Closing a day: when it is done, and what had become of each train by then."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from dispatch.domain.forecast.graph import PATIENCE
from dispatch.domain.railway.clock import DAY, HOUR
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.timetable import Timetable

USUAL = 3 * HOUR


def quiet_hour(timetable: Timetable) -> time:
    """The half hour from 01:00 to 05:00 at which the fewest trains are running."""

    def running(moment: int) -> int:
        spans = ((train.calls[0].arrival, train.calls[-1].departure) for train in timetable.trains)
        return sum((moment - start) % DAY <= end - start for start, end in spans)

    best = min(range(HOUR, 5 * HOUR + 1, HOUR // 2), key=lambda moment: (running(moment), abs(moment - USUAL)))
    return time(best // HOUR, best % HOUR // 60)


def closes_at(day: date, changeover: time, zone: ZoneInfo) -> int:
    """A time that the clocks skip is taken an hour later, and of one that comes twice the first."""
    return int(datetime.combine(day + timedelta(days=1), changeover, zone).timestamp())


@dataclass
class Tally:
    """Every train that the day was to have, or was given, is in exactly one list."""

    finished: list[str] = field(default_factory=list)
    cancelled: list[str] = field(default_factory=list)
    carried: list[str] = field(default_factory=list)
    unreported: list[str] = field(default_factory=list)


def tally(plan: Plan, actual: Mapping[str, Mapping[int, int]], now: int, controlled: bool) -> Tally:
    """`plan` is the day as worked, and `actual` has each train's times by its own event, on the plan's axis."""
    worked = {run.train.name for run in plan.runs}
    result = Tally(cancelled=[name for name in plan.today.timetable.by_name if name not in worked])
    for run in plan.runs:
        times, end = actual.get(run.train.name, {}), 2 * (run.last - run.first)
        reached = min(max(times, default=0), end)
        delay = times.get(reached, 0) - plan.times[2 * run.first + reached] if reached in times else 0
        if max(times, default=0) >= end:
            result.finished.append(run.train.name)
        elif controlled or plan.times[2 * run.last] + max(delay, 0) + PATIENCE > now:
            result.carried.append(run.train.name)
        else:
            result.unreported.append(run.train.name)
    return result
