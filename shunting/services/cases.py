"""The library of cases."""

from collections.abc import Iterable
from datetime import date

from django.db import transaction
from django.db.models import Max, Q, QuerySet
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.models import Railway
from dispatch.services.plans import current_plan
from shunting import models
from shunting.domain.cases import Case, case_to_json
from shunting.domain.extras import Fitting
from shunting.domain.library import Success, digest, read_cases, success, trains_named
from shunting.models import Study


def cases_at(railway: Railway, station: str) -> list[Case]:
    """Oldest first."""
    return [row.case for row in railway.shunting_cases.filter(station=station).order_by("number")]


def find_cases(railway: Railway, station: str = "", text: str = "", condition: str = "") -> QuerySet[models.Case]:
    """Newest first. Each word must be part of a train's number or the station's name, or be the case's own number."""
    rows = railway.shunting_cases.order_by("-number")
    rows = rows.filter(station=station) if station else rows
    rows = rows.filter(data__condition=condition) if condition else rows
    for word in text.replace("\0", "").split()[:20]:
        number = Q(number=int(word)) if word.isdecimal() and len(word) < 9 else Q()
        rows = rows.filter(Q(trains__icontains=word) | Q(station__icontains=word) | number)
    return rows


def store_cases(railway: Railway, cases: Iterable[tuple[str, Case]], day: date | None = None) -> int:
    """Returns how many the library did not have. Hold the railway's lock."""
    known = set(railway.shunting_cases.values_list("digest", flat=True))
    fresh = {key: (station, case) for station, case in cases if (key := digest(station, case)) not in known}
    last = railway.shunting_cases.aggregate(last=Max("number"))["last"] or 0
    rows = (
        models.Case(
            railway=railway,
            station=station,
            number=number,
            day=day,
            data=case_to_json(case),
            digest=key,
            trains="\n".join(trains_named(case)),
        )
        for number, (key, (station, case)) in enumerate(fresh.items(), last + 1)
    )
    return len(models.Case.objects.bulk_create(rows, batch_size=500))


def import_cases(railway: Railway, user: User | None, data: bytes, name: str) -> tuple[int, int]:
    """How many were added, and how many the file has."""
    cases, stations = read_cases(data, name), current_plan(railway, railway.now()).network.by_name
    for number, (station, _case) in enumerate(cases, 1):
        if station not in stations:
            cause = _("case {number}: this railway has no station “{name}”")
            raise InputError(cause.format(number=number, name=station[:60]))
    with transaction.atomic():
        railway.lock()
        added = store_cases(railway, cases)
        audit(user, "import shunting cases", railway.slug, str(added))
    return added, len(cases)


@transaction.atomic
def delete_case(railway: Railway, user: User | None, number: int) -> None:
    railway.lock()
    if railway.shunting_cases.filter(number=number).delete()[0]:
        audit(user, "delete shunting case", railway.slug, str(number))


def success_at(railway: Railway, station: str = "") -> Success:
    """Of the extra trains that were approved, or given up for want of room."""
    rows = railway.shunting_studies.filter(kind=Study.Kind.EXTRAS).exclude(state=Study.State.DRAFT)
    fittings: dict[bool, list[Fitting]] = {True: [], False: []}
    for study in (rows.filter(station=station) if station else rows).only("railway", "found"):
        fittings[study.outcome.solved] += study.outcome.fittings
    return success(fittings[True], fittings[False])
