"""Building a day's timetable from a pattern, one train at a time, so that it is free of conflicts."""

import math
from dataclasses import asdict
from itertools import pairwise

from dispatch.domain.planning.pattern import Pattern, Service
from dispatch.domain.railway.clock import format_time
from dispatch.domain.railway.draft import Draft, DraftCall, DraftSection, DraftStation, DraftTrain
from dispatch.domain.railway.paths import STEP, PathFinder, Wish
from dispatch.domain.railway.timetable import Call
from dispatch.domain.text import gettext as _

RESERVE = 1.05
"""Planned running time over the least possible."""
DWELL_SHARE = 0.75
ACCELERATION, BRAKING = 0.5, 0.7
"""In m/s², averaged up to full speed."""


def build_timetable(pattern: Pattern) -> Draft:
    """The trains that fit, with their times and tracks. Turnarounds are left for inference to link."""
    network = pattern.network
    draft = Draft(
        pattern.name,
        [],
        pattern.timezone,
        [DraftStation(station.name, station.position) for station in network.stations],
        [DraftSection(section.start, section.end, section.single) for section in network.sections],
        tracks={station.name: list(station.tracks) for station in network.stations},
        margins=asdict(pattern.margins),
    )
    finder = PathFinder(network, pattern.margins)
    for service in pattern.services:
        kind = service.train_class.name
        if service.train_class.colour:
            draft.colours[kind] = service.train_class.colour
        wishes = _wishes(pattern, service, service.way), _wishes(pattern, service, service.way[::-1])
        departures = [
            (time, up, n) for up, times in enumerate((service.down, service.up)) for n, time in enumerate(times)
        ]
        for time, up, count in sorted(departures):
            name = f"{kind} {service.number + up + 2 * count}"
            if calls := finder.find(wishes[up], time):
                finder.reserve(calls)
                draft.trains.append(DraftTrain(name, kind, _draft_calls(calls)))
            else:
                note = _("There is no path for {train} at {time}; it was left out.")
                draft.notes.append(note.format(train=name, time=format_time(time)))
    return draft


def _wishes(pattern: Pattern, service: Service, way: tuple[str, ...]) -> list[Wish]:
    wishes = [Wish(way[0], True, 0, 0, 0, 0)]
    for here, there in pairwise(way):
        section = pattern.network.between[here, there]
        stop = there in service.stops
        ramps = (here in service.stops) / ACCELERATION + stop / BRAKING
        speed = min(service.train_class.speed, pattern.speeds.get(section, math.inf)) / 3.6
        if ramps:
            speed = min(speed, math.sqrt(2 * section.length / ramps))
        least = math.ceil(section.length / speed + speed * ramps / 2)
        dwell = service.train_class.dwell if stop and there != way[-1] else 0
        wishes.append(
            Wish(there, stop, _in_steps(least * RESERVE), least, _in_steps(dwell), round(dwell * DWELL_SHARE))
        )
    return wishes


def _in_steps(seconds: float) -> int:
    return math.ceil(seconds / STEP) * STEP


def _draft_calls(calls: list[Call]) -> list[DraftCall]:
    drafts = [DraftCall(c.station, c.arrival, c.departure, c.stop, c.track, c.min_run, c.min_dwell) for c in calls]
    drafts[0].arrival = drafts[-1].departure = None
    # The tracks at the ends stay open, so that a turning set can be given one for its whole stay.
    drafts[0].track = drafts[-1].track = None
    return drafts
