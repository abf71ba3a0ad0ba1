"""Stating what the railway has: types, inspections, depots and sets."""

from collections.abc import Mapping, Sequence
from datetime import date

from django.db.models import Model
from django.utils.translation import gettext as _

from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.planning.stock.fleet import Condition
from dispatch.domain.planning.stock.suggesting import suggest_fleet
from dispatch.domain.planning.stock.traffic import Traffic
from dispatch.models import Railway
from dispatch.models.stock import Depot, InspectionRule, SetType, StockOffice, TrainSet
from dispatch.services.days import plan_days
from dispatch.services.stock.store import condition_fields, days_in_hand, revising, stock_today, week_from


def set_up_fleet(railway: Railway, user: User | None, revision: int | None = None) -> None:
    """A plausible fleet for the coming week's trains, in place of any types and depots. `plan_ahead` allocates it.

    With `revision`, nothing is stored if the office has moved on meanwhile.
    """
    days = days_in_hand(railway, week_from(stock_today(railway, railway.now())))
    fleet = suggest_fleet([Traffic.planned(day) for day in days])
    with revising(railway, user, "set up fleet", f"{len(fleet.units)} sets"):
        if railway.sets.exists():
            raise InputError(_("this railway already has sets; remove them first, or add more one by one"))
        if revision is not None and not StockOffice.objects.filter(railway=railway, revision=revision).exists():
            raise InputError(_("setting up a fleet was stopped"))
        railway.set_types.all().delete()
        railway.depots.all().delete()
        Depot.objects.bulk_create(Depot(railway=railway, station=at, roads=n) for at, n in fleet.depots.items())
        for kind in fleet.types:
            row = SetType.objects.create(railway=railway, name=kind.name, classes=kind.classes)
            InspectionRule.objects.bulk_create(
                InspectionRule(set_type=row, name=x.name, km=x.metres // 1000, days=x.days, minutes=x.seconds // 60)
                for x in kind.inspections
            )
            TrainSet.objects.bulk_create(
                TrainSet(railway=railway, name=unit.name, set_type=row, **condition_fields(unit.condition))
                for unit in fleet.units
                if unit.type == kind
            )


def stations_and_classes(railway: Railway) -> tuple[list[str], list[str]]:
    """Those of the coming week."""
    timetables = [day.timetable for day in plan_days(railway, week_from(stock_today(railway, railway.now())))]
    stations = dict.fromkeys(name for timetable in timetables for name in timetable.network.by_name)
    return list(stations), sorted({train.kind for timetable in timetables for train in timetable.trains})


def _check_station(railway: Railway, station: str) -> None:
    if station not in stations_and_classes(railway)[0]:
        raise InputError(_("there is no station {station}").format(station=station), "station")


def _taken(name: str) -> InputError:
    return InputError(_("the name “{name}” is already in use").format(name=name), "name")


def save_type(railway: Railway, user: User, name: str, classes: Sequence[str], row: SetType | None = None) -> SetType:
    with revising(railway, user, "save set type", name):
        for other in railway.set_types.exclude(pk=row.pk if row else 0):
            if other.name == name:
                raise _taken(name)
            if shared := sorted(set(classes) & set(other.classes)):
                cause = _("{type} already works {classes}; a class has one type")
                raise InputError(cause.format(type=other.name, classes=", ".join(shared)), "classes")
            if not classes and not other.classes:
                cause = _("{type} already works all other classes; choose this type's own")
                raise InputError(cause.format(type=other.name), "classes")
        row = row or SetType(railway=railway)
        row.name, row.classes = name, list(classes)
        row.save()
    return row


def save_rule(
    kind: SetType, user: User, name: str, km: int, days: int, minutes: int, row: InspectionRule | None = None
) -> None:
    """A rule keeps its name. Sets count as having just had a new one, until the planner says otherwise."""
    railway = kind.railway
    with revising(railway, user, "save inspection rule", f"{kind.name}: {name}, {km} km, {days} days, {minutes} min"):
        if not km and not days:
            raise InputError(_("give a distance, a number of days, or both"), "km")
        if row is None:
            if kind.rules.filter(name=name).exists():
                raise _taken(name)
            row, today = InspectionRule(set_type=kind, name=name), stock_today(railway, railway.now())
            for each in kind.sets.all():
                each.inspected[name], each.stated = [each.odometer, today.isoformat()], True
                each.save()
        row.km, row.days, row.minutes = km, days, minutes
        row.save()


def save_depot(railway: Railway, user: User, station: str, roads: int) -> None:
    with revising(railway, user, "save depot", f"{station}, {roads} roads"):
        _check_station(railway, station)
        Depot.objects.update_or_create(railway=railway, station=station, defaults={"roads": roads})


def save_set(
    kind: SetType,
    user: User,
    name: str,
    station: str,
    odometer: int,
    since: Mapping[str, tuple[int, date]],
    in_service: bool = True,
    row: TrainSet | None = None,
) -> None:
    """As it stood before today's work. `since` has the metres run since each inspection, and its day."""
    railway = kind.railway
    with revising(railway, user, "save set", f"{name} at {station}, {odometer // 1000} km, in service: {in_service}"):
        now = railway.now()
        _check_station(railway, station)
        if row is None and railway.sets.filter(name=name).exists():
            raise _taken(name)
        for rule, (metres, day) in since.items():
            if metres > odometer:
                raise InputError(_("the set cannot have run more since its {rule} than in all").format(rule=rule), "km")
            if day > stock_today(railway, now):
                raise InputError(_("the last {rule} cannot be in the future").format(rule=rule))
        row = railway.sets.get(pk=row.pk) if row else TrainSet(railway=railway, name=name, set_type=kind)
        inspected = {rule: (odometer - metres, day) for rule, (metres, day) in since.items()}
        for field, value in condition_fields(Condition(station, row.free, odometer, inspected)).items():
            setattr(row, field, value)
        row.withdrawn, row.stated = None if in_service else row.withdrawn or railway.local(now), True
        row.save()


def remove(railway: Railway, user: User, row: Model) -> None:
    """A type, a rule, a depot or a set. The records of closed days stay."""
    with revising(railway, user, f"remove {row._meta.verbose_name}", str(row)):
        if isinstance(row, SetType) and row.sets.exists():
            raise InputError(_("{type} still has sets; remove them first").format(type=row.name))
        row.delete()
