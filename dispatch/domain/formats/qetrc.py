"""Reading qETRC and pyETRC train graphs (.pyetgr, .json)."""

import json
import re
from collections.abc import Collection, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

from dispatch.domain.errors import InputError
from dispatch.domain.railway.clock import parse_time
from dispatch.domain.railway.draft import (
    Draft,
    DraftCall,
    DraftSection,
    DraftStation,
    DraftTrain,
    DraftTurn,
    unwrap_midnight,
)
from dispatch.domain.railway.network import Corridor
from dispatch.domain.text import gettext as _

T = TypeVar("T")
Node = dict[str, Any]

LONGEST_TURN = 90 * 60
"""A roster's longer gaps are spent in a depot, not on a platform track."""


def read_qetrc(text: str, path: Path, diagram: str | None = None) -> Draft:
    """The lines that have trains, joined at stations of the same name; or the one line that `diagram` names."""
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        where = _("{file}, line {number}").format(file=path, number=error.lineno)
        raise InputError(_("this is not valid JSON ({cause})").format(cause=error.msg), where) from None
    except (RecursionError, ValueError):
        raise InputError(_("the JSON is nested too deeply, or has too long a number"), str(path)) from None
    try:
        return _read(document, path, diagram)
    except InputError as error:
        raise InputError(error.cause, ", ".join(filter(None, [str(path), error.where]))) from None


def _read(document: Node, path: Path, diagram: str | None) -> Draft:
    if "line" not in document or "trains" not in document:
        raise InputError(_("this JSON is not a qETRC train graph: it lacks “line” or “trains”"))
    config = _get(document, "config", dict, {})
    options = config | _get(document, "options", dict, {})
    if options.get("period_hours", 24) != 24:
        raise InputError(_("only a timetable that repeats every 24 hours can be read"), "period_hours")
    nodes = _nodes(document, "trains")
    draft = Draft(path.stem, [], "Asia/Shanghai")
    names = _add_lines(
        draft, _choose_lines([_get(document, "line", dict, {}), *_nodes(document, "lines")], nodes, diagram)
    )

    off_line = 0
    for number, node in enumerate(nodes, 1):
        try:
            parts = list(_train_parts(node, names, _get(options, "max_passed_stations", int, 3), f"{path}, "))
        except InputError as error:
            draft.notes.append(
                _("Train {number} of the file was left out: {cause}.").format(number=number, cause=error)
            )
            continue
        draft.trains += parts
        off_line += not parts
    if off_line:
        draft.notes.append(_("{count} trains do not run on the line, and were left out.").format(count=off_line))
    if not draft.trains:
        raise InputError(" ".join([_("no train runs between two stations of the line."), *draft.notes[:3]]))

    draft.turns = _turns(_nodes(document, "circuits"), draft.trains) or None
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
    routes = [{_name(row) for row in _nodes(train, "timetable")} for train in trains]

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
        for station in own:
            stations.setdefault(station.name, station)
        for (here, there), row in zip(pairwise(own), rows[1:], strict=True):
            length = None if here.position is None or there.position is None else abs(there.position - here.position)
            # Files of single lines usually leave `prevSingle` unset, so only a true one says anything.
            section = DraftSection(here.name, there.name, True if row.get("prevSingle") else None, length)
            sections.setdefault(frozenset((here.name, there.name)), section)
        if len(own) > 1:
            title = _name(line, "name") or f"{own[0].name} – {own[-1].name}"
            draft.corridors.append(Corridor(title, tuple(station.name for station in own)))
    if len(lines) == 1:
        draft.name = _name(lines[0], "name") or draft.name
    draft.stations, draft.sections = list(stations.values()), list(sections.values())
    return set(stations)


def _position(row: Node) -> int | None:
    km = row.get("licheng")
    if km is not None and not (isinstance(km, int | float) and abs(km) < 100_000):
        raise InputError(_("“{text}” is not a number").format(text=km), _name(row))
    return None if km is None else round(km * 1000)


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
        if parts[-1] and (last := parts[-1][-1]).station == station:
            last.departure, last.stop = call.times[-1], last.stop or call.stop
        else:
            parts[-1].append(call)
    yield from (DraftTrain(whole.name, whole.kind, calls) for calls in parts if len(calls) > 1)


def _turns(rosters: list[Node], trains: list[DraftTrain]) -> list[DraftTurn]:
    """Neighbours in a roster, where the second leaves from the station at which the first has just arrived."""
    by_name: dict[str, DraftTrain | None] = {}
    for train in trains:
        by_name[train.name] = None if train.name in by_name else train
    turns: dict[str, DraftTurn] = {}
    formed: set[str] = set()
    for roster in rosters:
        order = [
            None if entry.get("virtual") else by_name.get(_name(entry, "checi")) for entry in _nodes(roster, "order")
        ]
        for arriving, leaving in pairwise(order):
            if not arriving or not leaving or arriving.name in turns or leaving.name in formed:
                continue
            end, start = arriving.calls[-1], leaving.calls[0]
            if end.station == start.station and end.stop and 0 < start.times[-1] - end.times[0] <= LONGEST_TURN:
                turns[arriving.name] = DraftTurn(arriving.name, leaving.name)
                formed.add(leaving.name)
    return list(turns.values())
