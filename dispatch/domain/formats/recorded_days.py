"""A day of running records as a railway takes it in: a timetable, and then reports."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

from dispatch.domain.formats.records_reader import RecordedTrain, add_planned_trains, read_trains
from dispatch.domain.formats.sources import Source
from dispatch.domain.formats.table import Sheet
from dispatch.domain.railway.draft import Draft, DraftSection, DraftStation
from dispatch.domain.railway.inference import complete
from dispatch.domain.railway.timetable import Timetable
from dispatch.domain.signalling.link import Event, Report


def timetable_on(known: Timetable, sheet: Sheet) -> Source:
    """Another day's planned times on the line of a known day, so that the line does not change at midnight."""
    network = known.network
    draft = Draft(known.name, [], known.timezone, colours=dict(known.colours), lenient=True)
    add_planned_trains(draft, read_trains(sheet))
    if all(call.station in network.by_name for train in draft.trains for call in train.calls):
        draft.stations = [DraftStation(s.name, s.position) for s in network.stations]
        draft.sections = [DraftSection(s.start, s.end, s.single, s.length, s.estimated) for s in network.sections]
        draft.corridors = list(network.corridors)
    timetable = complete(draft)
    if timetable.network.between.keys() == network.between.keys():
        # Last night's trains still need their tracks, even those that today's do not use.
        own = timetable.network.by_name
        stations = (
            replace(s, tracks=tuple({track.name: track for track in (*s.tracks, *own[s.name].tracks)}.values()))
            for s in network.stations
        )
        timetable = replace(timetable, network=replace(network, stations=tuple(stations)))
    return Source(timetable, tuple(draft.notes), tuple(draft.left_out))


def recorded_reports(trains: Iterable[RecordedTrain], day: date, origin: int) -> list[Report]:
    """The actual times, in the order in which a live feed would have sent them."""
    reports = [
        Report(f"{day} {number} {index} {event}", train.name, event, origin + time, call.station, day=day)
        for number, train in enumerate(trains)
        for index, call in enumerate(train.calls)
        for event, time in ((Event.ARRIVAL, call.actual_arrival), (Event.DEPARTURE, call.actual_departure))
        if time is not None
    ]
    return sorted(reports, key=lambda report: report.time)
