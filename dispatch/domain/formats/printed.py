"""The printed layout of a timetable: trains across, and stations down."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise

from dispatch.domain.errors import InputError
from dispatch.domain.formats.table import Row, Sheet, is_heading
from dispatch.domain.railway.clock import DAY
from dispatch.domain.railway.draft import Draft, DraftCall, DraftStation, DraftTrain, add_call
from dispatch.domain.text import gettext as _

_PASSES = {"レ", "ㇾ", "|", "↓", "↑", "v", "pass", "通過", "通过"}
_ABSENT = re.compile(r"[.…‥・·=\-–—―]*|\|\||‖|∥")


@dataclass
class _Line:
    where: str
    station: str
    event: str
    cells: list[str]
    km: float | None


@dataclass
class _Block:
    """One table. A sheet may have another beneath it, for the other direction."""

    numbers: list[str]
    first: int
    kinds: list[str] = field(default_factory=list)
    lines: list[_Line] = field(default_factory=list)


def _event(cell: str) -> str:
    return next((name for name in ("arrival", "departure") if is_heading(cell, name) or cell.lower() == name[0]), "")


def _time(cell: str, where: str = "", column: str = "") -> int | None:
    return Row({column: cell}, where).time(column)


def _has_time(cells: list[str]) -> bool:
    for cell in cells:
        with suppress(InputError):
            if _time(cell) is not None:
                return True
    return False


def read_printed(draft: Draft, sheet: Sheet) -> bool:
    """False, with nothing added, if the sheet is not laid out like this."""
    blocks = [block for block in _blocks(sheet) if len(block.lines) > 1]
    for block in blocks:
        for column in range(block.first, max(len(line.cells) for line in block.lines)):
            name, kind = ("".join(row[column : column + 1]) for row in (block.numbers, block.kinds))
            with draft.one_train(name):
                if calls := _calls(block.lines, column, name or str(column + 1)):
                    draft.trains.append(DraftTrain(name, kind, calls))
    places = {line.station: line.km for block in blocks[:1] for line in block.lines if line.km is not None}
    if places and all(line.station in places for block in blocks for line in block.lines) and draft.stations is None:
        draft.stations = [DraftStation(name, round(km * 1000)) for name, km in places.items()]
    return bool(blocks)


def _blocks(sheet: Sheet) -> Iterator[_Block]:
    block, km_column = None, None
    for where, cells in sheet.cells():
        if not any(cells[1:]):
            continue
        label, event = cells[0], next(filter(None, map(_event, cells[1:3])), "")
        named = is_heading(label, "train") or is_heading(label, "station")
        if (
            not event
            and (named or (not label and block is None))
            and not (block and not block.lines and not is_heading(label, "train"))
        ):
            yield from [block] if block else []
            km_column = next((index for index, cell in enumerate(cells[:3]) if is_heading(cell, "km")), None)
            block = _Block(cells, (km_column or 0) + 1)
        elif block and is_heading(label, "kind"):
            block.kinds = cells
        elif block:
            block.first = max([block.first, *(n + 1 for n, cell in enumerate(cells[:3]) if n and _event(cell))])
            times = cells[block.first :]
            if (label or block.lines) and (_has_time(times) or _PASSES.intersection(times) or (block.lines and event)):
                km = Row({"km": cells[km_column]}, where).number("km") if km_column else None
                station, _space, last = label.rpartition(" ")
                label, event = (
                    (station, _event(last))
                    if station and not event and last.lower() not in "ad" and _event(last)
                    else (label, event)
                )
                block.lines.append(_Line(where, label or block.lines[-1].station, event, cells, km))
    yield from [block] if block else []


def _calls(lines: list[_Line], column: int, name: str) -> list[DraftCall]:
    entries: list[tuple[_Line, int | None]] = []
    for line in lines:
        cell = unicodedata.normalize("NFKC", "".join(line.cells[column : column + 1])).lower()
        if not _ABSENT.fullmatch(cell):
            entries.append((line, None if cell in _PASSES else _time(cell, line.where, name)))
    timed = [index for index, (_line, time) in enumerate(entries) if time is not None]
    if not timed:
        return []
    entries = entries[timed[0] : timed[-1] + 1]
    # A column whose times fall is read upwards.
    steps = [(b - a + DAY // 2) % DAY - DAY // 2 for a, b in pairwise(t for _line, t in entries if t is not None)]
    if sum(step < 0 for step in steps) > sum(step > 0 for step in steps):
        entries.reverse()

    calls: list[DraftCall] = []
    for line, time in entries:
        arrives = line.event == "arrival" or (not line.event and line is entries[-1][0])
        add_call(
            calls,
            DraftCall(
                line.station, time if arrives else None, None if arrives else time, time is not None, where=line.where
            ),
        )
    if len(calls) < 2:
        raise InputError(_("train {train} needs at least two stations").format(train=name), calls[0].where)
    return calls
