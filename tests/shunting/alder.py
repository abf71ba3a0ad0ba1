"""Alder, on the Brook line. Each hour a set stands on track 2 from 40 minutes past until 20 past."""

from dataclasses import replace

from dispatch.domain.planning.notices import with_notice
from shunting.domain.fitting import fit, whole_notice
from shunting.domain.notices import day_plan
from shunting.domain.paths import Wanted
from shunting.domain.plan import Extra
from shunting.domain.yard import Rules, Yard
from shunting.models import Study
from shunting.services.searching import work_on_study
from shunting.services.studies import put_extra
from tests.railways import at, brook


def wanted(arrival="10:50", departure="10:58", number=1, **fields):
    extra = Extra(f"X {number}", at(arrival), "2", "Beck", f"X {number + 1}", at(departure), "2", "Beck")
    return Wanted(replace(extra, **fields), "Combe", "Combe", "Slow")


def yard_of(timetable, **options):
    return Yard(timetable.layouts.station("Alder"), timetable, rules=Rules(crossing=90), **options)


def busy_day():
    """With an extra train on track 2 in each of three hours. The last goes by a siding to track 1."""
    yard = yard_of(brook().timetable)
    trains = [wanted("09:50", "09:58"), wanted(number=3), wanted("11:47", "12:16", 5, departure_track="1")]
    plan = fit(yard, day_plan(yard, {}), trains).result.plan
    return with_notice(yard.timetable, whole_notice(yard, plan, trains), knock_on=False).timetable


def searched(study):
    work_on_study(study.pk)
    return Study.objects.get(pk=study.pk)


def planned(railway, day, *trains):
    for train in trains:
        study = put_extra(railway, "Alder", day, None, train)
    return searched(study)
