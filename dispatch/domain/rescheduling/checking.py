"""Whether a changed plan can take over from the working plan at this moment."""

import math
from collections.abc import Iterable, Sequence

from dispatch.domain.errors import InputError
from dispatch.domain.forecast.graph import Forecast, prepare_forecast
from dispatch.domain.forecast.situation import Situation
from dispatch.domain.railway.changes import Change, Relink, Reorder, apply_changes, restrictions_in
from dispatch.domain.railway.plan import Plan, Run, train_name
from dispatch.domain.railway.restrictions import check_restriction
from dispatch.domain.railway.rules import Rule
from dispatch.domain.railway.track_choice import usable_tracks
from dispatch.domain.text import gettext as _


class Deadlock(InputError):
    """Trains would wait for each other in a ring."""

    def __init__(self, plan: Plan, ring: list[tuple[int, int, Rule]]) -> None:
        self.plan = plan
        self.ring = ring
        """Each event that waits for another train, the event that it waits for, and why."""
        steps = [
            (
                _("{train} needs the track of {other} at {station}")
                if rule is Rule.TRACK
                else _("{train} waits for {other} at {station}")
            ).format(
                train=plan.run_of[event // 2].train.name,
                other=plan.run_of[after // 2].train.name,
                station=plan.calls[event // 2].station,
            )
            for event, after, rule in ring[:4]
        ]
        super().__init__(_("that would deadlock: {ring}").format(ring="; ".join(steps)))


def changed_situation(situation: Situation, changes: Sequence[Change]) -> Situation:
    """Apply changes, refusing the past, a missing track and a missing set. The order is not looked at."""
    for restriction in restrictions_in(changes):
        check_restriction(restriction, situation.plan)
        _check_restriction_ahead(situation, restriction.run, restriction.station, restriction.end)
    plan = apply_changes(situation.plan, changes)
    spares = {change.run for change in changes if isinstance(change, Relink) and change.arriving is None}
    check_takeover(situation, plan, {change.run for change in changes}, spares)
    return situation.on(plan, restrictions_in(changes))


def check_changes(situation: Situation, changes: Sequence[Change]) -> Situation:
    changed = changed_situation(situation, changes)
    check_order(changed, {change.run for change in changes})
    return changed


def _check_restriction_ahead(situation: Situation, key: str, station: str, end: int) -> None:
    if end <= situation.now:
        raise InputError(_("it would already be over"), "end")
    if run := situation.plan.by_key.get(key):
        names = {"train": run.train.name, "station": station}
        departures = [2 * index + 1 for index, call in enumerate(run.train.calls[:-1]) if call.station == station]
        if not departures:
            raise InputError(_("train {train} ends at {station}").format(**names), "station")
        if situation.reached(key) >= departures[-1]:
            raise InputError(_("train {train} has already left {station}").format(**names), "station")


def check_takeover(situation: Situation, plan: Plan, touched: Iterable[str], spares: Iterable[str] | None) -> None:
    """`spares` are the trains that may do without an arriving set; with none given, any may."""
    old = situation.plan
    before, after = ({link.leaving: key for key, link in each.links.items()} for each in (old, plan))
    relinked = {
        key
        for key in before.keys() | after.keys()
        if old.links.get(before.get(key, "")) != plan.links.get(after.get(key, "")) or before.get(key) != after.get(key)
    }
    partners = {
        other for key in touched for other in (after.get(key), key in plan.links and plan.links[key].leaving) if other
    }
    for key in sorted({*touched, *relinked, *partners} - {""}):
        was, run = old.by_key.get(key), plan.by_key.get(key)
        _check_run(situation, plan, was, run)
        if run is None:
            continue
        starts_short = was is not None and run.skipped > was.skipped
        if key not in after and (key in before or starts_short) and spares is not None and key not in spares:
            cause = _("there would be no set for {train} at {station}; give it another, or cancel it too")
            raise InputError(cause.format(train=run.train.name, station=run.train.calls[0].station))
        if key in relinked:
            _check_not_left(situation, run, 1)
            if key in after and after[key] != before.get(key):
                _check_set_is_there(situation, plan, after[key])
            elif key in after:
                _check_not_shunted(situation, plan, after[key])


def _check_run(situation: Situation, plan: Plan, was: Run | None, run: Run | None) -> None:
    old = situation.plan
    if run and (was is None or run.skipped < was.skipped) and plan.earliest[2 * run.first + 1] < situation.now:
        raise InputError(_("train {train} would have had to start already").format(train=run.train.name), "time")
    if was is None:
        return
    if run is None or run.skipped != was.skipped:
        # Times already stored are numbered from the train's first call.
        _check_not_left(situation, was, 0 if run and situation.actuals.own.get(was.key) else 1)
        return
    if len(run.events) != len(was.events):
        _check_not_left(
            situation, was, len(run.events) - 1 if len(run.events) < len(was.events) else len(was.events) - 2
        )

    reached = situation.reached(was.key)
    # A train that has only been brought to its origin can be taken away again.
    reached -= reached == 0 and not situation.actuals.own.get(was.key)
    for own in range(min(len(run.events), len(was.events))):
        event, before = 2 * run.first + own, 2 * was.first + own
        call, earlier = plan.calls[event // 2], old.calls[before // 2]
        moved = own % 2 == 0 and plan.berths[event // 2] != old.berths[before // 2]
        retimed = own % 2 == 1 and own < len(run.events) - 1 and plan.earliest[event] != old.earliest[before]
        restopped = own % 2 == 0 and call.stop != earlier.stop
        names = {"train": run.train.name, "station": call.station}
        if own <= reached and (moved or retimed or restopped or plan.order[event] != old.order[before]):
            _check_not_left(situation, was, own)
        if moved and 0 < own < situation.routed.get(run.key, 0):
            raise InputError(
                _("the route for {train} into {station} is set, and the train is too near").format(**names), "station"
            )
        if (
            retimed
            and plan.times[event] != plan.earliest[event] < situation.now
            and own > reached
            and plan.earliest[event] < plan.times[event]
        ):
            raise InputError(_("that time has passed"), "time")
        if restopped and all(t.name != call.track for t in usable_tracks(plan.network, run.train.calls, own // 2)):
            raise InputError(_("{train} would stop at {station} on a track with no platform").format(**names), "stops")


def _check_not_left(situation: Situation, run: Run, own: int) -> None:
    if situation.reached(run.key) >= own:
        cause = (
            _("train {train} has already left {station}")
            if own % 2
            else _("train {train} has already reached {station}")
        )
        raise InputError(cause.format(train=run.train.name, station=run.train.calls[own // 2].station), "station")


def _check_set_is_there(situation: Situation, plan: Plan, arriving: str) -> None:
    """A set that has come in is still there only if it was kept for a train that has not left."""
    run, link = plan.by_key[arriving], situation.plan.links.get(arriving)
    if situation.reached(arriving) < len(run.events) - 2 or arriving in situation.places:
        return
    if link is None or situation.reached(link.leaving) >= 1 or (plan.links[arriving].in_place and not link.in_place):
        cause = _("the set of {other} is no longer at its platform at {station}")
        raise InputError(cause.format(other=train_name(arriving), station=run.train.calls[-1].station), "arriving")


def _check_not_shunted(situation: Situation, plan: Plan, arriving: str) -> None:
    """A set that has taken its next number, or gone to its siding, has done with its arrival."""
    run = situation.plan.by_key[arriving]
    gone = situation.reached(arriving) >= len(run.events) - 2 and arriving not in situation.places
    if situation.controlled and gone and situation.plan.links[arriving].siding != plan.links[arriving].siding:
        cause = _("it is too late to change where the set of {other} waits at {station}")
        raise InputError(cause.format(other=run.train.name, station=run.train.calls[-1].station), "siding")


def check_order(situation: Situation, touched: Iterable[str]) -> None:
    """Refuse an order that the trains have already gone against, or that would deadlock."""
    plan, keys = situation.plan, set(touched)
    forecast = prepare_forecast(situation, math.inf)
    reached = {key: 2 * plan.by_key[key].first + situation.reached(key) for key in forecast.pending}
    for run in forecast.runs if situation.controlled else ():
        first = 2 * run.first + (not situation.actuals.own.get(run.key))
        for event in range(first, min(reached[run.key], 2 * run.last) + 1):
            for after, _gap, rule in forecast.waits.get(event, ()):
                other = plan.run_of[after // 2]
                behind = after > max(reached.get(other.key, after), forecast.pending.get(other.key, 0) - 1)
                if behind and rule is not Rule.TURN and keys & {run.key, other.key}:
                    cause = _("{train} has already gone ahead of {other} at {station}")
                    raise InputError(
                        cause.format(
                            train=run.train.name, other=other.train.name, station=plan.calls[event // 2].station
                        )
                    )
    ring = _ring(forecast)
    # Trains that a feed shows running out of order may be in a ring already, and that is not the change's doing.
    if ring and (situation.controlled or any(plan.run_of[event // 2].key in keys for event, _, _ in ring)):
        raise Deadlock(plan, ring)


def _ring(forecast: Forecast) -> list[tuple[int, int, Rule]]:
    plan = forecast.situation.plan
    cursor = {run.key: forecast.pending[run.key] for run in forecast.runs}
    stuck: dict[str, tuple[int, int, Rule]] = {}
    waiting: dict[str, list[Run]] = {}
    ready = list(forecast.runs)
    while ready:
        run = ready.pop()
        stuck.pop(run.key, None)
        start = event = cursor[run.key]
        while event <= 2 * run.last + 1 and run.key not in stuck:
            for after, _gap, rule in forecast.waits.get(event, ()):
                other = plan.run_of[after // 2].key
                if after >= cursor.get(other, after + 1):
                    stuck[run.key] = event, after, rule
                    waiting.setdefault(other, []).append(run)
                    break
            else:
                event = cursor[run.key] = event + 1
        if event > start:
            ready += waiting.pop(run.key, ())

    trail: list[str] = []
    key = next(iter(stuck), None)
    while key is not None and key not in trail:
        trail.append(key)
        key = plan.run_of[stuck[key][1] // 2].key
    return [stuck[each] for each in trail[trail.index(key) :]] if key else []


def with_what_they_need(situation: Situation, chosen: set[int], changes: Sequence[Change]) -> set[int]:
    """Of changes that work as a whole, the chosen ones and any others without which those would not work."""
    chosen = set(chosen)
    while True:
        try:
            check_changes(situation, [changes[index] for index in sorted(chosen)])
            return chosen
        except InputError as error:
            rest = [index for index in range(len(changes)) if index not in chosen]
            needed = _involved(error, rest, changes, {changes[index].run for index in chosen}, situation.plan)
            if not needed:
                raise
            chosen |= needed


def _involved(error: InputError, rest: list[int], changes: Sequence[Change], runs: set[str], plan: Plan) -> set[int]:
    """The other changes that bear most closely on a refusal."""
    if isinstance(error, Deadlock):
        visits = [event // 2 for step in error.ring for event in step[:2]]
        runs = {error.plan.run_of[visit].key for visit in visits}
        runs |= {key for key, link in error.plan.links.items() if link.leaving in runs}
        stations = {error.plan.calls[visit].station for visit in visits}
        near = {i for i in rest if changes[i].run in runs and stations & set(stations_of(changes[i]))}
        return near or {i for i in rest if changes[i].run in runs} or set(rest)
    stock = {i for i in rest if changes[i].kind in ("stock", "cancel", "add", "stop")}
    runs |= {other for key, link in plan.links.items() if {key, link.leaving} & runs for other in (key, link.leaving)}
    runs |= {change.run for change in changes if isinstance(change, Relink) and change.arriving in runs}
    return {i for i in rest if changes[i].run in runs and (i in stock or changes[i].kind == "track")} or stock


def stations_of(change: Change) -> list[str]:
    """Where a change begins, and for a change of order every station at which it applies."""
    if isinstance(change, Reorder):
        return list(dict.fromkeys(slot.at.station for slot in change.slots))
    return [change.at.station]
