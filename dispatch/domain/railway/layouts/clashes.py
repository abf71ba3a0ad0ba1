"""Where published trains do not fit the routes that users have given."""

from dataclasses import replace

from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.rules import Conflict, Rule, route_clashes
from dispatch.domain.railway.timetable import Timetable


def published_clashes(timetable: Timetable) -> list[Conflict]:
    """In the order of the day. Which calendars fall on one day is not known here, so each is looked at alone."""
    if not any(station.routes for station in timetable.network.stations):
        return []
    found: dict[Conflict, None] = {}
    for calendar in sorted({train.calendar for train in timetable.trains} - {""}) or [""]:
        trains = tuple(train for train in timetable.trains if train.calendar in ("", calendar))
        plan = Plan.of_day(replace(timetable, trains=trains)).with_given_routes_only()
        for event, after in route_clashes(plan):
            train, other = (plan.run_of[each // 2].train.name for each in (event, after))
            found[Conflict(Rule.ROUTE, train, plan.calls[event // 2].station, other, plan.times[event])] = None
    return sorted(found, key=lambda conflict: conflict.time)
