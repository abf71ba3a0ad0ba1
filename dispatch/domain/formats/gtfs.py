"""Reading one day of a GTFS feed."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain, pairwise

from dispatch.domain.errors import InputError
from dispatch.domain.formats.bundle import Bundle
from dispatch.domain.formats.calendar import pick_day
from dispatch.domain.formats.choice import Choice, Offer
from dispatch.domain.formats.folder import read_other_tables
from dispatch.domain.formats.table import Row, read_table
from dispatch.domain.planning.calendars import Days
from dispatch.domain.railway import limits
from dispatch.domain.railway.clock import DAY, LATEST, format_time, time_zone
from dispatch.domain.railway.draft import (
    LONGEST_TURN,
    Draft,
    DraftCall,
    DraftTrain,
    add_call,
    name_uniquely,
    turns_between,
)
from dispatch.domain.railway.network import metres_between
from dispatch.domain.railway.source_ids import SourceIds, SourceTrip
from dispatch.domain.railway.timetable import Basis
from dispatch.domain.text import gettext as _

RAIL = {0, 1, 2, 12, *range(100, 118), 300, *range(400, 406), 500, 600, *range(900, 907)}
WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
SAME_STATION = 500
"""Stops of one name with no parent are one station if they are within this many metres."""
OWN_FILES = {name: f"comtrac_{name}.txt" for name in ("stations", "sections", "tracks")}
"""Tables of the railway folder that we add to the feeds we write, since GTFS has no network."""
OWN_COLUMNS = ("comtrac_arrival", "comtrac_departure")
"""Added to stop_times.txt: GTFS demands both times, and these say if one is `estimated` or there is `none`."""
_BASES = {basis.name.lower(): basis for basis in Basis}


@dataclass(frozen=True, slots=True)
class _Stop:
    station: str
    platform: str | None


def _rows(feed: Bundle, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> Iterator[Row]:
    """A file that may be missing or empty."""
    if name in feed.members and str((sheet := feed.sheet(name)).content).strip():
        yield from read_table(sheet, required, optional)


def read_gtfs(feed: Bundle, choice: Choice, offer: Offer) -> Draft:
    agency = next(_rows(feed, "agency.txt", ["agency_timezone"], ["agency_name"]), Row({"agency_timezone": "UTC"}, ""))
    draft = Draft(agency.text("agency_name") or feed.path.stem, [], lenient=True)
    try:
        draft.timezone = time_zone(agency.text("agency_timezone")).key
    except InputError as error:
        raise agency.error("agency_timezone", error.cause) from None
    own = all(file in feed.members for file in OWN_FILES.values())
    kinds = _routes(feed, choice, offer, draft, own)
    columns = ["route_id", "service_id", "trip_id"], ["trip_short_name", "block_id"]
    trips = {
        row.required("trip_id"): row for row in read_table(feed.sheet("trips.txt"), *columns, only=("route_id", kinds))
    }
    if not trips:
        raise InputError(_("the routes to be read have no trips"), str(feed.path / "trips.txt"))
    starts = _frequencies(feed, trips)
    trips = _trips_of_day(trips, starts, _calendar(feed), choice.day, offer, draft.notes)

    times = _stop_times(feed, trips, draft.notes)
    stops = _stops(feed, {row.text("stop_id") for rows in times.values() for row in rows}, draft)
    if sum(_runs(trip, starts) * max(len(times[trip]), 1) for trip in trips) > limits.CALLS:
        raise InputError(_("the day has more than {count:,} calls").format(count=limits.CALLS), str(feed.path))

    # Some feeds put a word such as "Local" where the number belongs.
    numbered = len({row.text("trip_short_name") for row in trips.values()} - {""}) > len(trips) / 2
    blocks: dict[str, list[DraftTrain]] = defaultdict(list)
    made: list[tuple[str, DraftTrain]] = []
    for trip, row in trips.items():
        name = (numbered and row.text("trip_short_name")) or trip
        with draft.one_train(name):
            train = DraftTrain(name, kinds[row.text("route_id")], _calls(times[trip], stops, row.where))
            if trip in starts:
                made += [(trip, _starting_at(train, start)) for start in sorted(set(chain(*starts[trip])))]
                continue
            made.append((trip, train))
            if row.text("block_id"):
                blocks[row.text("block_id")].append(train)
    draft.trains = [train for _trip, train in made]
    name_uniquely(draft)
    listed = {trip: tuple(sorted((_sequence(row), row.text("stop_id")) for row in times[trip])) for trip in dict(made)}
    draft.source_ids = SourceIds(
        tuple(SourceTrip(trip, train.name, listed[trip]) for trip, train in made),
        {key: stop.station for key, stop in stops.items()},
    )
    workings = (sorted(trains, key=lambda train: train.calls[0].times[-1]) for trains in blocks.values())
    pairs = (pair for working in workings for pair in pairwise(working))
    draft.turns = turns_between(pairs, LATEST) if own else turns_between(pairs, LONGEST_TURN) or None
    if own:
        draft.coordinates = {}
        read_other_tables(draft, {name: feed.sheet(file) for name, file in OWN_FILES.items()})
    return draft


@dataclass(frozen=True)
class _AllBut:
    others: Collection[str]

    def __contains__(self, value: object) -> bool:
        return value not in self.others


def _stop_times(feed: Bundle, trips: Collection[str], notes: list[str]) -> dict[str, list[Row]]:
    """The rows of each trip. A row of no known trip is reported, since a mistyped id takes a stop from a train."""
    others = {row.text("trip_id") for row in read_table(feed.sheet("trips.txt"), ["trip_id"])}.difference(trips)
    required = ["trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"]
    optional = ["pickup_type", "drop_off_type", "timepoint", *OWN_COLUMNS]
    times: dict[str, list[Row]] = defaultdict(list)
    strays, first = 0, ""
    for row in read_table(feed.sheet("stop_times.txt"), required, optional, only=("trip_id", _AllBut(others))):
        if row.text("trip_id") in trips:
            times[row.text("trip_id")].append(row)
        else:
            strays, first = strays + 1, first or row.where
    if strays:
        note = _("{count} stop times were not read, as trips.txt does not have their trip. The first: {where}.")
        notes.append(note.format(count=strays, where=first))
    return times


def _runs(trip: str, starts: dict[str, list[range]]) -> int:
    return sum(map(len, starts[trip])) if trip in starts else 1


def _trips_of_day(
    trips: dict[str, Row],
    starts: dict[str, list[range]],
    calendar: dict[str, Days],
    day: date | None,
    offer: Offer,
    notes: list[str],
) -> dict[str, Row]:
    if not calendar:
        notes.append(_("The feed has no calendar, so every trip was taken."))
        return trips
    trains: Counter[str] = Counter()
    for trip, row in trips.items():
        trains[row.text("service_id")] += _runs(trip, starts)
    if unknown := [service for service in trains if service not in calendar]:
        note = _("The trips of these services were not read, as the calendar does not have them: {names}.")
        notes.append(note.format(names=", ".join(f"“{service}”" for service in unknown[:30])))
    services = pick_day(calendar, trains, day, offer, notes)
    return {trip: row for trip, row in trips.items() if row.text("service_id") in services}


def _routes(feed: Bundle, choice: Choice, offer: Offer, draft: Draft, own: bool) -> dict[str, str]:
    """The class of each route that is to be read."""
    names = ["route_short_name", "route_long_name"]
    rows = {
        row.required("route_id"): row
        for row in read_table(
            feed.sheet("routes.txt", draft.notes), ["route_id", "route_type"], [*names, "route_color"]
        )
    }
    offer.routes = {key: " ".join(filter(None, map(row.text, names))) or key for key, row in rows.items()}
    listed = ", ".join(f"{key} ({name})" for key, name in list(offer.routes.items())[:30])
    chosen = (
        [] if "".join(choice.routes).strip() else [key for key, row in rows.items() if row.whole("route_type") in RAIL]
    )
    for wanted in filter(None, map(str.strip, choice.routes)):
        found = [wanted] if wanted in rows else [key for key, row in rows.items() if wanted in map(row.text, names)]
        if not found:
            raise InputError(
                _("there is no route “{name}”; the feed has: {names}").format(name=wanted, names=listed), str(feed.path)
            )
        chosen += [key for key in found if key not in chosen]
    if not chosen:
        raise InputError(
            _("the feed has no rail routes; to read others, choose among: {names}").format(names=listed), str(feed.path)
        )
    offer.chosen_routes = chosen
    if len(chosen) < len(rows):
        draft.notes.append(
            _("{count} of the feed's {total} routes were read.").format(count=len(chosen), total=len(rows))
        )
    # In our own feeds, a route with no short name holds the trains that have no class.
    kinds = {
        key: rows[key].text(names[0]) if own else next(filter(None, map(rows[key].text, names)), key) for key in chosen
    }
    for key, kind in kinds.items():
        if re.fullmatch("[0-9a-fA-F]{6}", colour := rows[key].text("route_color")):
            draft.colours[kind] = f"#{colour.lower()}"
    return kinds


def _date(row: Row, column: str) -> date:
    try:
        return date.fromisoformat(row.text(column))
    except ValueError:
        raise row.error(column, _("“{text}” is not a date; write YYYYMMDD").format(text=row.text(column))) from None


def _calendar(feed: Bundle) -> dict[str, Days]:
    calendar: dict[str, Days] = defaultdict(Days)
    for row in _rows(feed, "calendar.txt", ["service_id", *WEEK, "start_date", "end_date"]):
        week = frozenset(number for number, name in enumerate(WEEK) if row.flag(name))
        calendar[row.text("service_id")].spans.append((_date(row, "start_date"), _date(row, "end_date"), week))
    for row in _rows(feed, "calendar_dates.txt", ["service_id", "date", "exception_type"]):
        added = row.choice("exception_type", {"1": True, "2": False})
        calendar[row.text("service_id")].exceptions[_date(row, "date")] = bool(added)
    return calendar


def _stops(feed: Bundle, used: set[str], draft: Draft) -> dict[str, _Stop]:
    optional = ["stop_name", "stop_lat", "stop_lon", "parent_station", "platform_code"]
    rows = {row.text("stop_id"): row for row in read_table(feed.sheet("stops.txt", draft.notes), ["stop_id"], optional)}
    stops, named = {}, defaultdict[str, list[str]](list)
    for key, row in rows.items():
        if key in used:
            top = rows.get(row.text("parent_station") or key, row)
            name = top.text("stop_name") or top.text("stop_id")
            latitude, longitude = top.number("stop_lat"), top.number("stop_lon")
            point = (
                None if latitude is None or longitude is None or latitude == longitude == 0 else (latitude, longitude)
            )
            near = (
                each
                for each in named[name]
                if not point or metres_between(draft.coordinates.get(each, point), point) <= SAME_STATION
            )
            if (station := next(near, None)) is None:
                station = f"{name} ({top.text('stop_id')})" if named[name] else name
                named[name].append(station)
                draft.coordinates |= {station: point} if point else {}
            stops[key] = _Stop(station, row.text("platform_code") or None)
    # A live feed may name the station itself, or a platform that no train is planned to use.
    parents = {rows[key].text("parent_station"): stop.station for key, stop in stops.items()}
    for key, row in rows.items():
        if key and key not in stops and (station := parents.get(row.text("parent_station") or key)):
            stops[key] = _Stop(station, row.text("platform_code") or None)
    return stops


def _frequencies(feed: Bundle, trips: Collection[str]) -> dict[str, list[range]]:
    starts: dict[str, list[range]] = defaultdict(list)
    for row in _rows(feed, "frequencies.txt", ["trip_id", "start_time", "end_time", "headway_secs"]):
        if (trip := row.text("trip_id")) in trips:
            if not (every := row.whole("headway_secs")):
                raise row.error("headway_secs", _("it must be above 0"))
            start, end = row.time("start_time"), row.time("end_time")
            if start is None or end is None:
                raise row.error("start_time" if start is None else "end_time", _("the cell is empty"))
            # A period that ends at an earlier time than it starts runs through midnight.
            starts[trip].append(range(start, end if end >= start else end + DAY, every))
    return starts


def _sequence(row: Row) -> int:
    if (number := row.whole("stop_sequence")) is None:
        raise row.error("stop_sequence", _("the cell is empty"))
    return number


def _calls(rows: list[Row], stops: dict[str, _Stop], where: str) -> list[DraftCall]:
    calls: list[DraftCall] = []
    for row in sorted(rows, key=_sequence):
        if (stop := stops.get(row.text("stop_id"))) is None:
            raise row.error("stop_id", _("there is no stop “{name}”").format(name=row.text("stop_id")))
        passes = row.text("pickup_type") == row.text("drop_off_type") == "1"
        call = DraftCall(stop.station, row.time("arrival_time"), row.time("departure_time"), not passes, stop.platform)
        call.where = row.where
        if any(map(row.text, OWN_COLUMNS)):
            call.arrival_basis, call.departure_basis = (_BASES.get(row.text(c), Basis.GIVEN) for c in OWN_COLUMNS)
        elif row.text("timepoint") == "0":
            call.arrival_basis = call.departure_basis = Basis.ESTIMATED
        add_call(calls, call)
    if len(calls) < 2 or not calls[0].times:
        raise InputError(_("it has times at fewer than two stations"), where)
    return calls


def _starting_at(train: DraftTrain, start: int) -> DraftTrain:
    shift = start - train.calls[0].times[-1]

    def moved(time: int | None) -> int | None:
        return None if time is None else max(time + shift, 0)

    calls = [replace(call, arrival=moved(call.arrival), departure=moved(call.departure)) for call in train.calls]
    return DraftTrain(f"{train.name} {format_time(start)}", train.kind, calls)
