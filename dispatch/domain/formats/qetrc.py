"""Reading qETRC and pyETRC train graphs (.pyetgr, .json)."""

import json
import re
from collections.abc import Collection, Iterator
from dataclasses import fields
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

from dispatch.domain.errors import InputError
from dispatch.domain.formats.choice import Choice, Offer
from dispatch.domain.railway.clock import DAY, HOUR, LATEST, parse_time, time_zone
from dispatch.domain.railway.draft import (
    LONGEST_TURN,
    Draft,
    DraftCall,
    DraftSection,
    DraftStation,
    DraftTrain,
    add_call,
    daily_window,
    turns_between,
    unwrap_midnight,
)
from dispatch.domain.railway.network import Corridor, Direction, Track
from dispatch.domain.railway.timetable import Basis, Margins, Window
from dispatch.domain.text import gettext as _

T = TypeVar("T")
Node = dict[str, Any]
Ruler = dict[tuple[str, str], list[int]]


def read_qetrc(text: str, path: Path, choice: Choice, offer: Offer) -> Draft:
    """The lines that have trains, joined at stations of the same name; or the one line that `diagram` names."""
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        where = _("{file}, line {number}").format(file=path, number=error.lineno)
        raise InputError(_("this is not valid JSON ({cause})").format(cause=error.msg), where) from None
    except (RecursionError, ValueError):
        raise InputError(_("the JSON is nested too deeply, or has too long a number"), str(path)) from None
    try:
        return _read(document, path, choice.diagram, offer)
    except InputError as error:
        raise InputError(error.cause, ", ".join(filter(None, [str(path), error.where]))) from None


def _read(document: Node, path: Path, diagram: str | None, offer: Offer) -> Draft:
    if "line" not in document or "trains" not in document:
        raise InputError(_("this JSON is not a qETRC train graph: it lacks “line” or “trains”"))
    config = _get(document, "config", dict, {})
    options = config | _get(document, "options", dict, {})
    if options.get("period_hours", 24) != 24:
        raise InputError(_("only a timetable that repeats every 24 hours can be read"), "period_hours")
    nodes = _nodes(document, "trains")
    draft = Draft(path.stem, [], time_zone(_get(document, "comtrac_timezone", str, "Asia/Shanghai")).key, lenient=True)
    every = [_get(document, "line", dict, {}), *_nodes(document, "lines")]
    offer.diagrams, offer.diagram = [_name(line, "name") for line in every] if len(every) > 1 else [], diagram
    ours = "comtrac_stations" in document
    lines = every if ours and diagram is None else _choose_lines(every, nodes, diagram)
    names = _add_lines(draft, lines)
    margins = _get(document, "comtrac_margins", dict, {})
    for key in (field.name for field in fields(Margins) if field.name in margins):
        draft.margins[key] = min(max(_get(margins, key, int, 0), 0), HOUR)
    if ours and diagram is None:
        _own_stations(draft, document)
    rulers = [_ruler(ruler) for line in lines for ruler in _nodes(line, "rulers")]
    draft.windows = [
        window for line in lines for key in ("forbid", "forbid2") for window in _windows(_get(line, key, dict, {}))
    ]

    for number, node in enumerate(nodes, 1):
        name = _readable(node.get("checi"), str)[:1]
        with draft.one_train("".join(name).encode(errors="replace").decode()):
            parts = list(_train_parts(node, names, _get(options, "max_passed_stations", int, 3), f"{path}, "))
            if not parts:
                raise InputError(
                    _("it does not run between two stations of the line"),
                    _("train {number} of the file").format(number=number),
                )
            draft.trains += parts
    for train in draft.trains:
        _apply_ruler(train, rulers)
    pairs = _roster_pairs(_nodes(document, "circuits"), draft.trains)
    # Our own rosters hold every turnaround and nothing else.
    draft.turns = (
        turns_between(pairs, LATEST)
        if ours
        else turns_between(((a, b) for a, b in pairs if a.calls[-1].stop), LONGEST_TURN) or None
    )
    colours = _get(config, "default_colors", dict, {})
    for kind in sorted({train.kind for train in draft.trains}):
        if re.fullmatch("#[0-9a-fA-F]{6}", str(colours.get(kind))):
            draft.colours[kind] = colours[kind]
    return draft


def _get(node: Node, key: str, kind: type[T], default: T) -> T:
    value = node.get(key)
    if value is None:
        return default
    if not isinstance(value, kind):
        raise InputError(_("“{key}” cannot be {value}").format(key=key, value=json.dumps(value)[:40]))
    if isinstance(value, str) and re.search("[\0\ud800-\udfff]", value):
        raise InputError(_("“{key}” has characters that are not text").format(key=key))
    return value


