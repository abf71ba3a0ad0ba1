"""A moment of a railway as plain data, and a new simulated railway made from that.

Only what is named here goes across, so a copy has no feed, gateway, token, role, set or crew of the original.
"""

import json
from collections.abc import Callable
from dataclasses import asdict, replace
from datetime import date, datetime
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db import transaction
from django.db.models import Q

from comtrac.accounts.models import User
from dispatch import models
from dispatch.domain.forecast.situation import Actuals, Situation
from dispatch.domain.formats.sources import Source
from dispatch.domain.formats.stored import from_document, to_document
from dispatch.domain.phrases import Phrase
from dispatch.domain.railway.changes import Restrict, to_json
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.plan import Plan, day_of, run_key, train_name
from dispatch.domain.railway.restrictions import Restrictions
from dispatch.domain.training.steering import Times, steer
from dispatch.models import ActualTime, Decision, LoggedChange, Railway, ServiceDay, Simulation
from dispatch.models.hazards import HazardRule
from dispatch.services.days import Day, daily_timetable
from dispatch.services.plans import PlanKey, plan_for, plan_key
from dispatch.services.railways import create_railway
from dispatch.services.readings import REMEMBERED

Snapshot = dict[str, Any]

STRAGGLERS = 3 * HOUR
"""An earlier day is copied too if its last train was due to end less than this long before."""


def take_snapshot(
    railway: Railway, moment: int | None, progress: Callable[[float], None] = lambda share: None
) -> Snapshot:
    """It only reads. With no moment it is of the present, which for a simulated railway is exact."""
    simulation = Simulation.objects.filter(railway=railway).first()
    controlled = railway.simulated and not railway.replayed
    exact = simulation if controlled and moment is None else None
    if moment is None:
        moment = simulation.time if simulation else railway.now()
    key = _key_at(railway, moment)
    plan, days = plan_for(key), [key.today, *key.others]
    decisions, restrictions = _decisions(railway, plan, moment)
    actuals = _actuals(railway, plan, moment)
    snapshot: Snapshot = {"version": key.version, "likeness": None}
    if exact:
        times, snapshot["state"] = actuals.own, exact.state
    else:
        known = Restrictions(plan, (row.to_domain() for row in restrictions))
        steered = steer(Situation(moment, actuals, known, controlled=controlled), progress)
        times, snapshot["state"], snapshot["likeness"] = steered.times, steered.state, asdict(steered.likeness)
        if steered.changes:
            snapshot["version"] += 1
            about = {"source": Decision.Source.AUTOMATIC, "reason": Phrase.AS_RUN.value}
            changes = [{"day": day_of(change.run), "data": to_json(change)} for change in steered.changes]
            decisions.append(about | {"at": railway.local(moment), "version": key.version + 1, "changes": changes})
    versions = railway.timetables.filter(pk__in=[day.recipe.version for day in days]).order_by("number")
    notices = railway.notices.filter(pk__in=[pk for day in days for pk in day.recipe.notices])
    snapshot |= {
        "moment": moment,
        "timezone": railway.timezone,
        "seed": simulation.seed if simulation and controlled else moment,
        "versions": list(versions.values("id", "source", "starts", "calendar", "trains", "digest", "document")),
        "calendars": list(railway.calendars.values("name", "weekdays", "seasons", "only", "added", "removed")),
        "notices": list(
            notices.values("id", "number", "title", "first", "last", "calendar", "knock_on", "data", "issued")
        ),
        "days": [_day(day, plan, times) for day in days],
        "decisions": decisions,
        "rules": list(railway.hazard_rules.values("danger", "level", "speed", "minutes")),
    }
    plain: Snapshot = json.loads(json.dumps(snapshot, cls=DjangoJSONEncoder))
    return plain


def _key_at(railway: Railway, moment: int) -> PlanKey:
    """The working plan as it then stood."""
    key, then = plan_key(railway, moment), railway.local(moment)
    later = set(railway.notices.filter(issued__gt=then).values_list("pk", flat=True))
    versions = [
        *railway.decisions.filter(at__lte=then).values_list("version", flat=True),
        *railway.decisions.filter(reversed_at__lte=then).values_list("reversed_version", flat=True),
    ]

    def as_known(day: Day) -> Day:
        notices = tuple(pk for pk in day.recipe.notices if pk not in later)
        return replace(day, recipe=replace(day.recipe, notices=notices))

    running = (day.date for day in key.others if day.origin + daily_timetable(day.recipe).end + STRAGGLERS > moment)
    first = min([key.today.date, *running])
    others = tuple(as_known(day) for day in key.others if day.date >= first)
    return replace(key, today=as_known(key.today), others=others, version=max(filter(None, versions), default=0))


