"""Writing the railway folder, so that it reads back as the same timetable."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

import tomli_w

from dispatch.domain.formats.layouts import routes_table, sidings_table
from dispatch.domain.formats.table import write_table
from dispatch.domain.railway.clock import format_time
from dispatch.domain.railway.network import Network, Section
from dispatch.domain.railway.timetable import Basis, Call, Timetable

Table = tuple[list[str], Iterable[Sequence[str | int | float | None]]]


def folder_files(timetable: Timetable) -> dict[str, str]:
    """The text of each file, by name."""
    files = {f"{name}.csv": write_table(*table) for name, table in folder_tables(timetable).items()}
    return files | {"railway.toml": settings_text(timetable)}


def settings_text(timetable: Timetable) -> str:
    return tomli_w.dumps(_settings(timetable))


def times_table(timetable: Timetable) -> str:
    return write_table(*_times(timetable))


def folder_tables(timetable: Timetable) -> dict[str, Table]:
    network = timetable.network
    return {
        "times": _times(timetable),
        "stations": (
            ["station", "km"],
            [(s.name, None if s.estimated else s.position / 1000) for s in network.stations],
        ),
        "tracks": _tracks(network),
        "sections": (
            ["from", "to", "tracks", "km", "estimated"],
            [(s.start, s.end, 1 if s.single else 2, _own_km(s, network), _word(s.estimated)) for s in network.sections],
        ),
        "turns": (
            ["from_train", "to_train", "min_turn", "estimated"],
            [(turn.arriving, turn.leaving, turn.min_turn, _word(turn.estimated)) for turn in timetable.turns],
        ),
        "windows": (
            ["from", "to", "start", "end"],
            [(w.station, w.towards, format_time(w.start), format_time(w.end)) for w in timetable.windows],
        ),
        # With no rows they are still written, or the folder would keep those of the railway that it held before.
        "sidings": sidings_table(network),
        "routes": routes_table(network),
    }


def _tracks(network: Network) -> Table:
    measured = any(track.length for station in network.stations for track in station.tracks)
    return (
        ["station", "track", "direction", "platform", "estimated"] + ["length"] * measured,
        [
            (s.name, t.name, t.direction, _word(t.platform), _word(t.estimated), *[t.length or None] * measured)
            for s in network.stations
            for t in s.tracks
        ],
    )


def _times(timetable: Timetable) -> Table:
    header = ["train", "kind", "station", "track", "arrival", "departure", "stop", "min_run", "min_dwell", "estimated"]
    dated = any(train.calendar for train in timetable.trains)
    return (
        header + ["calendar"] * dated,
        (
            (
                train.name,
                train.kind,
                call.station,
                call.track,
                None if call.arrival_basis is Basis.NONE else format_time(call.arrival),
                None if call.departure_basis is Basis.NONE else format_time(call.departure),
                _word(call.stop),
                call.min_run if index else None,
                call.min_dwell,
                _estimated(call),
                *[train.calendar] * dated,
            )
            for train in timetable.trains
            for index, call in enumerate(train.calls)
        ),
    )


def _estimated(call: Call) -> str:
    bases = {"arrival": call.arrival_basis, "departure": call.departure_basis}
    return " ".join(name for name, basis in bases.items() if basis is Basis.ESTIMATED)


def _word(flag: bool) -> str:
    return "yes" if flag else "no"


def _own_km(section: Section, network: Network) -> float | None:
    """Blank where the stations' kilometres give the length, so that correcting those corrects it too."""
    start, end = network.by_name[section.start], network.by_name[section.end]
    follows = not (start.estimated or end.estimated) and abs(end.position - start.position) == section.length
    return None if follows else section.length / 1000


def _settings(timetable: Timetable) -> dict[str, Any]:
    settings: dict[str, Any] = {"name": timetable.name, "timezone": timetable.timezone, **asdict(timetable.margins)}
    if timetable.colours:
        settings["colours"] = dict(timetable.colours)
    corridors = timetable.network.corridors
    if len(corridors) > 1 or corridors[0].name != f"{corridors[0].stations[0]} – {corridors[0].stations[-1]}":
        settings["corridors"] = {corridor.name: list(corridor.stations) for corridor in corridors}
    return settings
