"""Finding the printed tables in a sheet: which rows are stations, and which columns are trains."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from dispatch.domain.errors import InputError
from dispatch.domain.formats.table import Row, Sheet, is_heading
from dispatch.domain.railway import limits
from dispatch.domain.text import gettext as _

PASSES = re.compile(r"[レㇾ|│↓↑v]|pass(es)?|通過|通过")
ELSEWHERE = re.compile(r"\|\||[‖∥║]")
NOTHING = re.compile(r"[.・·=\-–—―ー─ ]*|n/a")
_TIMELIKE = re.compile(r"[^\w\s]?レ?(\d{1,2}[:.,h時时点 ]?\d\d|[0-2][.,]\d+)[\d:.分秒]*\D{0,5}|[午上下].\s?\d.*")
_NUMBER = re.compile(r"\D{0,3}\d+\w{0,3}")
_SHORT_EVENTS = {"a": "arrival", "an": "arrival", "d": "departure", "ab": "departure"}
_DITTO = ("", "〃", '"', "”", "同")
_EVENT = re.compile(r"(.*?)(?:[ ,]+([^ ,()]+)| ?\((.+)\)|([着発]))")
_TITLE = re.compile(r"(down|up|\w+bound)( trains?)?|下り|上り|下行|上行|no\.?|number|trains|stations")
_TRACK = re.compile(r"plat(form|\.)?|pl\.|track|.*番線|のりば|股道|站台")
_REMARK = re.compile(
    r"(train )?name|notes?|remarks?|days?|runs|operator|destination|origin|from|to|cars|formation|headcode|set"
    r"|total|duration|(journey|running|travel) time|所要時[間分]|历时"
    r"|列車名|愛称|号数?|行き?先|始発駅?|終着駅?|運転日|記事|備考|編成|両数|運用(番号)?|始发站?|终到站?|备注"
)


class Line(NamedTuple):
    where: str
    cells: list[str]


class Entry(NamedTuple):
    """One cell of a train's column. `event` is `arrival`, `departure`, `track`, or empty."""

    where: str
    station: str
    event: str
    text: str


class Column(NamedTuple):
    name: str
    kind: str
    entries: list[Entry]
    label: str
    """For messages: the name, or else the place from the left."""


@dataclass
class Table:
    trains: list[Column] = field(default_factory=list)
    places: list[tuple[str, float | None]] = field(default_factory=list)
    """The stations from top to bottom, with their kilometres."""
    unread: list[str] = field(default_factory=list)


@lru_cache(maxsize=100_000)
def plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).lower()


def find_tables(sheet: Sheet) -> list[Table]:
    """Tables may stand beneath and beside each other. One with trains down and stations across is turned."""
    lines = [Line(*row) for row in sheet.cells()]
    width = max((len(line.cells) for line in lines), default=0)
    if width * len(lines) > limits.CELLS:
        raise InputError(_("a sheet has more than {count:,} cells").format(count=limits.CELLS), sheet.label)
    for line in lines:
        line.cells.extend([""] * (width - len(line.cells)))
    return [table for block in _blocks(lines) for table in _tables(_turned(block) or block)]


def _event(cell: str) -> str:
    named = (name for name in ("arrival", "departure") if is_heading(cell, name))
    return _SHORT_EVENTS.get(plain(cell).removesuffix(".")) or next(named, "")


def _timelike(cell: str) -> bool:
    return bool(_TIMELIKE.fullmatch(plain(cell)))


def _clock(cell: str) -> bool:
    """Surely a time, whereas 605 may be a train's number."""
    return ":" in plain(cell) and _timelike(cell)


def _entry(cell: str) -> bool:
    """It is meant as a time or a mark, though it may be mistyped or a spreadsheet's error."""
    return _timelike(cell) or _mark(cell) or bool(re.fullmatch(r"\d[\d\W]*|#.+[!?]", cell))


def _mark(cell: str) -> bool:
    return bool(PASSES.fullmatch(plain(cell)) or ELSEWHERE.fullmatch(plain(cell)))


def _word(cell: str) -> bool:
    """It could be a station's name. A lone `A` or `D` could, though it may also mean an event."""
    named = any(map(str.isalpha, cell)) and not _timelike(cell) and not NOTHING.fullmatch(plain(cell))
    return named and (cell in ("A", "D", "V") or not (_mark(cell) or _event(cell)))


def _heads(cell: str, column: str) -> bool:
    """Also in a corner cell such as `Station / Train`."""
    return any(is_heading(part, column) for part in re.split(r"[/\\:\n]", plain(cell)))


