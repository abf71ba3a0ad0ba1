"""A plan and its forecast as the JSON that is stored, and sent to screens. docs/api.md describes the public part."""

from collections import Counter
from collections.abc import Collection
from typing import Any

from dispatch.domain.forecast.causes import Causes
from dispatch.domain.forecast.graph import HISTORY, HORIZON, Forecast
from dispatch.domain.forecast.learning.forecaster import Prospect
from dispatch.domain.forecast.positions import positions
from dispatch.domain.forecast.situation import Situation
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.network import Network
from dispatch.domain.railway.plan import Berth, Plan, Run
from dispatch.domain.railway.timetable import Timetable
from dispatch.domain.rescheduling.outlook import Outlook
from dispatch.services.notes import cause_note

OVERDUE_STEP = 3
"""While a train is overdue, the forecast is made again at this interval."""
MAIN_STATIONS = 10
EXPLAINED = 30
"""Delays below this many seconds are not worth a cause."""


def plan_document(plan: Plan) -> dict[str, Any]:
    """What does not change from minute to minute. A screen fetches it once."""
    index = {station.name: number for number, station in enumerate(plan.network.stations)}
    earliest = plan.today.origin - 3 * HISTORY
    return {
        "origin": plan.today.origin,
        "history": HISTORY,
        "horizon": HORIZON,
        "colours": dict(plan.today.timetable.colours),
        **_network(plan.network, index),
        "runs": [_run(plan, run, index) for run in plan.runs if plan.times[2 * run.last] >= earliest],
    }


def comparison_document(base: Timetable, day: Timetable) -> dict[str, Any]:
    """A day's plan, with the trains that differ from its base as they are in that."""
    plan, old = Plan.of_day(day), Plan.of_day(base)
    index = {station.name: number for number, station in enumerate(plan.network.stations)}
    return plan_document(plan) | {
        "changed": [run.key for run in plan.runs if base.by_name.get(run.train.name) != run.train],
        "base": [_run(old, run, index) for run in old.runs if day.by_name.get(run.train.name) != run.train],
    }


def _network(network: Network, index: dict[str, int]) -> dict[str, Any]:
    return {
        "stations": [
            {"name": s.name, "tracks": [[t.name, t.direction, t.platform] for t in s.tracks]} for s in network.stations
        ],
        "sections": [
            {"start": index[s.start], "end": index[s.end], "single": s.single, "blocks": s.blocks}
            for s in network.sections
        ],
        "corridors": [
            {"name": c.name, "stations": [index[name] for name in c.stations], "offsets": network.offsets(c)}
            for c in network.corridors
        ],
    }


def _run(plan: Plan, run: Run, index: dict[str, int]) -> dict[str, Any]:
    turn = plan.turns.get(run.last)
    return {
        "key": run.key,
        "name": run.train.name,
        "kind": run.train.kind,
        "stations": [index[call.station] for call in run.train.calls],
        "stops": [int(call.stop) for call in run.train.calls],
        "tracks": [call.track for call in run.train.calls],
        "times": [plan.times[event] - plan.today.origin for event in run.events],
        "forms": plan.run_of[turn[0]].key if turn else None,
    }


def train_rows(forecast: Forecast) -> dict[str, list[Any]]:
    """For each run: how many of its events have happened, the delay at each event, and which went unreported."""
    situation = forecast.situation
    planned, actual = situation.plan.times, situation.actuals.times
    rows, lost = {}, {run.key for run in forecast.lost}
    for run in (*forecast.runs, *forecast.lost):
        start, pending = 2 * run.first, forecast.pending[run.key]
        stop = pending if run.key in lost else run.events.stop
        if forecast.times[stop - 1] >= situation.now - HISTORY:
            delays = [time - plan for time, plan in zip(forecast.times[start:stop], planned[start:stop], strict=True)]
            rows[run.key] = [pending - start, delays, [e - start for e in range(start, pending) if e not in actual]]
    return rows


