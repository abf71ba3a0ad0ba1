"""Where each running train is, and how late."""

from dataclasses import dataclass

from dispatch.domain.forecast.graph import Forecast
from dispatch.domain.railway.plan import Run


@dataclass(frozen=True, slots=True)
class Position:
    run: Run
    visit: int
    """The call that it is at, or has last left."""
    share: float | None
    """How much of the next section it has covered; none at a station."""
    metres: int
    delay: int


def positions(forecast: Forecast) -> list[Position]:
    """Every train that has been reported and has not finished."""
    situation = forecast.situation
    return [
        _position(forecast, run)
        for run in forecast.runs
        if run.key in situation.places
        or (run.key in situation.actuals.furthest and forecast.pending[run.key] <= 2 * run.last)
    ]


def _position(forecast: Forecast, run: Run) -> Position:
    situation, times = forecast.situation, forecast.times
    plan, now = situation.plan, situation.now
    pending = min(forecast.pending[run.key], 2 * run.last + 1)
    reported = situation.actuals.furthest.get(run.key)
    delay = 0 if reported is None else forecast.delay(reported)
    if pending <= 2 * run.last and now > plan.times[pending]:
        delay = max(delay, now - plan.times[pending])

    place = situation.places.get(run.key)
    reached = max(pending - 1, 2 * run.first) if place is None else 2 * run.first + place.event
    visit = reached // 2
    here = plan.network.by_name[plan.calls[visit].station].position
    if reached % 2 == 0:
        return Position(run, visit, None, here, delay)
    share = min(max((now - times[reached]) / max(times[reached + 1] - times[reached], 1), 0), 0.99)
    if place:
        blocks = plan.section(visit).blocks
        share = min(max(share, place.step / blocks), (place.step + 1) / blocks)
    there = plan.network.by_name[plan.calls[visit + 1].station].position
    return Position(run, visit, share, round(here + (there - here) * share), delay)