def _blocks(lines: list[Line]) -> Iterator[list[Line]]:
    """Each header, with the rows down to the next."""
    colons = any(_clock(cell) for line in lines for cell in line.cells if cell)
    block: list[Line] = []
    timed, gap, events = False, True, False
    for line in lines:
        filled = [cell for cell in line.cells if cell]
        if not filled or (len(filled) == 1 and not _timelike(filled[0]) and not _NUMBER.fullmatch(filled[0])):
            gap = True
            continue
        event = any(_event(cell) and not _word(cell) for cell in filled)
        clock, about = any(map(_clock, filled)), any(map(_about, filled[:2]))
        names = not (clock or event or about or any(map(_mark, filled)))
        numbers = names and any(map(_NUMBER.fullmatch, filled))
        if any(_heads(cell, "train") for cell in filled):
            starts = True
        elif not clock and any(_heads(cell, "station") or _TITLE.fullmatch(plain(cell)) for cell in filled[:3]):
            starts = (
                timed
                or not block
                or not any(_heads(cell, "train") or _NUMBER.fullmatch(cell) for cell in block[0].cells)
            )
        elif _word(filled[0]) and not _NUMBER.fullmatch(filled[0]) and not _indented(line, block):
            # Any word in the corner will do, where the numbers cannot be taken for times.
            starts = numbers and colons and (not block or (timed and gap))
        else:
            starts = names and (not block or (timed and (gap or (numbers and (events or colons)))))
        if starts:
            yield from [block] if timed else []
            # Classes or the word "station" may stand above the numbers.
            above = [] if timed else [each for each in block if any(map(_about, each.cells))]
            block, timed = [line, *above], False
        elif block:
            block.append(line)
            timed = timed or (not about and (clock or (not colons and any(map(_timelike, filled)))))
        elif _about(filled[0]) == "kind":
            block = [line]
        gap, events = False, event
    yield from [block] if timed else []


def _first(line: Line) -> str:
    return next(filter(None, line.cells))


def _indented(line: Line, block: list[Line]) -> bool:
    """The row has nothing in the column where the table above it begins."""
    return bool(block) and all(line.cells.index(_first(line)) > each.cells.index(_first(each)) for each in block[:2])


def _about(label: str) -> str:
    """What a row says of its trains, if it is not a station's."""
    if _heads(label, "kind") or plain(label) == "type":
        return "kind"
    if _TRACK.fullmatch(plain(label)):
        return "track"
    return "remark" if _REMARK.fullmatch(plain(label)) or _heads(label, "station") else ""


def _turned(block: list[Line]) -> list[Line] | None:
    header, *rows = block
    first = header.cells.index(_first(header))
    names = [cell for cell in header.cells[first + 1 :] if cell]
    if (
        _heads(header.cells[first], "train")
        and 2 * sum(bool(_NUMBER.fullmatch(row.cells[first])) for row in rows) > len(rows)
        and 2 * sum(not _NUMBER.fullmatch(name) for name in names) > len(names)
        and not any(_heads(name, "station") or (len(name) > 1 and _event(name)) for name in names)
    ):
        return [Line(header.where, [line.cells[n] for line in block]) for n in range(first, len(header.cells))]
    return None


def _tables(block: list[Line]) -> Iterator[Table]:
    header, *rows = block
    timed = [row for row in rows if any(map(_entry, row.cells)) and not any(map(_about, filter(None, row.cells)))]
    roles = [
        _role(header.cells[n], [row.cells[n] for row in rows], [row.cells[n] for row in timed])
        for n in range(len(header.cells))
    ]
    if "calls" in roles:
        return
    figures = [n for n, role in enumerate(roles) if role == "train" and _holds_figures(n, header, timed)]
    roles = ["" if n in figures else role for n, role in enumerate(roles)]
    # Of columns of names with no train between them, the others are codes, lines or translations.
    labels: list[int] = []
    for n, role in enumerate(roles):
        if role == "station" and (not labels or "train" in roles[labels[-1] : n]):
            labels.append(n)
        elif role == "station" and any(_heads(line.cells[n], "station") for line in block):
            labels[-1] = n
    for label, start, end in zip(labels, [0, *labels[1:]], [*labels[1:], len(roles)], strict=False):
        # A column of kilometres just before the names belongs to them.
        start, end = (n - (0 < n < len(roles) and roles[n - 1] == "km") for n in (start, end))
        table = _table(block, label, {n: roles[n] for n in range(start, end)})
        table.unread += [header.cells[n] or _("column {n}").format(n=n + 1) for n in figures if start <= n < end]
        if table.trains and len({name for name, _km in table.places}) > 1:
            yield table


