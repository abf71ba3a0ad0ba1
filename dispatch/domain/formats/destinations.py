"""Any destination out, by its extension, with what that format cannot hold."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from dispatch.domain.errors import InputError
from dispatch.domain.formats.files import write_file, write_folder
from dispatch.domain.formats.folder_writer import folder_files, times_table
from dispatch.domain.formats.gtfs_writer import write_gtfs
from dispatch.domain.formats.oudia_writer import write_oudia
from dispatch.domain.formats.qetrc_writer import write_qetrc
from dispatch.domain.formats.workbook import write_workbook
from dispatch.domain.railway.timetable import Timetable
from dispatch.domain.text import gettext as _


class Format(NamedTuple):
    name: str
    write: Callable[[Timetable], str | bytes]
    lacks: str
    holds_calendars: bool = False

    def loses(self, timetable: Timetable) -> str:
        lost, stations = [self.lacks], timetable.network.stations
        if not self.holds_calendars and any(train.calendar for train in timetable.trains):
            lost.append(_("The trains' calendars are lost: all of them are written as one day."))
        if self.lacks and any(s.routes or s.sidings or any(track.length for track in s.tracks) for s in stations):
            lost.append(_("The stations' routes, sidings and track lengths are lost."))
        return " ".join(lost)


def formats() -> dict[str, Format]:
    return {
        ".xlsx": Format("Excel", write_workbook, "", holds_calendars=True),
        ".csv": Format(
            _("Table of times"),
            times_table,
            _("A table of times holds no kilometres, sections, turnarounds, margins or time zone."),
            holds_calendars=True,
        ),
        ".zip": Format(
            "GTFS",
            write_gtfs,
            _(
                "GTFS holds no margins, least times, corridors or maintenance windows. Kilometres, single track and "
                "station tracks are in extra files that other tools ignore. The coordinates, the calendar and the "
                "agency's address that it demands are made up: replace them before you publish it."
            ),
        ),
        ".oud2": Format(
            "OuDiaSecond",
            write_oudia,
            _(
                "OuDiaSecond holds no kilometres, time zone, margins, least times, single track, maintenance windows, "
                "estimated times, corridors, or directions and platforms of tracks. Branches may change the order of "
                "stations, and a train that starts 24 hours after the first moves a day earlier."
            ),
        ),
        ".pyetgr": Format(
            "qETRC",
            write_qetrc,
            _(
                "qETRC holds no least times. The time zone, margins, directions of tracks and marks of estimated "
                "times are in keys that qETRC ignores, so expect to lose them if it saves the file."
            ),
        ),
    }


def write_timetable(timetable: Timetable, destination: Path) -> str:
    """Returns what was lost, in words."""
    extension = destination.suffix.lower()
    if not extension or destination.is_dir():
        write_folder(destination, folder_files(timetable))
        return ""
    chosen = formats().get({".json": ".pyetgr"}.get(extension, extension))
    if chosen is None:
        cause = _("{extension} files cannot be written; use {known}, or no extension for a railway folder")
        raise InputError(cause.format(extension=extension, known=", ".join(formats())), str(destination))
    write_file(destination, chosen.write(timetable))
    return chosen.loses(timetable)
