"""Giving a station its real layout."""

from django.utils.translation import gettext as _

from comtrac.accounts.models import User
from dispatch.domain.formats.sources import Source
from dispatch.domain.railway.inference.routes import note_misfits
from dispatch.domain.railway.layouts.given import with_station
from dispatch.domain.railway.network import Station
from dispatch.models import Railway, TimetableVersion
from dispatch.services.days import version_timetable
from dispatch.services.railways import load_timetable


def store_layout(railway: Railway, version: TimetableVersion, station: Station, user: User) -> TimetableVersion:
    """A new version in place of this one, with the same trains on the same tracks."""
    timetable, notes = with_station(version_timetable(railway.identity, version.pk), station), list[str]()
    note_misfits(timetable, notes)
    subject = _("Layout of {station}") if station.routes else _("Derived layout of {station}")
    source = Source(timetable, tuple(notes))
    return load_timetable(railway, source, subject.format(station=station.name), user, replaces=version)
