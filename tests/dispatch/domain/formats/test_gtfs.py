import csv
import io
import zipfile
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from textwrap import dedent

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dispatch.domain.errors import InputError
from dispatch.domain.formats.bundle import archive_of
from dispatch.domain.formats.choice import Choice, Offer
from dispatch.domain.formats.gtfs_writer import write_gtfs
from dispatch.domain.formats.sources import read_content, read_source
from dispatch.domain.railway.timetable import Basis
from tests.railways import CROSSERS, FOLLOWERS, at, brook, timetable_of

TABLES = {
    "agency.txt": "agency_name,agency_url,agency_timezone\nBrook Transit,https://example.org/,Europe/London\n",
    "routes.txt": """
        route_id,route_short_name,route_long_name,route_type,route_color
        L,Local,,2,00AA33
        X,,Express,102,
        M,Shuttle,,1,
        B,Bus,,3,
    """,
    "stops.txt": """
        stop_id,stop_name,stop_lat,stop_lon,parent_station,platform_code
        A,Alder,51.00,-1.0,,
        A1,Alder platform 1,51.00,-1.0,A,1
        A2,Alder platform 2,51.00,-1.0,A,2
        BN,Beck,51.05,-1.0,,
        BS,Beck,51.0502,-1.0,,
        C,Combe,51.10,-1.0,,
        H,High Street,51.02,-1.1,,
    """,
    "calendar.txt": """
        service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
        week,1,1,1,1,1,0,0,20260302,20260331
        end,0,0,0,0,0,1,1,20260302,20260331
    """,
    "calendar_dates.txt": "service_id,date,exception_type\nweek,20260302,2\nend,20260302,1\n",
    "trips.txt": """
        route_id,service_id,trip_id,block_id
        L,week,down,set
        L,week,up,set
        X,week,night,
        L,week,broken,
        M,end,shuttle,
        B,end,bus,
    """,
    "frequencies.txt": """
        trip_id,start_time,end_time,headway_secs
        shuttle,9:00:00,10:00:00,1800
        bus,6:00:00,9:00:00,600
    """,
    "stop_times.txt": """
        trip_id,arrival_time,departure_time,stop_id,stop_sequence
        down,8:00:00,8:00:00,A1,1
        down,8:14:00,8:14:00,C,10
        down,8:06:00,8:07:00,BN,2
        up,8:30:00,8:30:00,C,1
        up,,,BS,2
        up,8:44:00,8:44:00,A2,3
        night,23:55:00,23:55:00,A1,1
        night,24:05:00,24:05:00,C,2
        broken,12:00:00,12:00:00,A1,1
        broken,12:10:00,12:10:00,Z,2
        shuttle,0:00:00,0:00:00,A1,1
        shuttle,0:06:00,0:06:00,BN,2
        bus,0:00:00,0:00:00,A1,1
        bus,0:20:00,0:20:00,H,2
    """,
}
FEED = {name: dedent(text).lstrip() for name, text in TABLES.items()}


def read(content, **choice):
    data = content if isinstance(content, bytes) else archive_of(content)
    return read_content(data, Path("feed.zip"), Choice(**choice), Offer())


def edited(name, old, new):
    assert old in FEED[name]
    return FEED | {name: FEED[name].replace(old, new)}


def names(source):
    return [train.name for train in source.timetable.trains]


def test_the_earliest_day_with_most_trains_is_taken_and_buses_do_not_count():
    source = read(FEED)
    assert (source.offer.day, source.offer.chosen_routes) == ("2026-03-03", ["L", "X", "M"])
    assert [(t.name, t.kind) for t in source.timetable.trains] == [
        ("down", "Local"),
        ("up", "Local"),
        ("night", "Express"),
    ]
    timetable = source.timetable
    assert (timetable.name, timetable.timezone, timetable.colours) == (
        "Brook Transit",
        "Europe/London",
        {"Local": "#00aa33"},
    )


def test_each_run_of_a_frequency_counts_towards_the_busiest_day():
    assert read(edited("frequencies.txt", "1800", "600")).offer.day == "2026-03-02"


