"""Writing qETRC train graphs. What the format has no place for goes in keys of our own, which qETRC ignores."""

import json
from dataclasses import asdict
from typing import Any

from dispatch.domain.railway.clock import DAY, format_time
from dispatch.domain.railway.network import Corridor
from dispatch.domain.railway.timetable import Basis, Call, Timetable, Train, workings

_MARKS = {Basis.NONE: "no", Basis.ESTIMATED: "estimated"}


def write_qetrc(timetable: Timetable) -> bytes:
    lines = [_line(timetable, corridor) for corridor in timetable.network.corridors]
    if len(lines) == 1:
        lines[0]["name"] = timetable.name
    rosters = [
        {"name": names[0], "model": "", "owner": "", "note": ""}
        | {"order": [{"checi": name, "link": True, "virtual": False, "start": "", "end": ""} for name in names]}
        for names in workings(timetable)
    ]
    document = {
        "line": lines[0],
        "lines": lines[1:],
        "trains": [_train(train) for train in timetable.trains],
        "circuits": rosters,
        "config": {"default_colors": dict(timetable.colours)},
        "markdown": "",
        "pages": [{"name": line["name"], "railways": [line["name"]]} for line in lines],
        "comtrac_name": timetable.name,
        "comtrac_timezone": timetable.timezone,
        "comtrac_margins": asdict(timetable.margins),
        "comtrac_stations": [asdict(station) for station in timetable.network.stations],
    }
    return json.dumps(document, ensure_ascii=False).encode()


def _line(timetable: Timetable, corridor: Corridor) -> dict[str, Any]:
    network, names = timetable.network, corridor.stations
    start, stations = network.by_name[names[0]].position, []
    for index, (name, offset) in enumerate(zip(names, network.offsets(corridor), strict=True)):
        single = index > 0 and network.between[names[index - 1], name].single
        stations.append(
            # A line may not name a station twice, so the end of a loop is written as a yard of it.
            {"zhanming": f"{name}::{index}" if name in names[:index] else name, "licheng": (start + offset) / 1000}
            | {"dengji": 4, "direction": 3, "prevSingle": single, "comtrac_double": not single}
            | {"tracks": [track.name for track in network.by_name[name].tracks]}
        )
    windows = [
        {
            "fazhan": w.station,
            "daozhan": w.towards,
            "begin": format_time(w.start % DAY)[:5],
            "end": format_time(w.end % DAY)[:5],
        }
        for w in timetable.windows
        if {w.station, w.towards} <= set(names)
    ]
    return {"name": corridor.name, "stations": stations, "rulers": [], "forbid": {"different": True, "nodes": windows}}


def _train(train: Train) -> dict[str, Any]:
    return {
        "checi": [train.name, "", ""],
        "sfz": train.calls[0].station,
        "zdz": train.calls[-1].station,
        "type": train.kind,
        "shown": True,
        "passenger": 1,
        "UI": {},
        "comtrac_day": train.calls[0].arrival // DAY,
        "timetable": [_row(call) for call in train.calls],
    }


def _row(call: Call) -> dict[str, Any]:
    bases = {"arrival": call.arrival_basis, "departure": call.departure_basis}
    marks = [f"{_MARKS[basis]}-{event}" for event, basis in bases.items() if basis in _MARKS] + ["pass"] * (
        not call.stop
    )
    times = {"ddsj": format_time(call.arrival % DAY), "cfsj": format_time(call.departure % DAY)}
    return {
        "zhanming": call.station,
        **times,
        "business": call.stop,
        "track": call.track,
        "note": "",
        "comtrac": " ".join(marks),
    }
