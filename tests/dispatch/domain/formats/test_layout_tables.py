import json

import pytest

from dispatch.domain.errors import InputError
from dispatch.domain.formats.destinations import write_timetable
from dispatch.domain.formats.folder_writer import folder_files
from dispatch.domain.formats.sources import read_source
from dispatch.domain.formats.stored import from_document, to_document
from dispatch.domain.planning.calendars import with_only
from dispatch.domain.planning.editing.patches import difference, patched
from dispatch.domain.railway import corrections
from dispatch.domain.railway.inference import complete
from dispatch.domain.railway.network import Passage, Siding, StationRoute, Track
from tests.junction import JUNCTION, junction
from tests.railways import source_of

ROUTES = """station,move,track,line,pieces,seconds
Fork,in,1,West,11,
Fork,out,1,South,21 diamond,
Fork,in,2,East,"22, diamond",
Fork,Out,2,West,12,
Fork,shunt,2,Spur,22 23,75
"""
TABLES = JUNCTION | {
    "routes": ROUTES,
    "sidings": "station,siding,length,dead_end\nFork,Spur,180,no\nEast,Yard,,\n",
    "tracks": "station,track,direction,length\nFork,1,down,250\nFork,2,up,\n",
    "railway": "headway = 180\nroute_clearance = 90\n",
}


def layouts(timetable):
    return [(s.routes, s.sidings, [t.length for t in s.tracks]) for s in timetable.network.stations]


def test_routes_sidings_lengths_and_the_margin_are_read():
    timetable = source_of(**TABLES).timetable
    fork = timetable.layouts.station("Fork")
    assert fork.routes[2:] == (
        StationRoute(Passage.IN, "2", "East", ("22", "diamond")),
        StationRoute(Passage.OUT, "2", "West", ("12",)),
        StationRoute(Passage.SHUNT, "2", "Spur", ("22", "23"), 75),
    )
    assert (fork.sidings, [track.length for track in fork.tracks]) == ((Siding("Spur", 180, False),), [250, 0])
    assert timetable.margins.route_clearance == 90


def test_a_station_with_only_sidings_given_has_routes_derived_to_them():
    east = source_of(**TABLES).timetable.layouts.station("East")
    assert [route.other for route in east.routes if route.passage is Passage.SHUNT] == ["Yard"]


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_what_is_written_reads_back_the_same_and_nothing_derived_is_written(tmp_path, name):
    timetable = source_of(**TABLES).timetable
    write_timetable(timetable, tmp_path / name)
    assert read_source(tmp_path / name).timetable == timetable
    assert folder_files(junction())["routes.csv"] == "station,move,track,line,pieces,seconds\n"
    write_timetable(junction(), tmp_path / name)
    assert read_source(tmp_path / name).timetable.network == junction().network


def test_a_format_that_cannot_hold_a_layout_says_so(tmp_path):
    assert "routes, sidings and track lengths are lost" in write_timetable(
        source_of(**TABLES).timetable, tmp_path / "a.oud2"
    )
    assert "routes" not in write_timetable(junction(), tmp_path / "b.oud2")


def test_a_layout_is_stored_and_a_timetable_stored_without_the_margin_opens():
    timetable = source_of(**TABLES).timetable
    document = json.loads(json.dumps(to_document(timetable)))
    assert from_document(document) == timetable
    assert from_document(document | {"margins": document["margins"][:4]}).margins.route_clearance == 60


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Fork,in,3,West,a,", "routes.csv, row 7: Fork has no track “3”"),
        ("Fork,in,2,North,a,", "row 7: “North” is not next to Fork"),
        ("Fork,shunt,1,Depot,a,", "row 7: Fork has no siding “Depot”"),
        ("Fork,in,1,West,b,", "row 7: the route from West into track 1 is listed twice"),
        ("Fork,in,2,West,,", "row 7, column pieces: the cell is empty"),
        ("Fork,over,2,West,a,", "row 7, column move: “over” is not one of in, out, shunt"),
        ("Spoon,in,2,West,a,", "row 7, column station: there is no station “Spoon”"),
    ],
)
def test_a_bad_route_is_refused_with_its_row(row, message):
    with pytest.raises(InputError, match=message):
        source_of(**TABLES | {"routes": f"{ROUTES}{row}\n"})


def test_a_siding_cannot_have_the_name_of_a_track():
    with pytest.raises(InputError, match="row 2: Fork already has a track or siding “1”"):
        source_of(**JUNCTION, sidings="station,siding\nFork,1\n")


def test_published_trains_that_lack_a_route_or_clash_are_noted():
    tables = TABLES | {"routes": ROUTES.replace("Fork,Out,2,West,12,\n", ""), "railway": "route_clearance = 200"}
    notes = "\n".join(source_of(**tables).notes)
    assert "Fork has no route from track 2 towards West, so nothing is kept clear of that move" in notes
    assert "It is made by main, later." in notes
    assert "The first: main / branch (Fork)." in notes


def test_a_train_with_no_track_gets_one_that_has_its_routes():
    times = "train,station,arrival,departure\n1,A,,10:00\n1,B,10:10,10:11\n1,C,10:20,\n"
    routes = "station,move,track,line,pieces\nB,in,bay,A,a\nB,in,main,A,a\nB,out,main,C,c\n"
    assert source_of(times=times, routes=routes).timetable.trains[0].calls[1].track == "main"


def test_a_layout_survives_corrections_and_the_editor():
    timetable = source_of(**TABLES).timetable
    tracks = [Track(track.name, track.direction) for track in timetable.network.by_name["Fork"].tracks]
    drafts = corrections.with_single_track(timetable, []), corrections.with_tracks(timetable, "Fork", tracks)
    edited = patched(timetable, [difference(timetable, with_only(timetable, {"main"}))])
    assert [layouts(each) for each in (*map(complete, drafts), edited)] == [layouts(timetable)] * 3


def test_a_track_that_is_removed_takes_its_routes_with_it():
    draft = corrections.with_tracks(source_of(**TABLES).timetable, "Fork", [Track("2")])
    assert {route.track for route in complete(draft).network.by_name["Fork"].routes} == {"2"}
    assert "The routes of these tracks at Fork went with them: 1." in draft.notes