@pytest.mark.parametrize("day", [date(2026, 3, 2), date(2026, 3, 7)])
def test_a_holiday_runs_like_a_weekend_and_frequencies_stop_before_their_end(day):
    trains = read(FEED, day=day).timetable.trains
    assert [(t.name, t.calls[-1].arrival) for t in trains] == [
        ("shuttle 09:00:00", at("9:06")),
        ("shuttle 09:30:00", at("9:36")),
    ]


def test_platforms_make_one_station_and_coordinates_give_its_place():
    timetable = read(FEED).timetable
    assert [(s.name, round(s.position, -2)) for s in timetable.network.stations] == [
        ("Alder", 0),
        ("Beck", 5600),
        ("Combe", 11100),
    ]
    assert (timetable.by_name["down"].calls[0].track, timetable.by_name["up"].calls[-1].track) == ("1", "2")


def test_an_express_passes_the_stations_between_and_a_stop_with_no_time_gets_one():
    trains = read(FEED).timetable.by_name
    assert [(c.station, c.stop) for c in trains["night"].calls] == [("Alder", True), ("Beck", False), ("Combe", True)]
    assert trains["night"].calls[-1].arrival == at("24:05")
    beck = trains["up"].calls[1]
    assert (beck.stop, beck.arrival_basis) == (True, Basis.ESTIMATED)
    assert at("8:30") < beck.arrival < at("8:44")


def test_a_block_gives_turnarounds():
    assert [(turn.arriving, turn.leaving, turn.estimated) for turn in read(FEED).timetable.turns] == [
        ("down", "up", False)
    ]


def test_a_bad_trip_is_left_out_with_its_row():
    assert read(FEED).left_out == (
        ("broken", "feed.zip/stop_times.txt, row 11, column stop_id", "there is no stop “Z”"),
    )


def test_routes_are_chosen_by_id_or_name():
    assert names(read(FEED, routes=["X"])) == names(read(FEED, routes=["Express"])) == ["night"]
    assert len(names(read(FEED, routes=["Bus"]))) == 18


def test_a_feed_with_no_calendar_runs_every_trip():
    assert len(names(read({name: text for name, text in FEED.items() if "calendar" not in name}))) == 5


def test_a_stop_time_of_an_unknown_trip_is_reported():
    assert not any("stop times" in note for note in read(FEED).notes)
    notes = read(edited("stop_times.txt", "down,8:06", "Down,8:06")).notes
    assert any("1 stop times were not read" in note and "stop_times.txt, row 4" in note for note in notes)


def test_trips_of_an_unknown_service_are_reported():
    source = read(edited("trips.txt", "X,week", "X,wek"))
    assert "night" not in names(source)
    assert any("“wek”" in note for note in source.notes)


@pytest.mark.parametrize(
    "save",
    [
        lambda name, text: (f"feed/{name}", text),
        lambda name, text: (f"feed\\{name.upper()}", text),
        lambda name, text: (name, text.replace("\n", "\r\n\r\n").encode("utf-8-sig")),
        lambda name, text: (name, text.replace(",", ";").replace("51.", "51,").encode("utf-16")),
    ],
)
def test_a_feed_reads_the_same_however_it_was_saved(save):
    assert read(dict(save(*each) for each in FEED.items())).timetable == read(FEED).timetable


def test_a_feed_may_be_a_folder(tmp_path):
    for name, text in FEED.items():
        (tmp_path / name).write_text(text)
    assert read_source(tmp_path).timetable == read(FEED).timetable


