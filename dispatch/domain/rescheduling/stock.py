"""Recovering by means of the rolling stock: swapping sets at a terminal, turning short, and cancelling."""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress

from dispatch.domain.errors import InputError
from dispatch.domain.railway.changes import Cancel, Change, Relink
from dispatch.domain.railway.editor import At, call_at
from dispatch.domain.railway.plan import Plan, Run
from dispatch.domain.rescheduling.direct import fitted
from dispatch.domain.rescheduling.outlook import Outlook

USUAL_TURN = 300
WORTH_TRYING = 240
"""Seconds by which a train must be going to start late."""
LATEST_TRAINS = 5


def _start(run: Run) -> At:
    return At(run.train.calls[0].station)


def _end(run: Run) -> At:
    return call_at(run.train.calls, run.last - run.first)


def set_of(plan: Plan, run: Run) -> tuple[str | None, int]:
    """The arrival that forms a train, and the time that it needs to turn."""
    arriving = plan.formed_by.get(run.first)
    return (None, USUAL_TURN) if arriving is None else (plan.run_of[arriving].key, plan.turns[arriving][1])


def swap_stock(plan: Plan, run: Run, arriving: str | None) -> list[Change]:
    """A train takes another arrival's set, and whatever that was to form takes this train's."""
    former, least = set_of(plan, run)
    changes: list[Change] = [Relink(run.key, _start(run), arriving, least)]
    if arriving and (link := plan.links.get(arriving)) and link.leaving != run.key:
        changes.append(Relink(link.leaving, _start(run), former, link.least))
    return changes


def turn_short(plan: Plan, run: Run, index: int) -> list[Change]:
    """A train ends at a call, and the train that its set forms starts from there."""
    at, link = call_at(run.train.calls, index), plan.links[run.key]
    back = plan.by_key[link.leaving]
    cancels: list[Change] = [Cancel(run.key, at, _end(run)), Cancel(back.key, _start(back), At(at.station))]
    return [*cancels, Relink(back.key, At(at.station), run.key, link.least)]


def cancel_round_trip(plan: Plan, run: Run) -> list[Change]:
    """Cancel a train, and the one that its set would have come back as. The set takes up its work after that."""
    changes: list[Change] = [Cancel(run.key, _start(run), _end(run))]
    if link := plan.links.get(run.key):
        back = plan.by_key[link.leaving]
        changes.append(Cancel(back.key, _start(back), _end(back)))
        if onward := plan.links.get(back.key):
            here = back.train.calls[-1].station == run.train.calls[0].station
            changes.append(
                Relink(
                    onward.leaving,
                    At(back.train.calls[-1].station),
                    set_of(plan, run)[0] if here else None,
                    onward.least,
                )
            )
    return changes


def _candidates(outlook: Outlook, after: int) -> Iterator[list[Change]]:
    plan, forecast, options = outlook.plan, outlook.forecast, outlook.options
    unstarted = [run for run in forecast.runs if forecast.times[2 * run.first + 1] >= after and forecast.ahead(run)]
    in_range = [run for run in unstarted if not options.stations or run.train.calls[0].station in options.stations]
    late = sorted(
        (run for run in in_range if forecast.delay(2 * run.first + 1) >= WORTH_TRYING),
        key=lambda run: -forecast.delay(2 * run.first + 1),
    )
    for run in late[:LATEST_TRAINS]:
        key = set_of(plan, run)[0]
        inward = plan.by_key[key] if key else None
        if options.swap_stock and inward:
            sooner = [
                visit
                for other in unstarted
                if (visit := plan.formed_by.get(other.first)) is not None
                and (plan.calls[visit].station, other.train.kind) == (run.train.calls[0].station, run.train.kind)
                and forecast.times[2 * visit] < forecast.times[2 * inward.last]
                and plan.earliest[2 * other.first + 1] > plan.earliest[2 * run.first + 1]
            ]
            if sooner:
                yield swap_stock(plan, run, plan.run_of[min(sooner, key=lambda visit: forecast.times[2 * visit])].key)
        if options.short_turn and inward:
            stops = {call.station for call in run.train.calls[1:-1] if call.stop}
            visits = [
                v
                for v in inward.visits[1:-1]
                if plan.calls[v].stop and plan.calls[v].station in stops and forecast.times[2 * v] >= after
            ]
            for visit in visits[-2:]:
                yield turn_short(plan, inward, visit - inward.first)
        if options.cancel:
            yield cancel_round_trip(plan, run)


def with_stock_measures(outlook: Outlook, after: int, struck: Collection[Change], stop: Callable[[], bool]) -> Outlook:
    """Keep adding the allowed measure that gains most, while one gains more than it costs."""
    while True:
        trials = [outlook]
        for changes in _candidates(outlook, after):
            if not stop() and not any(change in struck for change in changes):
                with suppress(InputError):
                    trials.append(fitted(outlook, changes, 1))
        best = min(trials, key=lambda trial: trial.cost)
        if best is outlook:
            return outlook
        outlook = best