def _nodes(node: Node, key: str) -> list[Node]:
    items = _get(node, key, list, [])
    if not all(isinstance(item, dict) for item in items):
        raise InputError(_("“{key}” must be a list of objects").format(key=key))
    return items


def _readable(items: object, kind: type[T]) -> list[T]:
    """For a first look at a train, which must not fail: what is wrong with it is reported when it is read."""
    return [item for item in items if isinstance(item, kind)] if isinstance(items, list) else []


def _name(node: Node, key: str = "zhanming") -> str:
    return _get(node, key, str, "").strip()


def _match(name: str, names: Collection[str]) -> str | None:
    """A row for `station::yard` also belongs to plain `station`."""
    return next((each for each in (name, name.partition("::")[0]) if each in names), None)


def _choose_lines(lines: list[Node], trains: list[Node], diagram: str | None) -> list[Node]:
    if diagram is not None:
        if chosen := [line for line in lines if _name(line, "name") == diagram]:
            return chosen[:1]
        cause = _("there is no line “{name}”; the file has: {names}")
        raise InputError(cause.format(name=diagram, names=", ".join(_name(line, "name") for line in lines)))
    routes = [{str(row.get("zhanming")).strip() for row in _readable(train.get("timetable"), dict)} for train in trains]

    def used(line: Node) -> bool:
        names = {_name(station) for station in _nodes(line, "stations")}
        return any(len({_match(name, names) for name in route} - {None}) > 1 for route in routes)

    return [line for line in lines if used(line)]


def _add_lines(draft: Draft, lines: list[Node]) -> set[str]:
    stations: dict[str, DraftStation] = {}
    sections: dict[frozenset[str], DraftSection] = {}
    for line in lines:
        rows = _nodes(line, "stations")
        own = [DraftStation(_name(row), _position(row)) for row in rows]
        if len({station.name for station in own} - {""}) < len(own):
            raise InputError(_("every station of a line needs a name of its own"), _name(line, "name"))
        for index, station in enumerate(own):
            # A yard of a station earlier on the line, and not next to it, closes a loop.
            plain = station.name.rpartition("::")[0]
            station.name = plain if any(other.name == plain for other in own[: max(index - 1, 0)]) else station.name
            stations.setdefault(station.name, station)
        for (here, there), row in zip(pairwise(own), rows[1:], strict=True):
            length = None if here.position is None or there.position is None else abs(there.position - here.position)
            # Files of single lines usually leave `prevSingle` unset, so only a true one says anything.
            section = DraftSection(
                here.name,
                there.name,
                True if row.get("prevSingle") else False if row.get("comtrac_double") else None,
                length,
            )
            sections.setdefault(frozenset((here.name, there.name)), section)
        if len(own) > 1:
            title = _name(line, "name") or f"{own[0].name} – {own[-1].name}"
            draft.corridors.append(Corridor(title, tuple(station.name for station in own)))
    if len(lines) == 1:
        draft.name = _name(lines[0], "name") or draft.name
    draft.stations, draft.sections = list(stations.values()), list(sections.values())
    return set(stations)


def _position(row: Node, key: str = "licheng", unit: int = 1000) -> int | None:
    """In metres, from a value in units of so many metres."""
    value = row.get(key)
    if value is not None and not (isinstance(value, int | float) and abs(value * unit) < 100_000_000):
        raise InputError(_("“{text}” is not a number").format(text=value), _name(row))
    return None if value is None else round(value * unit)


def _train_parts(node: Node, names: Collection[str], most_missed: int, prefix: str) -> Iterator[DraftTrain]:
    """The train's journey over the line; more than one if it leaves the line and comes back."""
    numbers = [_name({"checi": number}, "checi") for number in _get(node, "checi", list, [])]
    whole = DraftTrain(next(filter(None, numbers), ""), _name(node, "type"), [])
    rows = _nodes(node, "timetable")
    for index, row in enumerate(rows):
        where = _("train {train}, row {number}").format(train=whole.name, number=index + 1)
        try:
            arrival, departure = (parse_time(text) if (text := _name(row, key)) else None for key in ("ddsj", "cfsj"))
        except InputError as error:
            raise InputError(error.cause, where) from None
        # A first or last row is a stop, unless the train is said to start or end somewhere else.
        end = _name(node, "sfz" if index == 0 else "zdz") if index in (0, len(rows) - 1) else None
        stop = (
            arrival != departure or bool(row.get("business")) or end in ("", _name(row), _name(row).partition("::")[0])
        )
        whole.calls.append(DraftCall(_name(row), arrival, departure, stop, _name(row, "track") or None, where=where))
        _own_marks(whole.calls[-1], row, _get(node, "comtrac_day", int, 0))
    unwrap_midnight(whole)

    parts: list[list[DraftCall]] = [[]]
    missed = 0
    for call in whole.calls:
        station = _match(call.station, names)
        if station is None or not call.times:
            missed += station is None
            continue
        if missed > most_missed:
            parts.append([])
        missed, call.station, call.where = 0, station, prefix + call.where
        add_call(parts[-1], call)
    yield from (DraftTrain(whole.name, whole.kind, calls) for calls in parts if len(calls) > 1)


