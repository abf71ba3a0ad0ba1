"""Reading OuDia (.oud) and OuDiaSecond (.oud2) files."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from dispatch.domain.errors import InputError
from dispatch.domain.formats.choice import Choice, Offer
from dispatch.domain.formats.oudia_tree import Node, parse
from dispatch.domain.railway.clock import DAY, parse_time
from dispatch.domain.railway.draft import (
    Draft,
    DraftCall,
    DraftSection,
    DraftStation,
    DraftTrain,
    add_call,
    name_uniquely,
    turns_between,
    unwrap_midnight,
)
from dispatch.domain.railway.network import Direction, Track
from dispatch.domain.text import gettext as _

SHUNT, COUPLE, UNCOUPLE, DEPOT, LINK = "0", "1", "2", "3", "5"
OWN_CODE = "turn"
"""Starts the depot codes with which our own export names a turnaround that a link cannot express."""
_CELL = re.compile(r"([0-3]?)(?:;(?:([^/$]*)/)?([^/$]*))?(?:\$([0-9]{0,6}))?")


@dataclass(frozen=True)
class _Row:
    """One row of the list of stations. A junction has several."""

    station: str
    tracks: list[str]
    main: tuple[int, int]
    """The usual track down and up."""

    def track(self, number: int | None, up: bool) -> str | None:
        usable = [n for n in (number, self.main[up]) if n is not None and 0 <= n < len(self.tracks)]
        return self.tracks[usable[0]] or None if usable else None


@dataclass(frozen=True)
class _End:
    """Where a set is handed on: to the next train that leaves this track, or leaves the depot under this code."""

    train: DraftTrain
    place: tuple[str, str | None]
    time: int
    leaving: bool
    linked: bool
    code: str = ""


def read_oudia(text: str, path: Path, choice: Choice, offer: Offer) -> Draft:
    root = parse(text, str(path))
    line = next(iter(root.all("Rosen")), None)
    if line is None or not line.all("Dia"):
        raise InputError(_("the file has no diagram"), str(path))
    draft = Draft(line.text("Rosenmei") or path.stem, [], "Asia/Tokyo", lenient=True)
    if not line.closed:
        draft.notes.append(_("The file seems to be cut short, so trains may be missing."))
    diagrams = dict(zip(_distinct(dia.text("DiaName") for dia in line.all("Dia")), line.all("Dia"), strict=True))
    # The diagram of reference running times is no day's service, however many columns it has.
    sizes = {name: len(list(_nodes(dia))) * (name != "基準運転時分") for name, dia in diagrams.items()}
    dia = diagrams[offer.pick_diagram(sizes, choice.diagram, draft.notes)]

    # Versions 1.01 to 1.05 of OuDiaSecond count tracks from 1.
    from_one = bool(re.fullmatch(r"OuDiaSecond\.1\.0[1-5]", root.text("FileType")))
    rows, kinds = _rows(line, from_one, draft.notes), line.all("Ressyasyubetsu")
    day_start = _time(line.text("KitenJikoku"), str(path)) or 0
    ends: list[_End] = []
    for node, up in _nodes(dia):
        name = node.text("Ressyabangou") or f"{node.text('Ressyamei')} {node.text('Gousuu')}".strip()
        with draft.one_train(name):
            where = _("{file}, line {number}").format(file=path, number=node.line)
            kind = kinds[number] if (number := node.number("Syubetsu") or 0) < len(kinds) else Node("", 0)
            train = DraftTrain(name, kind.text("Syubetsumei"), [])
            cells = _fill(train, node, rows[::-1] if up else rows, up, from_one, day_start, where)
            draft.trains.append(train)
            ends += [_end(train, node, *cells[n], up, leaving=n == 0) for n in (0, -1)]
            if colour := re.fullmatch(
                r"00([0-9A-F]{2})([0-9A-F]{2})([0-9A-F]{2})", kind.text("DiagramSenColor").upper()
            ):
                draft.colours[train.kind] = f"#{colour[3]}{colour[2]}{colour[1]}".lower()

    if set(draft.colours.values()) == {"#000000"}:
        # Every class must have a colour, and black is what it has until one is chosen.
        draft.colours.clear()
    name_uniquely(draft)
    hops = dict.fromkeys(frozenset((a.station, b.station)) for train in draft.trains for a, b in pairwise(train.calls))
    served = {name for hop in hops for name in hop}
    draft.stations = [DraftStation(name) for name in dict.fromkeys(row.station for row in rows) if name in served]
    draft.sections = [DraftSection(min(hop), max(hop)) for hop in hops]
    draft.tracks = _station_tracks(rows, draft.trains)
    if line.number("EnableOperation"):
        draft.turns = turns_between(_linked(ends), DAY)
        _note_operations(dia, draft)
    if comment := line.text("Comment"):
        draft.notes.append(_("The file's comment: {comment}").format(comment=" ".join(comment.split())[:2000]))
    return draft


def _distinct(names: Iterable[str]) -> Iterator[str]:
    """The format refers to things by position, so their names may repeat."""
    seen: Counter[str] = Counter()
    for name in names:
        seen[name] += 1
        yield f"{name} ({seen[name]})" if name and seen[name] > 1 else name


def _station_tracks(rows: list[_Row], trains: list[DraftTrain]) -> dict[str, list[Track]]:
    """The file only names the tracks. Their use shows the direction, and one that no train uses may be a siding."""
    order = {name: index for index, name in enumerate(dict.fromkeys(row.station for row in rows))}
    uses: dict[tuple[str, str | None], set[Direction]] = defaultdict(set)
    for train in trains:
        for here, there in pairwise(train.calls):
            direction = Direction.DOWN if order[here.station] < order[there.station] else Direction.UP
            uses[here.station, here.track].add(direction)
            uses[there.station, there.track].add(direction)
    tracks: dict[str, dict[str, Track]] = defaultdict(dict)
    for row in rows:
        for name in filter(None, row.tracks if (row.station, None) not in uses else ()):
            ways = uses.get((row.station, name), set())
            tracks[row.station][name] = Track(name, min(ways) if len(ways) == 1 else Direction.BOTH, bool(ways))
    return {station: list(own.values()) for station, own in tracks.items()}


def _nodes(dia: Node) -> Iterator[tuple[Node, bool]]:
    """Without the blank columns that only space the table."""
    for direction in ("Kudari", "Nobori"):
        yield from (
            (node, direction == "Nobori") for node in dia.all(direction, "Ressya") if node.text("EkiJikoku").strip(",")
        )


def _rows(line: Node, from_one: bool, notes: list[str]) -> list[_Row]:
    nodes = line.all("Eki")
    names = [node.text("Ekimei") or f"({number})" for number, node in enumerate(nodes, 1)]
    cores = [
        next(
            (
                n
                for key in ("BrunchCoreEkiIndex", "LoopOriginEkiIndex")
                if (n := node.number(key)) is not None and n < len(nodes)
            ),
            None,
        )
        for node in nodes
    ]
    unlinked = Counter(name for name, core in zip(names, cores, strict=True) if core is None)
    if repeated := [name for name, count in unlinked.items() if count > 1]:
        notes.append(
            _("Rows with the same name were taken to be one station: {names}.").format(names=", ".join(repeated))
        )
    return [
        _Row(
            names[index if core is None else core],
            list(_distinct(track.text("TrackName") for track in node.all("EkiTrack2Cont", "EkiTrack2"))),
            (
                (node.number("DownMain") or from_one) - from_one,
                1 if (up := node.number("UpMain")) is None else up - from_one,
            ),
        )
        for index, (node, core) in enumerate(zip(nodes, cores, strict=True))
    ]


def _time(text: str | None, where: str) -> int | None:
    try:
        return parse_time(text) if text else None
    except InputError as error:
        raise InputError(error.cause, where) from None


def _fill(
    train: DraftTrain, node: Node, rows: list[_Row], up: bool, from_one: bool, day_start: int, where: str
) -> list[tuple[int, _Row]]:
    """Give the train its calls. Returns the cells that it runs through, with their rows."""
    if node.text("Canceled") == "1":
        raise InputError(_("the file marks it as cancelled"), where)
    if node.text("EkiJikoku").rstrip(",").count(",") >= len(rows):
        raise InputError(_("it has more entries than the line has stations"), where)
    old_tracks = [re.match(r"[0-9]{0,6}", cell) for cell in node.text("RessyaTrack").split(",")]
    found: list[tuple[int, _Row, DraftCall]] = []
    for index, (row, cell) in enumerate(zip(rows, node.text("EkiJikoku").split(","), strict=False)):
        if (parts := _CELL.fullmatch(cell)) is None:
            raise InputError(
                _("“{text}” is not a valid entry for {station}").format(text=cell, station=row.station), where
            )
        if parts[1] in ("1", "2"):
            old = old_tracks[index] if from_one and index < len(old_tracks) else None
            number = int(parts[4]) if parts[4] else int(old[0]) - 1 if old and old[0] else None
            times = _time(parts[2], where), _time(parts[3], where)
            found.append(
                (index, row, DraftCall(row.station, *times, parts[1] == "1", row.track(number, up), where=where))
            )
    timed = [place for place, (_index, _row, call) in enumerate(found) if call.times]
    found = found[timed[0] : timed[-1] + 1] if timed else []
    for _index, _row, call in found:
        add_call(train.calls, call)
    if len(train.calls) < 2:
        raise InputError(_("it has times at fewer than two stations"), where)
    if (first := train.calls[0]).times[0] < day_start:
        first.arrival, first.departure = (
            None if time is None else time + DAY for time in (first.arrival, first.departure)
        )
    unwrap_midnight(train)
    return [(index, row) for index, row, _call in found]


def _end(train: DraftTrain, node: Node, cell: int, row: _Row, up: bool, leaving: bool) -> _End:
    """Follow the set's shunts, before the train starts or after it ends, to where it is linked or goes to a depot."""
    call = train.calls[0 if leaving else -1]
    steps = [re.split(r"[/$]", step) for step in node.text(f"Operation{cell}{'B' if leaving else 'A'}").split(",")]
    steps = steps[::-1] if leaving else steps
    shunts = [step[1] for step in steps if step[0] == SHUNT and re.fullmatch(r"[0-9]{1,6}", "".join(step[1:2]))]
    track = row.track(int(shunts[-1]), up) if shunts else call.track
    time = call.times[-1 if leaving else 0]
    if steps[-1][0] == DEPOT and (code := "".join(steps[-1][2:3])):
        return _End(train, (call.station, None), time, leaving, linked=True, code=code)
    # Up to version 1.05, a move to or from the depot is work 2 in the list of tracks.
    old_depot = re.match(r"[0-9]*;2\b", "".join(node.text("RessyaTrack").split(",")[cell : cell + 1]))
    return _End(train, (call.station, track), time, leaving, steps[-1][0] in (LINK, "") and not old_depot)


def _linked(ends: list[_End]) -> Iterator[tuple[DraftTrain, DraftTrain]]:
    """The file never names the next train. It is the next to leave from the track on which the set was left."""
    by_track: dict[tuple[tuple[str, str | None], str], list[_End]] = defaultdict(list)
    for end in sorted((end for end in ends if end.linked), key=lambda end: (end.time, end.leaving)):
        by_track[end.place, end.code].append(end)
    for own in by_track.values():
        for a, b in pairwise(own):
            # A turnaround on one track holds that track, which a set that has gone to the depot does not.
            away = a.code and not a.code.startswith(OWN_CODE) and a.train.calls[-1].track == b.train.calls[0].track
            if b.leaving and not a.leaving and not away:
                yield a.train, b.train


def _note_operations(dia: Node, draft: Draft) -> None:
    steps = (
        step
        for node, _up in _nodes(dia)
        for key, value in node.values.items()
        if key.startswith("Operation")
        for step in value.split(",")
    )
    if count := sum(step[:1] in (COUPLE, UNCOUPLE) for step in steps):
        draft.notes.append(
            _("{count} couplings and uncouplings were not read; each train is one set.").format(count=count)
        )