def range_rows(prospect: Prospect) -> dict[str, list[list[int]]]:
    """For each run: its own events that have a range, with the seconds before and after the forecast time."""
    forecast, rows = prospect.expected, dict[str, list[list[int]]]()
    run_of, lost = forecast.situation.plan.run_of, {run.key for run in forecast.lost}
    for event, (low, high) in prospect.ranges.items():
        if (run := run_of[event // 2]).key not in lost:
            time = forecast.times[event]
            rows.setdefault(run.key, []).append([event - 2 * run.first, time - low, high - time])
    return rows


def position_rows(forecast: Forecast, doubtful: Collection[str] = ()) -> list[dict[str, Any]]:
    situation = forecast.situation
    rows = []
    for position in positions(forecast):
        run, place = position.run, situation.places.get(position.run.key)
        rows.append(
            {
                "run": run.key,
                "call": position.visit - run.first,
                "share": None if position.share is None else round(position.share, 3),
                "km": position.metres / 1000,
                "delay": position.delay,
                "block": place.step if place and place.event % 2 else None,
                "routed": situation.routed.get(run.key, 0),
            }
        )
        if run.key in doubtful:
            rows[-1]["doubtful"] = True
        if (
            place
            and isinstance(place.element, Berth)
            and place.element.track != situation.plan.calls[position.visit].track
        ):
            rows[-1]["track"] = place.element.track
    return rows


def cause_rows(causes: Causes) -> dict[str, list[Any]]:
    """For each late run, wherever its main cause changes: the event, that cause, and the one that began it."""
    forecast, plan = causes.forecast, causes.forecast.situation.plan
    rows: dict[str, list[Any]] = {}
    for key in causes.losses:
        run, last = plan.by_key[key], None
        for event in run.events:
            if forecast.delay(event) >= EXPLAINED and (loss := causes.main(event)) and loss is not last:
                row = [event - 2 * run.first, cause_note(plan, loss), cause_note(plan, causes.root(loss))]
                rows.setdefault(key, []).append(row)
                last = loss
    return rows


def restriction_rows(situation: Situation) -> list[dict[str, Any]]:
    return [
        {"id": r.id, "kind": r.kind, "station": r.station, "towards": r.towards, "run": r.run}
        | {"start": r.start, "end": r.end, "speed": r.speed}
        for r in situation.restrictions.all
        if r.end > max(r.start, situation.now - HISTORY) and (r.id > 0 or r.start < situation.now + 2 * HORIZON)
    ]


def expiry(forecast: Forecast) -> int:
    now = forecast.situation.now
    upcoming = (forecast.times[ahead.start] for run in forecast.runs if (ahead := forecast.ahead(run)))
    return max(min(upcoming, default=now + HORIZON), now + OVERDUE_STEP)


def bulletin(forecast: Forecast) -> list[dict[str, Any]]:
    """For each main station, the late trains that are due there within the hour."""
    plan, now = forecast.situation.plan, forecast.situation.now
    stops = Counter(call.station for train in plan.today.timetable.trains for call in train.calls if call.stop)
    main = {name for name, _ in stops.most_common(MAIN_STATIONS)}
    late: dict[str, list[tuple[int, str, int]]] = {name: [] for name in plan.network.by_name if name in main}
    for run in forecast.runs:
        for visit in dict.fromkeys(event // 2 for event in forecast.ahead(run)):
            call, event = plan.calls[visit], 2 * visit + (visit < run.last)
            if call.stop and call.station in late and plan.times[event] <= now + HOUR and forecast.delay(event) >= 60:
                late[call.station].append((plan.times[event], run.train.name, forecast.delay(event)))
    return [{"station": name, "trains": sorted(trains)} for name, trains in late.items()]


def proposal_lines(outlook: Outlook, unchanged: Outlook) -> list[dict[str, Any]]:
    """The runs that would go differently, with the times that they would have."""
    plan, before = outlook.plan, unchanged.plan
    index = {station.name: number for number, station in enumerate(plan.network.stations)}
    lines = []
    for run in outlook.forecast.runs:
        times, was = outlook.forecast.times[run.events.start : run.events.stop], before.by_key.get(run.key)
        old = unchanged.forecast.times[was.events.start : was.events.stop] if was else []
        if len(old) != len(times) or any(abs(a - b) >= EXPLAINED for a, b in zip(old, times, strict=True)):
            lines.append(_run(plan, run, index) | {"times": times})
    return lines
