"""The railway folder's tables of routes and sidings, in and out."""

from collections.abc import Callable, Sequence

from dispatch.domain.formats.table import Row, Sheet, read_table
from dispatch.domain.railway.draft import Draft
from dispatch.domain.railway.layouts.given import Given, pieces_in
from dispatch.domain.railway.network import Network, Passage, Siding, StationRoute
from dispatch.domain.text import gettext as _

ROUTES = ("station", "move", "track", "line", "pieces")
SIDINGS = ("station", "siding")

Cells = Sequence[str | int | None]


def read_routes(draft: Draft, sheet: Sheet, station_of: Callable[[Row], str]) -> None:
    for row in read_table(sheet, ROUTES, ["seconds"], draft.notes):
        passage = row.choice("move", {passage.value: passage for passage in Passage})
        if passage is None:
            raise row.error("move", _("the cell is empty"))
        pieces, seconds = pieces_in(row.required("pieces")), row.whole("seconds") or 0
        route = StationRoute(passage, row.required("track"), row.required("line"), pieces, seconds)
        draft.routes.setdefault(station_of(row), []).append(Given(route, row.where))


def read_sidings(draft: Draft, sheet: Sheet, station_of: Callable[[Row], str]) -> None:
    for row in read_table(sheet, SIDINGS, ["length", "dead_end"], draft.notes):
        siding = Siding(row.required("siding"), row.whole("length") or 0, row.flag("dead_end") is not False)
        draft.sidings.setdefault(station_of(row), []).append(Given(siding, row.where))


def routes_table(network: Network) -> tuple[list[str], list[Cells]]:
    return [*ROUTES, "seconds"], [
        (station.name, route.passage.value, route.track, route.other, " ".join(route.pieces), route.seconds or None)
        for station in network.stations
        for route in station.routes
    ]


def sidings_table(network: Network) -> tuple[list[str], list[Cells]]:
    return [*SIDINGS, "length", "dead_end"], [
        (station.name, siding.name, siding.length or None, "yes" if siding.dead_end else "no")
        for station in network.stations
        for siding in station.sidings
    ]
