"""Reading the railway folder: plain tables that people edit in a spreadsheet."""

import re
import tomllib
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from dispatch.domain.errors import InputError
from dispatch.domain.formats.layouts import read_routes, read_sidings
from dispatch.domain.formats.printed import read_printed
from dispatch.domain.formats.table import NoHeader, Row, Sheet, read_table
from dispatch.domain.planning.calendars import HOLIDAY, WEEKDAY
from dispatch.domain.railway.clock import DAY, time_zone
from dispatch.domain.railway.draft import (
    Draft,
    DraftCall,
    DraftSection,
    DraftStation,
    DraftTrain,
    DraftTurn,
    daily_window,
)
from dispatch.domain.railway.network import Corridor, Direction, Track
from dispatch.domain.railway.timetable import Basis
from dispatch.domain.text import gettext as _

TIMES = ("train", "station", "arrival", "departure")
TIMES_OPTIONAL = ("kind", "track", "stop", "min_run", "min_dwell", "estimated", "calendar")
MARGINS = ("headway", "track_reuse", "crossing", "stop_allowance", "route_clearance")


def read_times(draft: Draft, sheets: Sequence[Sheet]) -> None:
    """Tables of times: with one row a call, or printed with trains across and stations down."""
    for sheet in sheets:
        try:
            _add_trains(draft, read_table(sheet, TIMES, TIMES_OPTIONAL, draft.notes))
        except NoHeader as error:
            if not read_printed(draft, sheet):
                if error.found > 2:
                    raise
                cause = _("{cause}; nor is it a printed table, with a row of train numbers above rows of stations")
                raise InputError(cause.format(cause=error.cause), error.where) from None
    if not draft.trains and not draft.left_out:
        raise InputError(_("there are no trains"), sheets[0].label)


def read_tables(draft: Draft, tables: Mapping[str, Sheet]) -> None:
    """A railway folder's tables, by their names without an extension."""
    read_times(draft, [tables["times"]])
    read_other_tables(draft, tables)


def read_other_tables(draft: Draft, tables: Mapping[str, Sheet]) -> None:
    """All but the times, which the draft must have already."""
    names = {call.station for train in draft.trains for call in train.calls}
    if sheet := tables.get("stations"):
        draft.stations = _stations(read_table(sheet, ["station"], ["km"], draft.notes))
        names = {station.name for station in draft.stations}
    if sheet := tables.get("sections"):
        rows = read_table(sheet, ["from", "to", "tracks"], ["km", "estimated"], draft.notes)
        draft.sections = _sections(rows, names if draft.stations else None) or None
        names |= {name for section in draft.sections or () for name in (section.start, section.end)}
    if sheet := tables.get("tracks"):
        optional = ["direction", "platform", "estimated", "length"]
        for row in read_table(sheet, ["station", "track"], optional, draft.notes):
            _add_track(draft.tracks.setdefault(_station(row, "station", names), []), row)
    for name, read in (("sidings", read_sidings), ("routes", read_routes)):
        if sheet := tables.get(name):
            read(draft, sheet, lambda row: _station(row, "station", names))
    if sheet := tables.get("turns"):
        draft.turns = [
            DraftTurn(
                row.required("from_train"),
                row.required("to_train"),
                row.whole("min_turn"),
                bool(row.flag("estimated")),
                row.where,
            )
            for row in read_table(sheet, ["from_train", "to_train"], ["min_turn", "estimated"], draft.notes)
        ]
    if sheet := tables.get("windows"):
        for row in read_table(sheet, ["from", "to", "start", "end"], notes=draft.notes):
            start, end = (row.required(column) and row.time(column) for column in ("start", "end"))
            draft.windows.append(
                daily_window(_station(row, "from", names), _station(row, "to", names), int(start or 0), int(end or 0))
            )
    if sheet := tables.get("railway"):
        _read_settings(sheet, draft)


def _add_trains(draft: Draft, rows: Iterable[Row]) -> None:
    trains: list[DraftTrain] = []
    latest: dict[str, DraftTrain] = {}
    spoilt: set[int] = set()
    previous = None
    for row in rows:
        name, call = row.text("train"), None
        # A blank number carries on the train above, as it does in a printed table.
        train = latest.get(name) if name else previous
        with draft.one_train(train.name if train else name):
            call = _call(row)
        if train is None or (call and train.calls and _starts_anew(train, call, adjacent=train is previous)):
            train = latest[name] = DraftTrain(name, "", [])
            trains.append(train)
        train.kind, previous = train.kind or row.text("kind"), train
        if (calendar := _calendar(row)) and train.calendar not in ("", calendar) and id(train) not in spoilt:
            spoilt.add(id(train))
            with draft.one_train(train.name):
                cause = _("train {train} already has the calendar “{name}”")
                raise row.error("calendar", cause.format(train=train.name, name=train.calendar))
        train.calendar = train.calendar or calendar
        last = train.calls[-1] if train.calls else None
        if call is None:
            spoilt.add(id(train))
        elif last and last.station == call.station and last.departure is None and call.arrival is None:
            last.departure, last.departure_basis = call.departure, call.departure_basis
        else:
            train.calls.append(call)
    draft.trains += [train for train in trains if id(train) not in spoilt]


