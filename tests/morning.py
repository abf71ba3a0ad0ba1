"""The Brook line's morning. So many tests start from it that it is simulated once, and its rows are stored for each."""

from functools import cache

from django.db import transaction

from dispatch.models import ActualTime, Report, Simulation
from dispatch.services.days import open_day
from dispatch.services.railways import create_railway
from dispatch.services.simulation import run_ahead
from tests.railways import DAY, at, brook


def _created():
    return create_railway("brook", brook(), "brook.toml", simulated_day=DAY)


@cache
@transaction.atomic
def _rows():
    railway = _created()
    run_ahead(railway, railway.origin(DAY) + at("09:05"))
    clock = Simulation.objects.values("time", "advanced", "revision", "state").get(railway=railway)
    reports, times = railway.reports.order_by("pk"), ActualTime.objects.filter(day__railway=railway).order_by("pk")
    rows = clock, list(reports.values()), list(times.values())
    transaction.set_rollback(True)
    return rows


@transaction.atomic
def brook_at_five_past_nine():
    clock, reports, times = _rows()
    railway = _created()
    day = open_day(railway, DAY)
    Simulation.objects.filter(railway=railway).update(**clock)
    Report.objects.bulk_create(Report(**row | {"id": None, "railway_id": railway.pk}) for row in reports)
    ActualTime.objects.bulk_create(ActualTime(**row | {"id": None, "day_id": day.pk}) for row in times)
    return railway
