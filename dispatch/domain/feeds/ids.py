"""The ids of a timetable in GTFS: those of our own export, and those of the feed that it came from."""

from collections import defaultdict
from functools import cached_property

from dispatch.domain.railway.source_ids import SourceIds, SourceTrip
from dispatch.domain.railway.timetable import Call, Timetable, Train


class ExportIds:
    """A trip's id is its train's name, and `stop_sequence` counts its calls from 1, passes included."""

    def __init__(self, timetable: Timetable) -> None:
        self.timetable = timetable
        self.stations = {station.name: f"S{n}" for n, station in enumerate(timetable.network.stations, 1)}
        self.routes = {kind: f"R{n}" for n, kind in enumerate(dict.fromkeys(t.kind for t in timetable.trains), 1)}

    def platform(self, station: str, track: str) -> str:
        return f"{self.stations[station]}-{track}"

    def stop(self, call: Call) -> str:
        return self.platform(call.station, call.track)

    def as_source(self) -> SourceIds:
        stations = {key: name for name, key in self.stations.items()}
        stations |= {self.platform(s.name, t.name): s.name for s in self.timetable.network.stations for t in s.tracks}
        trips = (
            SourceTrip(t.name, t.name, tuple(enumerate(map(self.stop, t.calls), 1))) for t in self.timetable.trains
        )
        return SourceIds(tuple(trips), stations)


class FeedIds:
    """What an incoming feed may call things. A timetable that did not come from GTFS goes by its export."""

    def __init__(self, timetable: Timetable) -> None:
        self.timetable = timetable
        self._ids = timetable.source_ids or ExportIds(timetable).as_source()

    @cached_property
    def _trips(self) -> dict[str, list[SourceTrip]]:
        trips = defaultdict(list)
        for trip in self._ids.trips:
            if trip.train in self.timetable.by_name:
                trips[trip.trip_id].append(trip)
        return trips

    def trips(self, trip_id: str) -> list[SourceTrip]:
        # Reading a table takes off the apostrophe that keeps a spreadsheet from running a cell.
        return self._trips.get(trip_id) or self._trips.get(trip_id.removeprefix("'"), [])

    def station(self, stop_id: str) -> str | None:
        return self._ids.stations.get(stop_id)


def offset_in(scheduled: Train, worked: Train) -> int | None:
    """Where the calls of a train, which may be cancelled in part, begin among its scheduled ones, if anywhere."""
    whole, part = ([call.station for call in train.calls] for train in (scheduled, worked))
    fitting = (start for start in range(len(whole) - len(part) + 1) if whole[start : start + len(part)] == part)
    return min(fitting, key=lambda n: abs(scheduled.calls[n].departure - worked.calls[0].departure), default=None)
