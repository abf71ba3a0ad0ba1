"""The time that a day's trains lost, split into primary and knock-on, and traced to what began it.

Time is lost wherever a train is later than at its report before. Those rises are the total, and each goes whole to
one cause, so the parts always add up. Time that is made up again is not taken off.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from dispatch.domain.forecast.causes import Causes, Loss
from dispatch.domain.forecast.graph import Forecast, prepare_forecast
from dispatch.domain.forecast.situation import Actuals, Situation
from dispatch.domain.planning.statistics.figures import Incident, Origin, Split
from dispatch.domain.planning.statistics.records import Record
from dispatch.domain.railway.clock import DAY
from dispatch.domain.railway.plan import Plan, Run
from dispatch.domain.railway.restrictions import Restriction, Restrictions

SMALLEST = 60
"""A train's own loss is listed as an incident if it cost this many seconds in all."""
LISTED = 100
"""Of those, a day keeps this many. It keeps every restriction."""


def hindsight(actuals: Actuals, restrictions: Iterable[Restriction]) -> Forecast:
    """All that has happened, in the form of a forecast. Events after a train's last report stay as planned."""
    # Seen from before the first train, no train is old enough to be forgotten, or overdue.
    before = min(actuals.plan.origins.values()) - DAY
    past = prepare_forecast(Situation(before, actuals, Restrictions(actuals.plan, restrictions)), math.inf)
    if past.situation.restrictions.all:
        for run in past.runs:
            reported = [2 * run.first + event for event in sorted(actuals.own.get(run.key, ()))]
            for start, end in pairwise([2 * run.first, *reported]):
                _place_loss(past, start, end)
    return past


def _place_loss(past: Forecast, start: int, end: int) -> None:
    """Time lost between two reports is put straight after the first, unless a restriction lay further on."""
    plan, restrictions, delay = past.situation.plan, past.situation.restrictions, past.delay(start)
    if end - start < 2 or past.delay(end) <= delay:
        return
    for event in range(start + 1, end + 1):
        time, visit = plan.times[event] + delay, (event - 1) // 2
        if event % 2:
            met = visit < plan.run_of[visit].last and restrictions.release(visit, time)[1]
        else:
            met = restrictions.earliest_exit(visit, plan.times[event - 1] + delay, plan.least[event])[1]
        if met:
            past.times[start + 1 : event] = [planned + delay for planned in plan.times[start + 1 : event]]
            return


@dataclass(slots=True)
class _Account:
    root: Loss
    time: int
    primary: int = 0
    knock_on: int = 0
    trains: set[str] = field(default_factory=set)


def trace_delays(
    records: Iterable[Record],
    past: Forecast,
    note: Callable[[Plan, Loss], Mapping[str, Any]],
    reasons: Mapping[int | str, str],
) -> tuple[dict[Origin, Split], list[Incident]]:
    """`reasons` are those given for restrictions, by id, and for retiming runs, by key."""
    causes, plan = Causes(past), past.situation.plan
    accounts: dict[str, _Account] = {}
    for record in records:
        for loss, seconds in _rises(record, record.run, causes) if record.run else ():
            root = causes.root(loss)
            account = accounts.setdefault(_key(plan, root), _Account(root, _began(past, root)))
            account.time = min(account.time, _began(past, root))
            if root.restriction:
                # The first train that it stopped may have gone on to wait for another, which it stopped later.
                account.time = min(account.time, max(_began(past, loss), root.restriction.start))
            account.trains.add(record.train.name)
            if loss.after is None:
                account.primary += seconds
            else:
                account.knock_on += seconds

    lost: dict[Origin, Split] = {}
    incidents: list[Incident] = []
    for key, account in sorted(accounts.items(), key=lambda item: -item[1].primary - item[1].knock_on):
        root, primary, knock_on = account.root, account.primary, account.knock_on
        origin = _origin(root)
        so_far = lost.get(origin, Split())
        lost[origin] = Split(so_far.primary + primary, so_far.knock_on + knock_on)
        large = primary + knock_on >= SMALLEST and len(incidents) < LISTED
        if root.restriction or (large and origin is not Origin.UNTRACED):
            retimed = plan.run_of[root.event // 2].key if origin is Origin.RETIMED else ""
            reason = reasons.get(root.restriction.id if root.restriction else retimed, "")
            words = dict(note(plan, root))
            incidents.append(Incident(key, words, reason, account.time, primary, knock_on, len(account.trains)))
    return lost, incidents


def _rises(record: Record, run: Run, causes: Causes) -> Iterator[tuple[Loss, int]]:
    """Each rise in a train's delay, with the largest loss since its report before."""
    losses = {loss.event: loss for loss in causes.losses.get(run.key, ())}
    offset, since, late = 2 * (run.first - run.skipped), 2 * run.first, 0
    for published, time in record.times.items():
        if (planned := record.planned(published)) is None:
            continue
        event, delay = offset + published, max(time - planned, 0)
        if delay > late:
            # With none, it may be getting back up to speed after a check.
            found = [losses[each] for each in range(since, event + 1) if each in losses]
            loss = max(found, key=lambda each: each.seconds) if found else losses.get(since - 1)
            yield loss or Loss(event, delay - late), delay - late
        since, late = event + 1, delay


def _began(past: Forecast, root: Loss) -> int:
    time = past.times[root.event] - root.seconds
    return max(time, root.restriction.start) if root.restriction else time


def _key(plan: Plan, root: Loss) -> str:
    run = plan.run_of[root.event // 2]
    return str(root.restriction.id) if root.restriction else f"{run.key}/{root.event - 2 * run.first}"


def _origin(root: Loss) -> Origin:
    if root.restriction:
        return Origin(root.restriction.kind.value)
    if root.after is not None:
        return Origin.UNTRACED
    return Origin.RETIMED if root.rule else Origin.STATION if root.event % 2 else Origin.LINE