@pytest.mark.parametrize(
    ("feed", "choice", "message"),
    [
        (FEED | {"routes.txt": "route_id,route_type\nB,3\n"}, {}, "no rail routes; to read others, choose among: B"),
        (FEED, {"routes": ["Tram"]}, "there is no route “Tram”"),
        (
            FEED,
            {"day": date(2027, 1, 1)},
            "no train runs on 2027-01-01; the calendar goes from 2026-03-02 to 2026-03-31",
        ),
        (edited("calendar.txt", "20260331", "31/3/26"), {}, "calendar.txt, row 2, column end_date"),
        (edited("frequencies.txt", "9:00:00,10", ",10"), {}, "row 2, column start_time: the cell is empty"),
        (edited("agency.txt", "Europe/London", "Brook"), {}, "“Brook” is not a time zone"),
        ({name: text for name, text in FEED.items() if name != "stops.txt"}, {}, "it has no stops.txt"),
        ({f"{folder}/{name}": text for folder in "ab" for name, text in FEED.items()}, {}, "zip one timetable alone"),
    ],
)
def test_a_feed_that_cannot_be_used_says_why(feed, choice, message):
    with pytest.raises(InputError, match=message):
        read(feed, **choice)


RING = {
    "times": """
        train,station,arrival,departure,stop
        =1+1,A,,23:50,
        =1+1,B,,,no
        =1+1,C,,23:59,
        =1+1,D,0:05,0:06,
        =1+1,A,0:12,,
        long way,A,,6:00,
        long way,D,,,no
        long way,C,,,no
        long way,B,6:20,,
        branch,B,,9:00,
        branch,-E,9:10,,
    """,
    "stations": "station,km\nA,0\nB,3\nC,6\nD,9\n-E,8\nUnused,12\n",
    "sections": "from,to,tracks\nA,B,2\nB,C,2\nC,D,2\nD,A,2\nB,-E,1\n-E,Unused,1\n",
    "turns": "from_train,to_train\nlong way,branch\n",
}


def held(timetable):
    """What a feed holds: all but least times, margins and maintenance windows."""

    def call(c):
        return replace(c, min_run=0, min_dwell=0)

    return (
        (timetable.name, timetable.timezone, timetable.network.stations),
        [(s.start, s.end, s.length, s.single) for s in timetable.network.sections],
        [(t.name, t.kind, [call(c) for c in t.calls]) for t in timetable.trains],
        [(turn.arriving, turn.leaving) for turn in timetable.turns],
    )


@pytest.mark.parametrize("tables", [None, FOLLOWERS, CROSSERS, RING])
def test_what_is_written_reads_back_the_same(tables):
    timetable = timetable_of(**tables) if tables else brook().timetable
    assert held(read(write_gtfs(timetable)).timetable) == held(timetable)


def test_the_standard_files_alone_give_every_stop_and_its_times():
    timetable = brook().timetable
    archive = zipfile.ZipFile(io.BytesIO(write_gtfs(timetable)))
    files = {name: archive.read(name).decode() for name in archive.namelist() if not name.startswith("comtrac")}
    rows = list(csv.reader(io.StringIO(files["stop_times.txt"])))
    files["stop_times.txt"] = "\n".join(",".join(row[: rows[0].index("comtrac_arrival")]) for row in rows)

    def stops(timetable):
        return {
            t.name: [(c.station, c.arrival, c.departure, c.track) for c in t.calls if c.stop] for t in timetable.trains
        }

    assert stops(read(files).timetable) == stops(timetable)


def read_or_refuse(content):
    with suppress(InputError):
        for train in read(content).timetable.trains:
            times = [time for call in train.calls for time in (call.arrival, call.departure)]
            assert times == sorted(times)


@settings(max_examples=300)
@given(st.sampled_from(sorted(FEED)), st.integers(0, 500), st.integers(0, 12), st.text('01259:,;"\n ABe-.', max_size=6))
def test_a_damaged_table_gives_trains_that_run_forwards_or_a_clear_error(name, start, length, junk):
    text = FEED[name]
    start %= len(text)
    read_or_refuse(FEED | {name: text[:start] + junk + text[start + length :]})


@settings(max_examples=300)
@given(st.integers(0, 3000), st.binary(min_size=1, max_size=4), st.booleans())
def test_a_damaged_archive_gives_trains_that_run_forwards_or_a_clear_error(start, junk, cut):
    data = archive_of(FEED)
    start %= len(data)
    read_or_refuse(data[:start] + junk + (b"" if cut else data[start + len(junk) :]))
