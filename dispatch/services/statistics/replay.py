"""A past day for the graph: how its trains ran, and its plan and restrictions as they stood at each moment."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, timedelta
from typing import Any

from dispatch.domain.errors import InputError
from dispatch.domain.forecast.graph import Forecast
from dispatch.domain.planning.statistics.delays import hindsight
from dispatch.domain.railway.changes import Restrict
from dispatch.domain.railway.editor import Editor
from dispatch.domain.railway.plan import Plan, Run
from dispatch.domain.railway.restrictions import Restriction
from dispatch.models import LoggedChange, Railway
from dispatch.services.drawing import plan_document
from dispatch.services.plans import plan_for
from dispatch.services.statistics.reading import actuals_on, key_around, restrictions_over

DRAWN = ("retime", "stock", "add", "cancel", "class", "stop")
"""The kinds of change that alter the plan's lines. The others show only in how the trains then ran."""


def replay_document(railway: Railway, day: date) -> dict[str, Any]:
    """`start`, `end`, `steps` and `restrictions` are in Unix time. Trains' times count from the plan's origin."""
    daily, worked = plan_for(key_around(railway, day, version=0)), plan_for(key_around(railway, day))
    rows = list(restrictions_over(railway, day, day).select_related("logged__decision"))
    past = hindsight(actuals_on(railway, worked)[0], (row.to_domain() for row in rows))
    document, origin = plan_document(daily), daily.today.origin
    ends = (max(past.times[2 * run.last], worked.times[2 * run.last]) for run in worked.runs if run.day == day)
    end = min(max([railway.origin(day + timedelta(days=1)), *ends]), max(railway.now(), origin))

    restrictions = [_restriction(each, each, 0) for each in past.situation.restrictions.all if each.id < 0]
    for row in rows:
        final, logged = row.to_domain(), getattr(row, "logged", None)
        if logged and isinstance(logged.change, Restrict):
            restrictions.append(_restriction(logged.change.restriction, final, int(logged.decision.at.timestamp())))
        else:
            restrictions.append(_restriction(final, final, final.start))
    return {
        "plan": document,
        "start": origin,
        "end": end,
        "ran": {run.key: _ran(past, run) for run in past.runs if _is_shown(past, run, document)},
        "steps": list(_steps(railway, daily)),
        "restrictions": restrictions,
    }


def _is_shown(past: Forecast, run: Run, document: dict[str, Any]) -> bool:
    furthest = past.situation.actuals.furthest.get(run.key)
    return furthest is not None and past.times[furthest] >= document["origin"] - 3 * document["history"]


def _ran(past: Forecast, run: Run) -> dict[str, Any]:
    origin = past.situation.plan.today.origin
    times = past.times[2 * run.first : past.pending[run.key]]
    return {"skipped": run.skipped, "times": [time - origin for time in times]}


def _restriction(first: Restriction, final: Restriction, known: int) -> dict[str, Any]:
    """As it was imposed, with when that was, and when it was lifted if it did not run its course."""
    place = {"kind": first.kind, "station": first.station, "towards": first.towards, "run": first.run}
    times = {"start": first.start, "end": first.end, "known": known}
    return {**place, **times, "speed": first.speed, "lifted": final.end if final.end < first.end else None}


def _steps(railway: Railway, daily: Plan) -> Iterator[dict[str, Any]]:
    """Each moment at which the plan's lines changed, with the runs that differ from the step before."""
    found = LoggedChange.objects.filter(decision__railway=railway, day__in=list(daily.origins), data__kind__in=DRAWN)
    rows = list(found.select_related("decision").order_by("pk"))
    moments = {}
    for decision in {row.decision for row in rows}:
        moments[decision.version] = decision.at
        if decision.reversed_at and decision.reversed_version:
            moments[decision.reversed_version] = decision.reversed_at
    before: dict[str, Any] = {}
    for version in sorted(moments):
        runs = _changed_runs(daily, [row for row in rows if row.decision.version <= version], version, list(before))
        changed = {key: run for key, run in runs.items() if key not in before or before[key] != run}
        yield {"time": int(moments[version].timestamp()), "version": version, "runs": changed}
        before = runs


def _changed_runs(daily: Plan, rows: Sequence[LoggedChange], version: int, also: Sequence[str]) -> dict[str, Any]:
    """The runs that these changes touch, as they stood at a version; None for one that was not in the plan.

    Laying out only these is what lets a day with hundreds of versions open at once.
    """
    editor = Editor(daily)
    for row in rows:
        if not (row.decision.reversed_version and row.decision.reversed_version <= version):
            with suppress(InputError):
                row.change.apply(editor)
    relinked = (key for key, _ in editor.links.items() ^ daily.links.items())
    runs: dict[str, Any] = dict.fromkeys([*also, *(row.change.run for row in rows), *relinked])
    present = []
    for key in runs:
        with suppress(InputError):
            editor.journey(key)
            present.append(key)
    plan = editor.finish(present)
    for drawn in plan_document(plan)["runs"]:
        run, link = plan.by_key[drawn["key"]], editor.links.get(drawn["key"])
        stood = {"times": _as_retimed(plan, run), "published": drawn["times"], "skipped": run.skipped}
        runs[run.key] = drawn | stood | {"forms": link.leaving if link else None}
    return runs


def _as_retimed(plan: Plan, run: Run) -> list[int]:
    """As soon as its orders and its running times allow."""
    times = [plan.earliest[2 * run.first]]
    for event in run.events[1:]:
        times.append(max(plan.earliest[event], times[-1] + plan.least[event]))
    return [time - plan.today.origin for time in times]
