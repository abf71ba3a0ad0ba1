"""A day of running records as a railway takes it in: a timetable, and then reports."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from dispatch.domain.errors import InputError
from dispatch.domain.forecast.learning.history import PastDay
from dispatch.domain.formats.folder import read_other_tables
from dispatch.domain.formats.records_reader import RecordedCall, RecordedTrain, add_planned_trains, read_trains
from dispatch.domain.formats.sources import Source
from dispatch.domain.formats.table import Sheet
from dispatch.domain.railway.draft import Draft, DraftSection, DraftStation
from dispatch.domain.railway.inference import complete
from dispatch.domain.railway.plan import Plan, Run, run_key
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


class RecordedEvent(NamedTuple):
    station: str
    kind: Event
    planned: int | None
    actual: int | None
    event: int | None
    """In the day's plan, if it has a place there."""


@dataclass(frozen=True)
class LaidOutDay:
    """A day of records on a plan of its own, so that no other day has a say in it."""

    past: PastDay | None
    """None if no train of it has a planned way."""
    trains: list[tuple[RecordedTrain, list[RecordedEvent]]]
    notes: list[str]


def check_other_tables(tables: Mapping[str, Sheet]) -> None:
    """Refuse a faulty list of stations. Without one, the other tables can only be read beside a day's trains."""
    if "stations" in tables:
        read_other_tables(Draft("", []), tables)


def lay_out_day(day: date, sheet: Sheet, tables: Mapping[str, Sheet]) -> LaidOutDay:
    """`tables` are the folder's others, such as its stations. A train that fits no plan is noted, and kept."""
    trains, notes = read_trains(sheet), []
    draft, plan = Draft(sheet.label, [], lenient=True), None
    add_planned_trains(draft, trains)
    try:
        read_other_tables(draft, tables)
        plan = Plan.of_day(complete(draft), day) if trains else None
        notes += Source(plan.today.timetable, left_out=tuple(draft.left_out)).report if plan else []
    except InputError as error:
        notes.append(str(error))
    runs = plan.by_key if plan else {}
    found = [(each, list(_events(each, runs.get(run_key(day, each.name))))) for each in trains]
    reports = [
        (e.actual, e.event) for _train, own in found for e in own if e.actual is not None and e.event is not None
    ]
    return LaidOutDay(PastDay(plan, sorted(reports)) if plan else None, found, notes)


def _events(train: RecordedTrain, run: Run | None) -> Iterator[RecordedEvent]:
    for call, written, visit in zip(train.calls, train.written, _visits(train.calls, run), strict=True):
        sides = (
            (Event.ARRIVAL, call.planned_arrival, call.actual_arrival, written.actual_arrival),
            (Event.DEPARTURE, call.planned_departure, call.actual_departure, written.actual_departure),
        )
        for leaves, (kind, planned, actual, as_written) in enumerate(sides):
            if planned is not None or actual is not None:
                # A time that could be of the evening before is not known until the later of its two readings.
                time = None if actual is None or as_written is None else max(actual, as_written)
                yield RecordedEvent(call.station, kind, planned, time, None if visit is None else 2 * visit + leaves)


def _visits(calls: Sequence[RecordedCall], run: Run | None) -> Iterator[int | None]:
    """The plan has the stations that a train passes too, and one call where the records have two rows running."""
    planned, at, last = run.train.calls if run else (), -1, None
    for call in calls:
        times = {call.planned_arrival, call.planned_departure} - {None}
        if call.station == last:
            found = [at]
        else:
            found = [n for n in range(at + 1, len(planned)) if planned[n].station == call.station]
        if run is None or not found or (at < 0 and not times):
            yield None
            continue
        at = next((n for n in found if times & {planned[n].arrival, planned[n].departure}), found[0])
        last = call.station
        yield run.first + at