def _holds_figures(column: int, header: Line, timed: list[Line]) -> bool:
    """Miles, zones or row numbers: with no train's number above them, and written otherwise than the times."""
    cells = [row.cells[column] for row in timed if row.cells[column]]
    if _NUMBER.search(header.cells[column]) or not all(re.fullmatch(r"\d+([.,]\d{1,3})?", cell) for cell in cells):
        return False
    clocks = any(_clock(cell) for row in timed for cell in row.cells)
    return clocks or not all(re.fullmatch(r"\d{3,6}", cell) for cell in cells)


def _role(heading: str, cells: list[str], timed: list[str]) -> str:
    """What a column holds. `timed` are its cells in the rows that have times."""
    filled = [cell for cell in timed if cell not in _DITTO]
    words = list(filter(_word, filled))
    if any(is_heading(cell, "km") for cell in (heading, *cells[:5])):
        return "km"
    if not filled:
        return ""
    if all(map(_event, filled)) and not _heads(heading, "station"):
        return "event"
    if (
        len(set(words)) > 1
        and 2 * len(words) > len(filled)
        and not (_NUMBER.fullmatch(heading) or any(map(_clock, filled)))
    ):
        return "station"
    if _heads(heading, "station"):
        return "station"
    if _heads(heading, "train") or is_heading(heading, "arrival") or is_heading(heading, "departure"):
        # With numbers or times under such a heading, the table has one row a call.
        return "calls" if any(map(_NUMBER.search, filled)) else ""
    return "" if _about(heading) else "train"


def _split(label: str) -> tuple[str, str]:
    """The station and the event in `Alder dep`, `Alder (arr)` or `東京発`."""
    if label in _DITTO or (_event(label) and not _word(label)):
        return "", _event(label)
    if match := _EVENT.fullmatch(re.sub(r"\s+", " ", label).replace("（", "(").replace("）", ")")):
        last = match[2] or match[3] or match[4]
        if _event(last) and not _word(last):
            return "" if match[1] in _DITTO else match[1], _event(last)
    return label, ""


def _table(block: list[Line], label: int, roles: dict[int, str]) -> Table:
    header, *rows = block
    trains, events, kms = ([n for n in roles if roles[n] == role] for role in ("train", "event", "km"))
    table, kinds, halves = Table(), [""] * len(header.cells), [""] * len(header.cells)
    entries: dict[int, list[Entry]] = {n: [] for n in trains}
    # With the stations in the middle, each side has its own column of events.
    nearest = {n: sorted(events, key=lambda e: ((e < label) != (n < label), e > n, abs(e - n)))[:1] for n in trains}
    bare = not events and not any(_split(row.cells[label])[1] or any(map(_clock, row.cells)) for row in rows)
    for where, cells in rows:
        texts = [cells[n] for n in trains if cells[n]]
        station, event = _split(cells[label])
        about = next(
            filter(None, (_about(cells[n]) for n in roles if n not in entries and n <= max([label, *events]))), ""
        )
        sure = event or any(_event(cells[n]) for n in events) or any(_clock(text) or _mark(text) for text in texts)
        if about == "kind":
            kinds = cells
        elif texts and all(map(_event, texts)) and not table.places:
            halves = [_event(cell) for cell in cells]
        elif about == "track" and table.places:
            for n in trains:
                entries[n].append(Entry(where, table.places[-1][0], "track", cells[n]))
        # Above the first station, digits alone are numbers of another kind, unless the table has nothing else.
        elif not about and (sure or ((table.places or bare) and any(map(_entry, texts)))):
            km = "".join(cells[n] for n in kms[:1] if cells[n] not in _DITTO)
            station = _add_place(table, station, Row({"km": km}, where))
            for n in trains:
                beside = "".join(_event(cells[column]) for column in nearest[n])
                entries[n].append(Entry(where, station, halves[n] or beside or event, cells[n]))
        elif texts and not _heads(cells[label], "station"):
            table.unread.append(cells[label] or next(filter(_about, cells), where))
    for n in trains:
        if halves[n] == "departure" and halves[n - 1] == "arrival" and n - 1 in entries:
            # A train with a column for each event.
            both = zip(entries[n - 1], entries[n], strict=True)
            table.trains[-1].entries[:] = [entry for pair in both for entry in pair]
        else:
            merged = halves[n] == "departure" and halves[n - 1] == "arrival" and not header.cells[n]
            name = header.cells[n - merged]
            table.trains.append(Column(name, kinds[n - merged], entries[n], name or str(n + 1)))
    return table


def _add_place(table: Table, station: str, row: Row) -> str:
    """A row with no name belongs to the station above it."""
    if station and (not table.places or table.places[-1][0] != station):
        table.places.append((station, None))
    if not table.places:
        raise InputError(_("the row has times but no station"), row.where)
    station, km = table.places[-1]
    table.places[-1] = station, row.number("km") if km is None else km
    return station
