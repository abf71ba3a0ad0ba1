"""A train that is moving with no number. Left alone, its lost number would pass to the trains behind, one by one."""

from collections import defaultdict
from weakref import WeakKeyDictionary

from dispatch.domain.railway.plan import Plan, Run
from dispatch.domain.signalling.circuits import Spot, planned_element, planned_time, spot_of, step_after
from dispatch.domain.signalling.link import Element
from dispatch.domain.signalling.numbers import Numbers

EARLIEST, LATEST = -20, 240
"""How near to a planned departure it must leave a station, to be taken for that train."""
BETTER_BY = 40

_departures: "WeakKeyDictionary[Plan, dict[Spot, list[int]]]" = WeakKeyDictionary()


def by_the_plan(numbers: Numbers, element: Element, time: int) -> tuple[Run, int] | None:
    """The run, and its own event, that is due to enter this first block now, unless its number fits where it is."""
    plan = numbers.plan
    if plan not in _departures:
        index: dict[Spot, list[int]] = defaultdict(list)
        for visit in plan.lanes:
            run = plan.run_of[visit]
            index[spot_of(planned_element(plan, run, 2 * (visit - run.first) + 1, 0))].append(2 * visit + 1)
        _departures[plan] = index
    due = [
        (plan.lanes[event // 2].copy != element[2], abs(late), event)
        for event in _departures[plan].get(spot_of(element), ())
        if EARLIEST <= (late := time - plan.earliest[event]) <= LATEST
    ]
    for _, late, event in sorted(due):
        run = plan.run_of[event // 2]
        if run.key in numbers.removed:
            return None
        if _misfit(numbers, run, time) > late + BETTER_BY:
            return run, event - 2 * run.first
    return None


def _misfit(numbers: Numbers, run: Run, now: int) -> float:
    """How far from its plan a train is, where its number stands."""
    plan, place = numbers.plan, numbers.places.get(run.key)
    if place is None:
        return LATEST + 2 * BETTER_BY
    entered = place.since - planned_time(plan, run, place.event, place.step)
    following = step_after(plan, run, place.event, place.step) or place[:2]
    return max(-entered - 30 if place.event else 0, now - planned_time(plan, run, *following))
