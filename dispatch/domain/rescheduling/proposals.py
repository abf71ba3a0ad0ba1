"""Proposals: up to three ways out of a disruption that really differ."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import StrEnum

from dispatch.domain.errors import InputError
from dispatch.domain.railway.changes import Change, Retime, apply_changes
from dispatch.domain.rescheduling.encoding import Encoding
from dispatch.domain.rescheduling.facts import SCALE, Terms
from dispatch.domain.rescheduling.ordering import reorders
from dispatch.domain.rescheduling.outlook import Outlook
from dispatch.domain.rescheduling.stock import with_stock_measures
from dispatch.domain.rescheduling.waiting import platform_waits
from dispatch.domain.solver.search import Limits, Search

LEAST_GAIN = 60
FEE = 10
"""The seconds of lateness that a change of track must gain. A change of order pays half, on each section."""
TRACK_REACH = 4 * 3600
FIRST_LOOK = 0.12
"""Seconds of search before something is shown."""


class Aim(StrEnum):
    LEAST_DELAY = "least_delay"
    FEWEST_CHANGES = "fewest_changes"
    WITH_STOCK = "with_stock"


@dataclass(frozen=True)
class Effort:
    seconds: float
    """For each proposal's search."""
    lead: int = 0
    struck: Sequence[Change] = ()
    seed: int = 0
    iterations: int | None = None
    """Instead of the seconds, to make the answer repeatable."""
    cancelled: Callable[[], bool] = lambda: False


class _Attempt:
    """A search from an outlook. Its changes are kept, and stay in what is proposed."""

    def __init__(self, start: Outlook, effort: Effort, fee: int) -> None:
        self.start, self.effort = start, effort
        options = start.options
        terms = Terms(
            lead=effort.lead,
            reach=TRACK_REACH,
            track_fee=fee * SCALE,
            order_fee=fee * SCALE // 2,
            weights=options.weights,
            stations=options.stations,
            pinned=start.changes,
            struck=effort.struck,
        )
        self.encoding = Encoding(start.forecast, terms)
        self.search = Search(self.encoding.problem, effort.seed)

    def run(self, seconds: float) -> Outlook:
        effort, start = self.effort, self.start
        self.search.run(Limits(None if effort.iterations is not None else seconds, effort.iterations, effort.cancelled))
        self.search.polish()
        if solution := self.search.solution():
            answer = self.encoding.read(solution)
            late = [key for key, delay in start.worst_by_run.items() if delay >= 300]
            seen_at = 0 if start.base.controlled else start.base.now
            moves = reorders(apply_changes(start.plan, answer.tracks), answer.order, late, seen_at)
            # The solver does not count the trains in a section, so once in a while its plan does not fit the blocks.
            with suppress(InputError):
                return min(start, start.instead([*start.changes, *answer.tracks, *moves]), key=lambda each: each.cost)
        return start


def _finished(outlook: Outlook, start: Outlook, effort: Effort) -> Outlook:
    """Drop each train's changes where the forecast shows that they gain nothing, and add waits at platforms."""
    deadline = time.monotonic() + effort.seconds / 2
    for key in dict.fromkeys(change.run for change in reversed(outlook.changes[len(start.changes) :])):
        if effort.cancelled() or (effort.iterations is None and time.monotonic() > deadline):
            break
        with suppress(InputError):
            without = outlook.instead(
                [*start.changes, *(c for c in outlook.changes[len(start.changes) :] if c.run != key)]
            )
            outlook = min(without, outlook, key=lambda each: each.cost)

    given = {(change.run, change.at) for change in (*effort.struck, *outlook.changes) if isinstance(change, Retime)}
    stations = outlook.options.stations
    waits = [
        wait
        for wait in platform_waits(outlook.forecast, outlook.base.now + effort.lead)
        if (wait.run, wait.at) not in given and (not stations or wait.at.station in stations)
    ]
    if waits:
        with suppress(InputError):
            return min(outlook.instead([*outlook.changes, *waits]), outlook, key=lambda each: each.cost)
    return outlook


def propose(start: Outlook, effort: Effort) -> Iterator[tuple[Aim, Outlook, float]]:
    """Each proposal as it is found, with the share of the work done. A later one for an aim replaces the earlier.

    `start` has the dispatcher's own and pinned changes, which every proposal keeps.
    """
    options = start.options
    stock = options.swap_stock or options.short_turn or options.cancel
    if options.stations:
        effort = replace(
            effort, seconds=effort.seconds * max(len(options.stations) / len(start.plan.network.stations), 0.25)
        )
    parts = 3 if stock else 2

    def gains(outlook: Outlook, over: Outlook) -> bool:
        return outlook.cost <= over.cost - LEAST_GAIN

    attempt = _Attempt(start, effort, FEE)
    least = attempt.run(min(FIRST_LOOK, effort.seconds))
    if gains(least, start):
        yield Aim.LEAST_DELAY, least, 0.1
    if effort.cancelled():
        return
    least = _finished(min(attempt.run(effort.seconds), least, key=lambda each: each.cost), start, effort)
    if gains(least, start) or (least.cost <= start.cost and least.changes != start.changes):
        yield Aim.LEAST_DELAY, least, 1 / parts

    added = [change for change in least.changes[len(start.changes) :] if not isinstance(change, Retime)]
    if len(added) > 2 and not effort.cancelled():
        # Ask of every change that it gain about what the average one did.
        fee = max((start.cost - least.cost) // len(added), 30)
        fewest = _finished(_Attempt(start, effort, fee).run(effort.seconds / 2), start, effort)
        if fewest.cost < least.cost:
            least = fewest
            yield Aim.LEAST_DELAY, least, 2 / parts
        elif gains(fewest, start) and len(fewest.changes) - len(start.changes) <= 0.7 * (
            len(least.changes) - len(start.changes)
        ):
            yield Aim.FEWEST_CHANGES, fewest, 2 / parts

    if stock and not effort.cancelled():
        # Cancelling first leaves less to reorder, but a swap often pays only once the trains are in a better order.
        reordered = start.instead([*start.changes, *added])
        found = [drastic for base in (start, reordered)[: 1 + bool(added)] if (drastic := _with_stock(base, effort))]
        drastic = min(found, key=lambda each: each.cost, default=start)
        if gains(drastic, start) and (gains(drastic, least) or drastic.figures.total <= 0.85 * least.figures.total):
            yield Aim.WITH_STOCK, drastic, 1.0


def _with_stock(base: Outlook, effort: Effort) -> Outlook | None:
    deadline = time.monotonic() + effort.seconds

    def stop() -> bool:
        return effort.cancelled() or (effort.iterations is None and time.monotonic() > deadline)

    measures = with_stock_measures(base, base.base.now + effort.lead, effort.struck, stop)
    if measures is base or effort.cancelled():
        return None
    return _finished(_Attempt(measures, effort, FEE).run(effort.seconds / 2), measures, effort)