def _own_stations(draft: Draft, document: Node) -> None:
    """Our own export keeps the order of the stations over all lines, their positions, and what their tracks are for."""
    draft.name = _name(document, "comtrac_name") or draft.name
    rest = {station.name: station for station in draft.stations or ()}
    draft.stations = []
    for node in _nodes(document, "comtrac_stations"):
        if (station := rest.pop(_name(node, "name"), None)) is None:
            continue
        station.position = _position(node, "position", 1)
        draft.stations.append(station)
        tracks = {_name(track, "name"): track for track in _nodes(node, "tracks")}
        draft.tracks[station.name] = [
            Track(
                name,
                next((way for way in Direction if way == track.get("direction")), Direction.BOTH),
                _get(track, "platform", bool, True),
                _get(track, "estimated", bool, False),
            )
            for name, track in tracks.items()
            if name
        ]
    draft.stations += rest.values()


def _own_marks(call: DraftCall, row: Node, day: int) -> None:
    """What our own export adds, in keys that qETRC ignores."""
    call.arrival, call.departure = (
        None if t is None else t + DAY * max(day, 0) for t in (call.arrival, call.departure)
    )
    marks = _name(row, "comtrac")
    call.arrival = None if "no-arrival" in marks else call.arrival
    call.departure = None if "no-departure" in marks else call.departure
    call.arrival_basis = Basis.ESTIMATED if "estimated-arrival" in marks else Basis.GIVEN
    call.departure_basis = Basis.ESTIMATED if "estimated-departure" in marks else Basis.GIVEN
    call.stop = call.stop and "pass" not in marks


def _both_ways(table: Node) -> Iterator[tuple[str, str, Node]]:
    for node in _nodes(table, "nodes"):
        yield _name(node, "fazhan"), _name(node, "daozhan"), node
        if not table.get("different", True):
            yield _name(node, "daozhan"), _name(node, "fazhan"), node


def _windows(table: Node) -> Iterator[Window]:
    for here, there, node in _both_ways(table):
        start, end = (parse_time(_name(node, key) or "0:00") for key in ("begin", "end"))
        if start != end:
            yield daily_window(here, there, start, end)


def _ruler(table: Node) -> Ruler:
    """Standard running times: for each section, the run, and the extra for starting and for stopping."""
    rows = {
        (a, b): [max(_get(node, key, int, 0), 0) for key in ("interval", "start", "stop")]
        for a, b, node in _both_ways(table)
    }
    return {way: times for way, times in rows.items() if times[0]}


def _apply_ruler(train: DraftTrain, rulers: list[Ruler]) -> None:
    """A train does not name its ruler, so it gets the one nearest to its own times."""
    fits = []
    for ruler in rulers:
        runs = [
            (there, times[0] + times[1] * here.stop + times[2] * there.stop, there.times[0] - here.times[-1])
            for here, there in pairwise(train.calls)
            if (times := ruler.get((here.station, there.station)))
        ]
        if runs:
            fits.append(
                (
                    sum(planned - least if planned >= least else 5 * (least - planned) for _, least, planned in runs)
                    / len(runs),
                    runs,
                )
            )
    for call, least, planned in min(fits, key=lambda fit: fit[0], default=(0, []))[1]:
        call.min_run = min(least, planned)


def _roster_pairs(rosters: list[Node], trains: list[DraftTrain]) -> Iterator[tuple[DraftTrain, DraftTrain]]:
    by_name: dict[str, DraftTrain | None] = {}
    for train in trains:
        by_name[train.name] = None if train.name in by_name else train
    for roster in rosters:
        order = [
            None if entry.get("virtual") else by_name.get(_name(entry, "checi")) for entry in _nodes(roster, "order")
        ]
        yield from ((a, b) for a, b in pairwise(order) if a and b)