def _calendar(row: Row) -> str:
    """The two that every railway has may be written in any case, since spreadsheets capitalise them."""
    name = row.text("calendar")
    return name.lower() if name.lower() in (WEEKDAY, HOLIDAY) else name


def _starts_anew(train: DraftTrain, call: DraftCall, adjacent: bool) -> bool:
    """Whether a row with this train's number is the first of another train: the last row was a terminus."""
    last = train.calls[-1]
    ended = len(train.calls) > 1 and last.arrival is not None and last.departure is None
    begins = call.arrival is None and call.departure is not None
    first = train.calls[0]
    if begins and call.station == first.station != last.station and first.times and last.times:
        # With departures only, no row marks a terminus. Back at the start, too soon or too late to have run there.
        gap, journey = (call.times[0] - last.times[-1]) % DAY, (last.times[-1] - first.times[0]) % DAY
        ended = ended or gap > 1.5 * journey + 600
    return ended and begins and not (adjacent and last.station == call.station)


def _call(row: Row) -> DraftCall:
    call = DraftCall(row.required("station"), row.time("arrival"), row.time("departure"), where=row.where)
    stop = row.flag("stop")
    call.stop = bool(call.times) if stop is None else stop
    call.track = row.text("track") or None
    call.min_run, call.min_dwell = row.whole("min_run"), row.whole("min_dwell")
    estimated = row.text("estimated").lower()
    if "arrival" in estimated:
        call.arrival_basis = Basis.ESTIMATED
    if "departure" in estimated:
        call.departure_basis = Basis.ESTIMATED
    return call


def _metres(row: Row) -> int | None:
    km = row.number("km")
    return None if km is None else round(km * 1000)


def _stations(rows: Iterable[Row]) -> list[DraftStation]:
    stations: dict[str, DraftStation] = {}
    for row in rows:
        name = row.required("station")
        if name in stations:
            raise row.error("station", _("“{name}” is listed twice").format(name=name))
        stations[name] = DraftStation(name, _metres(row))
    return list(stations.values())


def _station(row: Row, column: str, names: Collection[str] | None) -> str:
    name = row.required(column)
    if names is not None and name not in names:
        raise row.error(column, _("there is no station “{name}”").format(name=name))
    return name


def _sections(rows: Iterable[Row], names: Collection[str] | None) -> list[DraftSection]:
    sections: dict[frozenset[str], DraftSection] = {}
    for row in rows:
        start, end = _station(row, "from", names), _station(row, "to", names)
        if start == end:
            raise row.error("to", _("a section needs two different stations"))
        if frozenset((start, end)) in sections:
            raise row.error("to", _("“{name}” is listed twice").format(name=f"{start} – {end}"))
        single = row.choice("tracks", {"1": True, "2": False})
        sections[frozenset((start, end))] = DraftSection(start, end, single, _metres(row), bool(row.flag("estimated")))
    return list(sections.values())


def _add_track(tracks: list[Track], row: Row) -> None:
    name = row.required("track")
    if any(track.name == name for track in tracks):
        raise row.error("track", _("“{name}” is listed twice").format(name=name))
    direction = row.choice("direction", {direction.value: direction for direction in Direction}) or Direction.BOTH
    platform, estimated = row.flag("platform") is not False, bool(row.flag("estimated"))
    tracks.append(Track(name, direction, platform, estimated, row.whole("length") or 0))


def _read_settings(sheet: Sheet, draft: Draft) -> None:
    try:
        settings = tomllib.loads(
            sheet.content if isinstance(sheet.content, str) else "\n".join("".join(row) for row in sheet.content)
        )
        for key, value in settings.items():
            _apply_setting(key, value, draft)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(str(error), sheet.label) from None
    except InputError as error:
        raise InputError(error.cause, sheet.label) from None


def _apply_setting(key: str, value: Any, draft: Draft) -> None:
    match key, value:
        case "name", str():
            draft.name = value or draft.name
        case "timezone", str():
            draft.timezone = time_zone(value).key
        case _, int() | float() if key in MARGINS and not isinstance(value, bool) and 0 <= value <= 3600:
            draft.margins[key] = round(value)
        case "colours", dict() if all(re.fullmatch("#[0-9a-fA-F]{6}", str(colour)) for colour in value.values()):
            draft.colours = value
        case "corridors", dict() if all(isinstance(way, list) and len(way) > 1 for way in value.values()):
            draft.corridors = [Corridor(name, tuple(map(str, way))) for name, way in value.items()]
        case _ if key in MARGINS:
            raise InputError(_("{key} must be a number of seconds from 0 to 3600").format(key=key))
        case "name" | "timezone" | "colours" | "corridors", _:
            raise InputError(_("{key} cannot be “{value}”").format(key=key, value=value))
        case _:
            draft.notes.append(_("railway.toml: “{key}” is not a setting, and was not read.").format(key=key))
