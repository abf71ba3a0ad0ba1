"""Writing OuDiaSecond files, as version 1.10."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from dispatch.domain.formats.oudia import OWN_CODE
from dispatch.domain.formats.oudia_tree import lines_of
from dispatch.domain.railway.clock import DAY, HOUR
from dispatch.domain.railway.timetable import Basis, Timetable, Train

Way = tuple[str, ...]


def write_oudia(timetable: Timetable) -> bytes:
    rows, places = _station_rows(timetable)
    kinds = list(dict.fromkeys(train.kind for train in timetable.trains))
    tracks = {station.name: [track.name for track in station.tracks] or ["1"] for station in timetable.network.stations}
    before, after = _operations(timetable)

    def trains(up: bool) -> Iterator[list[str]]:
        for train in timetable.trains:
            is_up, cells = places[tuple(call.station for call in train.calls)]
            if is_up == up:
                values = {
                    "Houkou": "Nobori" if up else "Kudari",
                    "Syubetsu": kinds.index(train.kind),
                    "Ressyabangou": train.name,
                }
                operations = {
                    f"Operation{cells[0][0]}B": before[train.name],
                    f"Operation{cells[-1][-1]}A": after[train.name],
                }
                yield lines_of("Ressya", {**values, "EkiJikoku": _cells(train, cells, tracks), **operations})

    starts = [train.calls[0].arrival for train in timetable.trains]
    day_start = min(starts) // HOUR * HOUR
    if max(starts) >= day_start + DAY:
        day_start = min(starts)
    line = lines_of(
        "Rosen",
        {"Rosenmei": timetable.name},
        *(
            _station(name, rows.index(name) if rows.index(name) != n else "", tracks[name])
            for n, name in enumerate(rows)
        ),
        *(_kind(kind, timetable.colours.get(kind, "#000000")) for kind in kinds),
        lines_of(
            "Dia", {"DiaName": "ダイヤ"}, lines_of("Kudari", {}, *trains(False)), lines_of("Nobori", {}, *trains(True))
        ),
        [f"KitenJikoku={_time(day_start)}", "EnableOperation=1"],
    )
    return "\r\n".join(["FileType=OuDiaSecond.1.10", *line, *lines_of("DispProp", {}), ""]).encode("utf-8-sig")


def _operations(timetable: Timetable) -> tuple[dict[str, str], dict[str, str]]:
    """What each train's set does before it starts, and after it ends.

    A link names no train: it means the next one from the same track. Where that would be the wrong train, the set
    goes through the depot under a code of its own. A set that is not handed on goes there without a code.
    """
    ends: dict[tuple[str, str], list[tuple[int, bool, int]]] = defaultdict(list)
    for number, turn in enumerate(timetable.turns, 1):
        last, first = timetable.by_name[turn.arriving].calls[-1], timetable.by_name[turn.leaving].calls[0]
        ends[last.station, last.track].append((last.arrival, False, number))
        ends[first.station, first.track].append((first.departure, True, number))
    in_place = {a[2] for own in ends.values() for a, b in pairwise(sorted(own)) if a[2] == b[2]}

    before = {train.name: f"3/{_time(train.calls[0].arrival)}$/" for train in timetable.trains}
    after = {train.name: f"3/{_time(train.calls[-1].departure)}$" for train in timetable.trains}
    for number, turn in enumerate(timetable.turns, 1):
        if number in in_place:
            before[turn.leaving], after[turn.arriving] = "5/$", "5/$0"
        else:
            before[turn.leaving] = before[turn.leaving].replace("$", f"${OWN_CODE}{number}")
            after[turn.arriving] += f"{OWN_CODE}{number}"
    return before, after


def _station_rows(timetable: Timetable) -> tuple[list[str], dict[Way, tuple[bool, list[list[int]]]]]:
    """The format has one list of stations, which a train runs down or up. So a branch, a loop or a reversal
    repeats its stations further down the list."""
    rows = [name for corridor in timetable.network.corridors for name in corridor.stations]
    places = {}
    for way in sorted(
        {tuple(call.station for call in train.calls) for train in timetable.trains}, key=lambda way: (-len(way), way)
    ):
        if not _along(rows, way) and not _along(rows[::-1], way):
            rows += way
        places[way] = not _along(rows, way)
    return rows, {way: (up, _along(rows[::-1] if up else rows, way)) for way, up in places.items()}


def _along(rows: Sequence[str], way: Way) -> list[list[int]]:
    """For each call, its cell; or two, where the train arrives in one row and leaves from a later one."""
    cells: list[list[int]] = [[]]
    for hop in pairwise(way):
        start = cells[-1][-1] if cells[-1] else 0
        row = next((n for n in range(start, len(rows) - 1) if (rows[n], rows[n + 1]) == hop), None)
        if row is None:
            return []
        cells[-1] = sorted({*cells[-1], row})
        cells.append([row + 1])
    return cells


def _time(seconds: int) -> str:
    return f"{seconds % DAY // HOUR}{seconds // 60 % 60:02}{f'{seconds % 60:02}' if seconds % 60 else ''}"


def _cells(train: Train, places: list[list[int]], tracks: dict[str, list[str]]) -> str:
    """Estimated times are left out, as the format leaves out what is not known; but a train needs both its ends."""
    cells = [""] * (places[-1][-1] + 1)
    for call, own in zip(train.calls, places, strict=True):
        arrival = f"{_time(call.arrival)}/" if call.arrival_basis is Basis.GIVEN else ""
        departure = _time(call.departure) if call.departure_basis is Basis.GIVEN else ""
        if not arrival and not departure:
            arrival = f"{_time(call.arrival)}/" if call is train.calls[-1] else ""
            departure = _time(call.departure) if call is train.calls[0] else ""
        for cell, times in zip(own, [arrival + departure] if len(own) == 1 else [arrival, departure], strict=True):
            cells[cell] = (
                f"{1 if call.stop else 2}{';' if times else ''}{times}${tracks[call.station].index(call.track)}"
            )
    return ",".join(cells)


def _station(name: str, core: int | str, tracks: list[str]) -> list[str]:
    values = {"Ekimei": name, "Ekijikokukeisiki": "Jikokukeisiki_Hatsuchaku", "Ekikibo": "Ekikibo_Ippan"}
    own = lines_of("EkiTrack2Cont", {}, *(lines_of("EkiTrack2", {"TrackName": t, "TrackRyakusyou": t}) for t in tracks))
    return lines_of("Eki", {**values, "DownMain": 0, "UpMain": len(tracks) - 1, "BrunchCoreEkiIndex": core}, own)


def _kind(name: str, colour: str) -> list[str]:
    backwards = f"00{colour[5:7]}{colour[3:5]}{colour[1:3]}".upper()
    # The program refuses a class with no name.
    values = {"Syubetsumei": name or " ", "JikokuhyouMojiColor": backwards, "JikokuhyouFontIndex": 0}
    return lines_of("Ressyasyubetsu", {**values, "DiagramSenColor": backwards, "DiagramSenStyle": "SenStyle_Jissen"})
