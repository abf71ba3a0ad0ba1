"""Telling a gap in a feed from a train that has stopped, where there are only station reports."""

from collections.abc import Iterator

from dispatch.domain.forecast.graph import Forecast
from dispatch.domain.railway.plan import Lane, Run

HABIT = 3
"""So many proven gaps show that the feed is apt to lose trains."""


def runs_in_gaps(forecast: Forecast, overdue: int) -> set[str]:
    """The runs that are `overdue` seconds late with a report, and have most likely just gone unreported.

    Either a later train has been through the section that it would be blocking, or this feed has proved to lose
    trains that have as far to go. Many lose them only on the last stretch.
    """
    situation, plan = forecast.situation, forecast.situation.plan
    if situation.controlled:
        return set()
    silent = [each for each in _silent(forecast) if each[2] + overdue <= situation.now]
    entered = _last_through(forecast) if silent else {}
    proven = {
        run.key: run.last - event // 2
        for run, event, due in silent
        if event % 2 == 0 and entered.get(plan.lanes[event // 2 - 1], due) > due
    }
    usual = sorted(proven.values())[-HABIT] if len(proven) >= HABIT else -1
    return {run.key for run, event, _due in silent if run.key in proven or run.last - event // 2 <= usual}


def _silent(forecast: Forecast) -> Iterator[tuple[Run, int, int]]:
    """Each untracked run that owes a report, with that event and when it was due."""
    situation, plan = forecast.situation, forecast.situation.plan
    for key, last in situation.actuals.furthest.items():
        run = plan.by_key[key]
        event = next(filter(situation.expects_report, range(last + 1, run.events.stop)), None)
        if event is not None and key not in situation.places:
            yield run, event, plan.times[event] + situation.actuals.times[last] - plan.times[last]


def _last_through(forecast: Forecast) -> dict[Lane, int]:
    """When each lane was last entered by a train that has since been reported beyond it."""
    plan = forecast.situation.plan
    entered: dict[Lane, int] = {}
    for key, last in forecast.situation.actuals.furthest.items():
        for visit in range(plan.by_key[key].first, last // 2):
            lane, time = plan.lanes[visit], forecast.times[2 * visit + 1]
            entered[lane] = max(time, entered.get(lane, time))
    return entered
