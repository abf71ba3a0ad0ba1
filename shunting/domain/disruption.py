"""A day under way: the shunts that a forecast shows to be upset, and what to do about them."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from dispatch.domain.errors import InputError
from dispatch.domain.forecast.graph import HORIZON, Forecast
from dispatch.domain.railway.changes import Change, Shunt
from dispatch.domain.railway.editor import At, Editor
from dispatch.domain.railway.plan import run_key
from dispatch.domain.rescheduling.direct import fitted
from dispatch.domain.rescheduling.outlook import Outlook
from dispatch.domain.text import gettext as _
from shunting.domain.base import repair, under_way
from shunting.domain.checker import check
from shunting.domain.moves import SHUNTS_ONLY, Freedom
from shunting.domain.notices import parts_in, set_changes
from shunting.domain.plan import ShuntPlan
from shunting.domain.yard import Yard

BROKEN = 180
"""A shunt that is forecast this many seconds after its time is no longer the one on the work sheet."""


def late_shunts(forecast: Forecast, threshold: int = BROKEN) -> dict[str, list[int]]:
    """For each station, the coming shunting moves that cannot be made at their time, soonest first."""
    plan, times, found = forecast.situation.plan, forecast.times, defaultdict(list)
    for event in plan.shunts:
        pending = forecast.pending.get(plan.run_of[event // 2].key)
        coming = pending is not None and pending <= event and plan.earliest[event] <= forecast.situation.now + HORIZON
        if coming and times[event] - plan.earliest[event] >= threshold:
            found[plan.calls[event // 2].station].append(event)
    return {station: sorted(events, key=plan.earliest.__getitem__) for station, events in found.items()}


@dataclass(frozen=True)
class Repair:
    changes: tuple[Change, ...]
    broken: tuple[str, ...]
    """What is wrong with the plan as the trains now run."""
    delay_before: int
    delay_after: int


def repair_day(
    yard: Yard, plan: ShuntPlan, outlook: Outlook, day: date, lead: int, cancelled: Callable[[], bool] | None = None
) -> Repair:
    """Several repairs are tried on the whole railway's forecast. The best leaves no shunt late, and the least delay.

    `yard` and `plan` are the station's `day` in the outlook's plan. Nothing changes within `lead` seconds.
    """
    station, now = yard.station.name, outlook.base.now + lead - outlook.plan.origins[day]
    if station not in late_shunts(outlook.forecast, BROKEN // 2):
        raise InputError(_("the shunting plan holds as the trains now run"))
    hindered, free = (under_way(yard, plan, _times(yard, outlook, day, alone), now) for alone in (False, True))
    candidates: list[list[Change]] = [[]]
    for start, freedom in ((hindered, SHUNTS_ONLY), (free, SHUNTS_ONLY), (free, Freedom(times=False))):
        # The shunts of parts of sets are not in the railway's plan, so no order could change them.
        mended = repair(*start, freedom=freedom, fixed=parts_in(yard, plan), seconds=2, cancelled=cancelled).plan
        with suppress(InputError):
            changes = set_changes(yard, mended, Editor(outlook.plan), day)
            candidates += [changes] if changes not in candidates else []
    trials = []
    for changes in candidates:
        with suppress(InputError):
            trials.append(_retimed(fitted(outlook, changes) if changes else outlook, station))
    trials = [trial for trial in trials if trial.changes]
    if not trials:
        raise InputError(_("no change to the shunts can be made in time"))
    best = min(trials, key=lambda t: (len(late_shunts(t.forecast).get(station, ())), t.cost, len(t.changes)))
    broken = tuple(fault.describe() for fault in check(*hindered))
    return Repair(best.changes, broken, outlook.figures.total, best.figures.total)


def _times(yard: Yard, outlook: Outlook, day: date, alone: bool) -> dict[str, tuple[int, int]]:
    """As forecast; or `alone`, as they could be if nothing at this station held them back."""
    forecast, plan, found = outlook.forecast, outlook.plan, {}
    origin, times = plan.origins[day], forecast.times
    for name, (train, index) in yard.sources.items():
        run = plan.by_key[run_key(day, train.name)]
        visit, pending = run.first + index, forecast.pending.get(run.key, run.events.stop)
        arrival, departure = times[2 * visit], times[2 * visit + 1]
        if alone and pending <= 2 * visit and index:
            arrival = max(forecast.alone(2 * visit)[0], outlook.base.now)
        if alone and pending <= 2 * visit + 1 and visit in plan.formed_by:
            came = plan.formed_by[visit]
            ready = min(forecast.alone(2 * came)[0], times[2 * came]) + plan.turns[came][1]
            departure = max(plan.earliest[2 * visit + 1], ready, outlook.base.now)
        arrival, departure = (arrival if index else departure), (departure if visit < run.last else arrival)
        found[name] = arrival - origin, departure - origin
    return found


def _retimed(outlook: Outlook, station: str) -> Outlook:
    """The shunts that are still late get the times at which they will be made."""
    late = list(_at_forecast_times(outlook, station))
    if not late:
        return outlook
    # Each takes the place of its set's earlier shunt, if there is one, so that the station gets one order for it.
    again = {change.run: change for change in late}
    earlier = [again.pop(c.run, c) if isinstance(c, Shunt) else c for c in outlook.changes]
    return outlook.instead([*earlier, *again.values()])


def _at_forecast_times(outlook: Outlook, station: str) -> Iterator[Shunt]:
    plan, forecast = outlook.plan, outlook.forecast
    late = late_shunts(forecast, 60).get(station, [])
    for visit in dict.fromkeys(event // 2 if event % 2 else plan.formed_by[event // 2] for event in late):
        inward, outward = plan.run_of[visit], plan.run_of[plan.turns[visit][0]]
        leaves, back = inward.events[-1], outward.events[0]
        gone = forecast.pending.get(inward.key, leaves + 1) > leaves
        times = plan.earliest[leaves] if gone else forecast.times[leaves], forecast.times[back]
        yield Shunt(outward.key, At(station), inward.key, plan.shunts[leaves], *times, plan.berths[outward.first].track)
