"""The sets' part of the day changeover.

A night's jobs belong to the day that they prepare for. So those of the day being closed ended long ago, and those that
are under way at the changeover are settled by the next one.
"""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from dispatch.domain.planning.stock.checking import Check, find_faults
from dispatch.domain.planning.stock.fleet import JOB, Fleet, Lines, Unit, empty_metres
from dispatch.domain.planning.stock.following import Followed
from dispatch.models import Railway
from dispatch.models.stock import DirectAllocation, SetDay, StockDay, TrainSet
from dispatch.services.stock import store

Finding = dict[str, Any]
"""Its `kind` starts with `set_`."""
NAMED = 8
"""The most trains that a finding's sentence names."""


def close_day(railway: Railway, day: date, now: int) -> list[Finding]:
    """Move each set on by the day as it was worked. Hold the railway's lock."""
    rows = railway.stock_days
    # A railway that is made in the small hours has an allocation for the day before its first changeover's.
    if earlier := rows.filter(state=store.APPROVED, date__lt=day).order_by("date").last():
        close_day(railway, earlier.date, now)
    fleet = store.load_fleet(railway)
    given = store.allocation(railway, last=day + timedelta(days=1))
    before_the_fleet = (
        day not in given and not rows.filter(date__lt=day).exists() and rows.filter(date__gt=day).exists()
    )
    if not fleet.units or before_the_fleet or rows.filter(state=store.CLOSED, date=day).exists():
        rows.filter(date__lte=day).exclude(state=store.CLOSED).delete()
        return []
    worked = store.days_in_hand(railway, [day])
    unsigned = store.unsigned_jobs(railway, {day: given.get(day, {})})
    followed = store.followed(fleet, worked, given, unsigned)[0]

    findings: list[Finding] = []
    if trains := [task.name for leg in followed.setless for task in leg]:
        findings.append({"kind": "set_missing", "trains": trains, "allocated": day in given})
    findings += _misplaced(fleet, followed, given.get(day, {}), given.get(day + timedelta(days=1), {}))
    missed = [(name, task) for name, tasks in followed.lost.items() for task in tasks if task.kind == JOB]
    for kind, jobs in (("set_unsigned", [(job[1], task) for job, task in unsigned.items()]), ("set_missed", missed)):
        findings += [{"kind": kind, "set": name, "inspection": job.name, "station": job.origin} for name, job in jobs]
    faults = find_faults(fleet, worked, {day: followed.lines})
    overdue = dict.fromkeys((x.set, x.subject) for x in faults if x.check in (Check.MILEAGE, Check.DAYS))
    findings += [{"kind": "set_overdue", "set": name, "inspection": rule} for name, rule in overdue]

    sets = list(railway.sets.all())
    SetDay.objects.bulk_create(_record(row, fleet.by_name[row.name], followed) for row in sets)
    for row in sets:
        TrainSet.objects.filter(pk=row.pk).update(stated=False, **store.condition_fields(followed.closing[row.name]))
    rows.filter(date__lte=day).exclude(state=store.CLOSED).delete()
    StockDay.objects.create(railway=railway, date=day, state=store.CLOSED, lines=store.stored_lines(followed.lines))
    DirectAllocation.objects.filter(train_set__railway=railway, date__lte=day).delete()
    store.revise(railway)
    return findings


def _misplaced(fleet: Fleet, followed: Followed, planned: Lines, next_day: Lines) -> Iterator[Finding]:
    for unit in fleet.units:
        station = followed.closing[unit.name].station
        wanted = [task.origin for task in next_day.get(unit.name, [])[:1]]
        wanted += [task.destination for task in planned.get(unit.name, [])[-1:]]
        if elsewhere := [each for each in wanted if each != station]:
            yield {"kind": "set_misplaced", "set": unit.name, "station": station, "planned": elsewhere[0]}


def _record(row: TrainSet, unit: Unit, followed: Followed) -> SetDay:
    tasks, opening = followed.lines.get(unit.name, []), unit.condition
    stated = {name: [opening.odometer - at, day.isoformat()] for name, (at, day) in opening.inspected.items()}
    return SetDay(
        railway_id=row.railway_id,
        date=followed.day,
        set_name=unit.name,
        metres=sum(task.metres for task in tasks),
        empty_metres=empty_metres(tasks),
        station=followed.closing[unit.name].station,
        limits={rule.name: [rule.metres, rule.days] for rule in unit.type.inspections},
        stated=stated if row.stated else None,
    )


def finding_in_words(finding: Finding) -> str:
    if finding["kind"] == "set_missing":
        trains = finding["trains"]
        if not finding["allocated"]:
            return _("No allocation of sets was approved for this day, so no set's position or mileage has moved")
        words = ngettext("{count} train had no set: {trains}", "{count} trains had no set: {trains}", len(trains))
        return words.format(count=len(trains), trains=", ".join(trains[:NAMED]) + ("…" if trains[NAMED:] else ""))
    return {
        "set_misplaced": _("Set {set} is stabled at {station}, not at {planned}"),
        "set_unsigned": _("{station} depot did not sign off the {inspection} of set {set}, so it counts as not done"),
        "set_missed": _("Set {set} did not get to {station} for its {inspection}"),
        "set_overdue": _("Set {set} ran past its limit for {inspection}"),
    }[finding["kind"]].format_map(finding)
