"""Writing a GTFS feed."""

from collections.abc import Iterable, Sequence

from dispatch.domain.feeds.ids import ExportIds
from dispatch.domain.formats.bundle import archive_of
from dispatch.domain.formats.folder_writer import folder_tables
from dispatch.domain.formats.gtfs import OWN_COLUMNS, OWN_FILES, WEEK
from dispatch.domain.formats.table import write_table
from dispatch.domain.railway.clock import format_time
from dispatch.domain.railway.network import METRES_A_DEGREE
from dispatch.domain.railway.timetable import Basis, Call, Timetable, workings

RAIL = 2


def _table(header: str, rows: Iterable[Sequence[str | int | float | None]]) -> str:
    return write_table(header.split(), rows)


def write_gtfs(timetable: Timetable) -> bytes:
    """A trip's id is its train's name. The format demands coordinates, so stations are laid out along the equator."""
    stations = timetable.network.stations
    export = ExportIds(timetable)
    ids, routes = export.stations, export.routes
    stops: list[Sequence[str | int | float | None]] = []
    for station in stations:
        point = 0.001, round(station.position / METRES_A_DEGREE, 7)
        stops.append((ids[station.name], station.name, *point, 1, None, None))
        stops += [
            (export.platform(station.name, t.name), station.name, *point, 0, ids[station.name], t.name)
            for t in station.tracks
        ]
    blocks = {name: f"B{number}" for number, names in enumerate(workings(timetable), 1) for name in names}

    def stop_time(call: Call) -> tuple[str | int, ...]:
        times = format_time(call.arrival), format_time(call.departure)
        bases = ("" if b is Basis.GIVEN else b.name.lower() for b in (call.arrival_basis, call.departure_basis))
        # Passes are listed too, closed to passengers: they hold the train's way and its tracks.
        passes, exact = int(not call.stop), Basis.GIVEN in (call.arrival_basis, call.departure_basis)
        return *times, export.stop(call), passes, passes, int(exact), *bases

    tables = folder_tables(timetable)
    return archive_of(
        {
            "agency.txt": _table(
                "agency_name agency_url agency_timezone", [(timetable.name, "https://example.org/", timetable.timezone)]
            ),
            "stops.txt": _table(
                "stop_id stop_name stop_lat stop_lon location_type parent_station platform_code", stops
            ),
            "routes.txt": _table(
                "route_id route_short_name route_long_name route_type route_color",
                [
                    (key, kind, "" if kind else "Train", RAIL, timetable.colours.get(kind, "").lstrip("#"))
                    for kind, key in routes.items()
                ],
            ),
            "calendar.txt": _table(
                f"service_id {' '.join(WEEK)} start_date end_date", [("daily", *[1] * 7, 20000101, 20991231)]
            ),
            "trips.txt": _table(
                "route_id service_id trip_id trip_short_name block_id",
                [
                    (routes[train.kind], "daily", train.name, train.name, blocks.get(train.name))
                    for train in timetable.trains
                ],
            ),
            "stop_times.txt": _table(
                "trip_id stop_sequence arrival_time departure_time stop_id pickup_type drop_off_type timepoint "
                + " ".join(OWN_COLUMNS),
                [
                    (train.name, index + 1, *stop_time(call))
                    for train in timetable.trains
                    for index, call in enumerate(train.calls)
                ],
            ),
            **{file: write_table(*tables[name]) for name, file in OWN_FILES.items()},
        }
    )
