"""The days that a railway can learn from: its own, and records that were loaded."""

import zlib
from collections.abc import Iterator
from contextlib import suppress
from datetime import date

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.forecast.learning.history import PastDay
from dispatch.domain.forecast.learning.training import MOST_DAYS
from dispatch.domain.formats.recorded_days import check_other_tables, lay_out_day
from dispatch.domain.formats.records_reader import Records, read_trains
from dispatch.domain.formats.table import Sheet
from dispatch.models import ActualTime, Railway
from dispatch.models.learning import LoadedDay
from dispatch.services.learning.store import ask_to_learn
from dispatch.services.plans import current_plan, day_as_worked
from dispatch.services.statistics.reading import actuals_on, restrictions_over


def load_records(railway: Railway, records: Records, user: User | None) -> list[date]:
    """Store them all, or none. A day that was loaded before is replaced."""
    known = current_plan(railway, railway.now()).network.by_name.keys()
    rows, shared, reported = [], set[str](), False
    for day in records.days:
        sheet = records.sheet(day)
        calls = [call for train in read_trains(sheet) for call in train.calls]
        shared |= known & {call.station for call in calls}
        reported = reported or any((call.actual_arrival, call.actual_departure) != (None, None) for call in calls)
        rows.append(_row(railway, records, day, sheet))
    check_other_tables(records.other_tables())
    if not reported:
        raise InputError(_("it has no actual times"), str(records.bundle.path))
    if len(shared) < 2:
        cause = _("its stations are not those of {railway}, which has {stations}")
        names = ", ".join([*known][:5]) + ("…" if len(known) > 5 else "")
        raise InputError(cause.format(railway=railway.name, stations=names), str(records.bundle.path))
    with transaction.atomic():
        railway.lock()
        LoadedDay.objects.bulk_create(
            rows, 50, update_conflicts=True, unique_fields=["railway", "date"], update_fields=["table", "other_tables"]
        )
        if user:
            audit(user, "load records", railway.slug, f"{len(rows)} days, {records.days[0]} to {records.days[-1]}")
    return records.days


def keep_days_before(railway: Railway, records: Records, first: date) -> None:
    """For a replay, which does not stop for a day that cannot be read."""
    for day in [day for day in records.days if day < first][-MOST_DAYS:]:
        with suppress(InputError):
            _row(railway, records, day, records.sheet(day)).save()


def _row(railway: Railway, records: Records, day: date, sheet: Sheet) -> LoadedDay:
    tables = {name: each.content for name, each in records.other_tables().items()}
    return LoadedDay(
        railway=railway, date=day, table=zlib.compress(str(sheet.content).encode(), 1), other_tables=tables
    )


@transaction.atomic
def remove_records(railway: Railway, user: User) -> None:
    count = railway.loaded_days.only("pk").delete()[0]
    audit(user, "remove loaded records", railway.slug, f"{count} days")
    ask_to_learn(railway)


def own_dates(railway: Railway) -> list[date]:
    """Before today, with anything reported."""
    days = railway.days.filter(Exists(ActualTime.objects.filter(day=OuterRef("pk"))), date__lt=railway.today())
    return list(days.order_by("date").values_list("date", flat=True))


def past_days(railway: Railway) -> Iterator[PastDay]:
    """Newest first. A day's own reports come before loaded ones, and nothing of today or later is looked at."""
    own = set(own_dates(railway))
    loaded = railway.loaded_days.filter(date__lt=railway.today())
    for day in sorted({*own, *loaded.values_list("date", flat=True)}, reverse=True):
        if day in own:
            yield own_day(railway, day)
        elif (row := loaded.filter(date=day).first()) and (past := _loaded_day(row)):
            yield past


def _loaded_day(row: LoadedDay) -> PastDay | None:
    sheet = Sheet(f"{row.date}.csv", zlib.decompress(row.table).decode())
    try:
        return lay_out_day(row.date, sheet, {name: Sheet(name, text) for name, text in row.other_tables.items()}).past
    except InputError:
        return None


def own_day(railway: Railway, day: date) -> PastDay:
    plan, now = day_as_worked(railway, day), railway.now()
    return PastDay(
        plan,
        sorted((time, event) for event, time in actuals_on(railway, plan)[0].times.items()),
        [row.to_domain() for row in restrictions_over(railway, day, day)],
        controlled=railway.simulated and not railway.replayed,
        until=now if now < max(plan.times, default=0) else None,
    )
