"""Creating railways, and loading timetables into them."""

import hashlib
import json
from dataclasses import replace
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import Grant, User
from dispatch.domain.errors import InputError
from dispatch.domain.formats.sources import Source
from dispatch.domain.formats.stored import from_document, to_document
from dispatch.domain.planning.changeover import quiet_hour
from dispatch.domain.railway.draft import Draft
from dispatch.domain.railway.inference import complete
from dispatch.domain.railway.timetable import Timetable
from dispatch.models import Picture, Railway, Simulation, TimetableVersion
from dispatch.services.days import calendars_of
from dispatch.services.jobs import ADJUST, CHANGE_OVER, POLL_FEED, SIMULATE, TIDY, WATCH, WORK_GATEWAY


def timetable_digest(timetable: Timetable) -> str:
    return hashlib.sha256(json.dumps(to_document(timetable), sort_keys=True).encode()).hexdigest()


@transaction.atomic
def create_railway(
    slug: str, source: Source, source_name: str, simulated_day: date | None = None, user: User | None = None
) -> Railway:
    """A live railway; or, given a day, a simulated one that stands paused at that day's start."""
    timetable = source.timetable
    railway = Railway(slug=slug, name=timetable.name[:200] or slug, timezone=timetable.timezone)
    railway.simulated, railway.changeover = simulated_day is not None, quiet_hour(timetable)
    try:
        railway.full_clean()
    except ValidationError as error:
        field, messages = next(iter(error.message_dict.items()))
        raise InputError(messages[0], f"{field} “{getattr(railway, field)}”") from None
    railway.save()
    Picture.objects.create(railway=railway)
    load_timetable(railway, source, source_name, user)
    if simulated_day is not None:
        Simulation.objects.create(
            railway=railway, first_day=simulated_day, time=railway.origin(simulated_day), paused=True
        )
        SIMULATE.start(railway.pk)
    WATCH.start(railway.pk)
    TIDY.start(railway.pk)
    CHANGE_OVER.start(railway.pk)
    return railway


@transaction.atomic
def load_timetable(
    railway: Railway,
    source: Source,
    source_name: str,
    user: User | None = None,
    zone_is_given: bool = False,
    starts: date | None = None,
    calendar: str = "",
    replaces: TimetableVersion | None = None,
) -> TimetableVersion:
    """A day on which something has happened keeps its timetable. With no start, the new version takes the place of
    the one now in force, or of the one that it `replaces`, which no other may have replaced meanwhile."""
    railway.lock()
    timetable = source.timetable
    if replaces:
        if not is_current(replaces):
            raise InputError(_("a newer version has been stored meanwhile; open that one, and correct it"))
        starts, calendar = replaces.starts, replaces.calendar
    elif starts is None and railway.timetables.exists():
        begun = railway.timetables.filter(withdrawn=False, starts__lte=railway.today())
        starts = begun.aggregate(latest=Max("starts"))["latest"]
    check_calendar(railway, calendar)
    if earlier := railway.timetables.order_by("-number").first():
        network = timetable.network.with_blocks_of(from_document(earlier.document).network)
        # UTC is what a source gets when it names no zone.
        zone = railway.timezone if timetable.timezone == "UTC" and not zone_is_given else timetable.timezone
        timetable = replace(timetable, network=network, timezone=zone)
    version = TimetableVersion.objects.create(
        railway=railway,
        number=railway.timetables.count() + 1,
        source=source_name[-255:],
        starts=starts,
        calendar=calendar,
        trains=len(source.timetable.trains),
        notes="\n".join(source.report),
        digest=timetable_digest(timetable),
        document=to_document(timetable),
    )
    # Stored times count from midnight in the railway's zone, so it is fixed once there are any.
    if not railway.simulated and not railway.days.exists():
        railway.timezone = timetable.timezone
        railway.save(update_fields=["timezone"])
    audit(
        user,
        "load timetable",
        railway.slug,
        _("{version}, {count} trains").format(version=version, count=version.trains),
    )
    WATCH.wake(railway.pk)
    return version


def is_current(version: TimetableVersion) -> bool:
    """It is not withdrawn, and no newer version is for the same days."""
    alike = version.railway.timetables.filter(starts=version.starts, calendar=version.calendar, withdrawn=False)
    return alike.order_by("-number").values_list("pk", flat=True).first() == version.pk


def check_calendar(railway: Railway, name: str) -> None:
    if name and name not in (names := calendars_of(railway).names):
        cause = _("there is no calendar “{name}”; there are: {names}")
        raise InputError(cause.format(name=name, names=", ".join(names)), "calendar")


def correct_timetable(railway: Railway, number: int, corrected: Draft, subject: str, user: User) -> None:
    source = Source(complete(corrected), tuple(corrected.notes))
    version = railway.timetables.defer("document").get(number=number)
    load_timetable(railway, source, _("Corrected: {subject}").format(subject=subject), user, replaces=version)


@transaction.atomic
def delete_railway(railway: Railway, user: User | None) -> None:
    for kind in (WORK_GATEWAY, POLL_FEED, SIMULATE, WATCH, TIDY, ADJUST, CHANGE_OVER):
        kind.stop(railway.pk)
    Grant.objects.filter(railway=railway.slug).delete()
    audit(user, "delete railway", railway.slug)
    railway.delete()
