"""Reading one day of a GTFS feed."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

from dispatch.domain.errors import InputError
from dispatch.domain.formats.bundle import Bundle
from dispatch.domain.formats.calendar import Days, pick_day
from dispatch.domain.formats.choice import Choice, Offer
from dispatch.domain.formats.table import Row, read_table
from dispatch.domain.railway import limits
from dispatch.domain.railway.clock import format_time, time_zone
from dispatch.domain.railway.draft import Draft, DraftCall, DraftTrain, add_call, name_uniquely, turns_between
from dispatch.domain.railway.network import metres_between
from dispatch.domain.railway.timetable import Basis
from dispatch.domain.text import gettext as _

RAIL = {0, 1, 2, 12, *range(100, 118), *range(400, 406), *range(900, 907)}
WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
SAME_STATION = 500
"""Stops of one name with no parent are one station if they are within this many metres."""
LONGEST_TURN = 90 * 60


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
    kinds = _routes(feed, choice, offer, draft)
    columns = ["route_id", "service_id", "trip_id"], ["trip_short_name", "block_id"]
    trips = {
        row.required("trip_id"): row for row in read_table(feed.sheet("trips.txt"), *columns, only=("route_id", kinds))
    }
    services = pick_day(
        _calendar(feed), Counter(row.text("service_id") for row in trips.values()), choice.day, offer, draft.notes
    )
    trips = {trip: row for trip, row in trips.items() if row.text("service_id") in services}

    columns = (
        ["trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"],
        ["pickup_type", "drop_off_type", "timepoint"],
    )
    times: dict[str, list[Row]] = defaultdict(list)
    for row in read_table(feed.sheet("stop_times.txt"), *columns, only=("trip_id", trips)):
        times[row.text("trip_id")].append(row)
    stops = _stops(feed, {row.text("stop_id") for rows in times.values() for row in rows}, draft)
    starts = _frequencies(feed, {trip: len(times[trip]) for trip in trips})

    # Some feeds put a word such as "Local" where the number belongs.
    numbered = len({row.text("trip_short_name") for row in trips.values()} - {""}) > len(trips) / 2
    blocks: dict[str, list[DraftTrain]] = defaultdict(list)
    for trip, row in trips.items():
        name = (numbered and row.text("trip_short_name")) or trip
        with draft.one_train(name):
            train = DraftTrain(name, kinds[row.text("route_id")], _calls(times[trip], stops, row.where))
            draft.trains += [_starting_at(train, start) for start in starts[trip]] if trip in starts else [train]
            if row.text("block_id") and trip not in starts:
                blocks[row.text("block_id")].append(train)
    name_uniquely(draft)
    workings = (sorted(trains, key=lambda train: train.calls[0].times[-1]) for trains in blocks.values())
    draft.turns = turns_between((pair for working in workings for pair in pairwise(working)), LONGEST_TURN) or None
    return draft


def _routes(feed: Bundle, choice: Choice, offer: Offer, draft: Draft) -> dict[str, str]:
    """The class of each route that is to be read."""
    names = ["route_short_name", "route_long_name"]
    rows = {
        row.required("route_id"): row
        for row in read_table(feed.sheet("routes.txt"), ["route_id", "route_type"], [*names, "route_color"])
    }
    offer.routes = {key: " ".join(filter(None, map(row.text, names))) or key for key, row in rows.items()}
    listed = ", ".join(f"{key} ({name})" for key, name in list(offer.routes.items())[:30])
    chosen = [] if choice.routes else [key for key, row in rows.items() if row.whole("route_type") in RAIL]
    for wanted in map(str.strip, choice.routes):
        found = [wanted] if wanted in rows else [key for key, row in rows.items() if wanted in map(row.text, names)]
        if not found:
            raise InputError(
                _("there is no route “{name}”; the feed has: {names}").format(name=wanted, names=listed), str(feed.path)
            )
        chosen += found
    if not chosen:
        raise InputError(
            _("the feed has no rail routes; to read others, choose among: {names}").format(names=listed), str(feed.path)
        )
    offer.chosen_routes = chosen
    if len(chosen) < len(rows):
        draft.notes.append(
            _("{count} of the feed's {total} routes were read.").format(count=len(chosen), total=len(rows))
        )
    kinds = {key: next(filter(None, map(rows[key].text, names)), key) for key in chosen}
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
    rows = {row.text("stop_id"): row for row in read_table(feed.sheet("stops.txt"), ["stop_id"], optional)}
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
    return stops


def _frequencies(feed: Bundle, lengths: dict[str, int]) -> dict[str, list[int]]:
    starts: dict[str, list[int]] = defaultdict(list)
    calls = 0
    for row in _rows(feed, "frequencies.txt", ["trip_id", "start_time", "end_time", "headway_secs"]):
        if (trip := row.text("trip_id")) in lengths:
            if not (every := row.whole("headway_secs")):
                raise row.error("headway_secs", _("it must be above 0"))
            times = range(row.time("start_time") or 0, row.time("end_time") or 0, every)
            if (calls := calls + len(times) * max(lengths[trip], 1)) > limits.CALLS:
                raise InputError(_("the day has more than {count:,} calls").format(count=limits.CALLS), row.where)
            starts[trip] += times
    return starts


def _calls(rows: list[Row], stops: dict[str, _Stop], where: str) -> list[DraftCall]:
    calls: list[DraftCall] = []
    for row in sorted(rows, key=lambda row: row.whole("stop_sequence") or 0):
        if (stop := stops.get(row.text("stop_id"))) is None:
            raise row.error("stop_id", _("there is no stop “{name}”").format(name=row.text("stop_id")))
        passes = row.text("pickup_type") == row.text("drop_off_type") == "1"
        basis = Basis.ESTIMATED if row.text("timepoint") == "0" else Basis.GIVEN
        times = row.time("arrival_time"), row.time("departure_time")
        add_call(calls, DraftCall(stop.station, *times, not passes, stop.platform, None, None, basis, basis, row.where))
    if len(calls) < 2 or not calls[0].times:
        raise InputError(_("it has times at fewer than two stations"), where)
    return calls


def _starting_at(train: DraftTrain, start: int) -> DraftTrain:
    shift = start - train.calls[0].times[-1]

    def moved(time: int | None) -> int | None:
        return None if time is None else max(time + shift, 0)

    calls = [replace(call, arrival=moved(call.arrival), departure=moved(call.departure)) for call in train.calls]
    return DraftTrain(f"{train.name} {format_time(start)}", train.kind, calls)
