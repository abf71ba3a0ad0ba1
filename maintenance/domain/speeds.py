"""The highest speed at which a train can come at a site."""

import math
from weakref import WeakKeyDictionary

from dispatch.domain.railway.network import Section
from dispatch.domain.railway.plan import Plan, Run
from dispatch.domain.simulator.physics import flying_start, performance
from maintenance.domain.sites import Site, approaches

SLOWEST = 40
"""In km/h, for a place that no train is timetabled through."""

_by_plan: "WeakKeyDictionary[Plan, dict[Section, float]]" = WeakKeyDictionary()
_by_pattern: dict[object, list[float]] = {}
"""Working a run out is slow, and a change of plan leaves nearly every run as it was."""


def _peaks(plan: Plan, run: Run) -> list[float]:
    legs = range(run.first, run.last)
    entry = flying_start(plan, run)
    pattern = entry, *((plan.section(v).length, plan.least[2 * v + 2], plan.calls[v + 1].halts) for v in legs)
    if (peaks := _by_pattern.get(pattern)) is None:
        peaks = []
        for visit, (top, _vigour) in zip(legs, performance(plan, run), strict=True):
            peaks.append(max(top, entry))
            entry = 0 if plan.calls[visit + 1].halts else top
        if len(_by_pattern) > 20_000:
            _by_pattern.clear()
        _by_pattern[pattern] = peaks
    return peaks


def _section_peaks(plan: Plan) -> dict[Section, float]:
    if (found := _by_plan.get(plan)) is None:
        found = {}
        for run in plan.runs:
            for visit, peak in enumerate(_peaks(plan, run), run.first):
                section = plan.section(visit)
                found[section] = max(found.get(section, 0), peak)
        _by_plan[plan] = found
    return found


def needed_speed(plan: Plan, site: Site, seconds: int) -> int:
    """The line speed, in km/h, that the least running times imply within so many seconds of the site.

    Whatever a planner enters, the permitted speed cannot be lower than what the trains have to reach.
    """
    peaks, network, speed = _section_peaks(plan), plan.network, SLOWEST / 3.6
    while True:
        ways = approaches(network, site, speed * seconds)
        fastest = max((peaks.get(network.between[way], 0) for way in ways), default=0)
        if fastest <= speed:
            return 5 * math.ceil(round(speed * 3.6 / 5, 6))
        speed = fastest
