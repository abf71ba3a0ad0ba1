"""Creating railways, and loading timetables into them."""

import hashlib
import json
from dataclasses import replace
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import Grant, User
from dispatch.domain.errors import InputError
from dispatch.domain.formats.sources import Source
from dispatch.domain.formats.stored import from_document, to_document
from dispatch.domain.railway.draft import Draft
from dispatch.domain.railway.inference import complete
from dispatch.domain.railway.timetable import Timetable
from dispatch.models import Picture, Railway, Simulation, TimetableVersion
from dispatch.services.jobs import ADJUST, SIMULATE, TIDY, WATCH


def timetable_digest(timetable: Timetable) -> str:
    return hashlib.sha256(json.dumps(to_document(timetable), sort_keys=True).encode()).hexdigest()


@transaction.atomic
def create_railway(
    slug: str, source: Source, source_name: str, simulated_day: date | None = None, user: User | None = None
) -> Railway:
    """A live railway; or, given a day, a simulated one that stands paused at that day's start."""
    timetable = source.timetable
    railway = Railway(slug=slug, name=timetable.name[:200] or slug, timezone=timetable.timezone)
    railway.simulated = simulated_day is not None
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
    return railway


@transaction.atomic
def load_timetable(
    railway: Railway, source: Source, source_name: str, user: User | None = None, zone_is_given: bool = False
) -> TimetableVersion:
    """The new version runs on every day on which nothing has been reported yet."""
    railway.lock()
    timetable = source.timetable
    if earlier := railway.timetables.order_by("-number").first():
        network = timetable.network.with_blocks_of(from_document(earlier.document).network)
        # UTC is what a source gets when it names no zone.
        zone = railway.timezone if timetable.timezone == "UTC" and not zone_is_given else timetable.timezone
        timetable = replace(timetable, network=network, timezone=zone)
    version = TimetableVersion.objects.create(
        railway=railway,
        number=railway.timetables.count() + 1,
        source=source_name[-255:],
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


def correct_timetable(railway: Railway, number: int, corrected: Draft, subject: str, user: User) -> None:
    """Store a corrected draft of the version with this number, which must still be the newest."""
    source = Source(complete(corrected), tuple(corrected.notes))
    with transaction.atomic():
        railway.lock()
        if railway.timetables.filter(number__gt=number).exists():
            raise InputError(_("a newer version has been stored meanwhile; open that one, and correct it"))
        load_timetable(railway, source, _("Corrected: {subject}").format(subject=subject), user)


@transaction.atomic
def delete_railway(railway: Railway, user: User | None) -> None:
    for kind in (SIMULATE, WATCH, TIDY, ADJUST):
        kind.stop(railway.pk)
    Grant.objects.filter(railway=railway.slug).delete()
    audit(user, "delete railway", railway.slug)
    railway.delete()