def _decisions(railway: Railway, plan: Plan, moment: int) -> tuple[list[dict[str, Any]], list[models.Restriction]]:
    """Those taken by then, with their restrictions; neither knows of being reversed or lifted later."""
    then = railway.local(moment)
    matters = Q(day__in=list(plan.origins)) | Q(restriction__end__gt=railway.local(moment - REMEMBERED))
    rows = LoggedChange.objects.filter(matters, decision__railway=railway, decision__at__lte=then)
    decisions: dict[int, dict[str, Any]] = {}
    restrictions = []
    for row in rows.select_related("decision", "restriction").order_by("pk"):
        decision, fields = row.decision, ["user_id", "source", "reason", "at", "version"]
        if decision.reversed_at and decision.reversed_at <= then:
            fields += ["reversed_at", "reversed_by_id", "reversed_version"]
        copied = decisions.setdefault(decision.pk, {name: getattr(decision, name) for name in fields} | {"changes": []})
        change = {"day": row.day, "data": row.data, "why": row.why}
        if (restriction := row.restriction) and isinstance(row.change, Restrict):
            if restriction.end > then:
                imposed = row.change.restriction
                restriction.start, restriction.end = railway.local(imposed.start), railway.local(imposed.end)
            fields = ["kind", "station", "towards", "day", "train", "speed", "start", "end", "reason"]
            change["restriction"] = {name: getattr(restriction, name) for name in fields}
            restrictions.append(restriction)
        copied["changes"].append(change)
    return list(decisions.values()), restrictions


def _actuals(railway: Railway, plan: Plan, moment: int) -> Actuals:
    actuals = Actuals(plan)
    for day, origin in plan.origins.items():
        rows = ActualTime.objects.filter(day__railway=railway, day__date=day, time__lte=moment - origin)
        for train, event, time in rows.order_by("pk").values_list("train", "event", "time"):
            actuals.add(run_key(day, train), event, origin + time)
    return actuals


def _day(day: Day, plan: Plan, times: Times) -> dict[str, Any]:
    recipe = day.recipe
    rows = [
        (train_name(key), event, plan.by_key[key].train.calls[event // 2].station, time - day.origin)
        for key, own in times.items()
        if day_of(key) == day.date
        for event, time in sorted(own.items())
    ]
    return {
        "date": day.date,
        "version": recipe.version,
        "calendars": recipe.calendars,
        "notices": recipe.notices,
        "document": to_document(daily_timetable(recipe)) if recipe.notices else None,
        "times": rows,
    }


def source_of(snapshot: Snapshot, name: str) -> Source:
    """What `restore` needs first. Make it outside the transaction."""
    timetable = from_document(snapshot["versions"][0]["document"])
    return Source(replace(timetable, name=name, timezone=snapshot["timezone"]))


@transaction.atomic
def restore(snapshot: Snapshot, source: Source, slug: str) -> Railway:
    """A simulated railway that stands paused at the snapshot's moment."""
    first_day = min(date.fromisoformat(day["date"]) for day in snapshot["days"])
    railway = create_railway(slug, source, "", first_day)
    railway.timetables.all().delete()
    versions = {
        row["id"]: railway.timetables.create(**row | {"id": None, "number": number})
        for number, row in enumerate(snapshot["versions"], 1)
    }
    notices = {
        row["id"]: railway.notices.create(**row | {"id": None, "state": models.Notice.State.ISSUED}).pk
        for row in snapshot["notices"]
    }
    models.Calendar.objects.bulk_create(models.Calendar(railway=railway, **row) for row in snapshot["calendars"])
    HazardRule.objects.bulk_create(HazardRule(railway=railway, **row) for row in snapshot["rules"])
    for day in snapshot["days"]:
        opened = ServiceDay.objects.create(
            railway=railway,
            timetable=versions[day["version"]],
            notices=[notices[pk] for pk in day["notices"]],
            **{name: day[name] for name in ("date", "calendars", "document")},
        )
        rows = (ActualTime(day=opened, train=row[0], event=row[1], station=row[2], time=row[3]) for row in day["times"])
        ActualTime.objects.bulk_create(rows, batch_size=1000)
    _restore_decisions(railway, snapshot["decisions"])
    railway.plan_version = snapshot["version"]
    railway.save(update_fields=["plan_version"])
    clock = {"time": snapshot["moment"], "seed": snapshot["seed"], "state": snapshot["state"]}
    Simulation.objects.filter(railway=railway).update(**clock)
    return railway


def _restore_decisions(railway: Railway, decisions: list[dict[str, Any]]) -> None:
    people = ("user_id", "reversed_by_id")
    named = {each.get(name) for each in decisions for name in people} - {None}
    users = set(User.objects.filter(pk__in=list(named)).values_list("pk", flat=True))
    rows = []
    for each in decisions:
        fields = {name: value for name, value in each.items() if name not in people or value in users}
        changes = fields.pop("changes")
        decision = railway.decisions.create(**fields)
        for change in changes:
            row = LoggedChange(decision=decision, day=change["day"], data=change["data"], why=change.get("why"))
            if given := change.get("restriction"):
                times = {name: datetime.fromisoformat(given[name]) for name in ("start", "end")}
                row.restriction = railway.restrictions.create(**given | times, created_by_id=decision.user_id)
                row.data = row.data | {"restriction": row.data["restriction"] | {"id": row.restriction.pk}}
            rows.append(row)
    LoggedChange.objects.bulk_create(rows, batch_size=500)
