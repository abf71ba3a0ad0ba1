from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dispatch.domain.errors import InputError
from dispatch.domain.formats.choice import Choice, Offer
from dispatch.domain.formats.sources import read_content
from dispatch.domain.railway.clock import format_time
from dispatch.domain.railway.timetable import Basis


def read(text, encoding="utf-8", **choice):
    return read_content(text.encode(encoding), Path("line.csv"), Choice(**choice), Offer())


def given_times(source):
    """Each train as `Station arrival/departure`, with the stations that it passes in brackets."""

    def shown(call):
        events = (call.arrival, call.arrival_basis), (call.departure, call.departure_basis)
        times = "/".join(format_time(time)[:5] if basis is Basis.GIVEN else "" for time, basis in events)
        return f"{call.station} {times}" if call.stop else f"({call.station})"

    return {train.name: ", ".join(map(shown, train.calls)) for train in source.timetable.trains}


EXPECTED = {
    "101": "Alder /06:05, Beck 06:15/06:17, Combe 06:30/",
    "103": "Alder /23:50, (Beck), Combe 24:10/",
    "102": "Combe /18:05, Beck 18:18/18:19, Alder 18:30/",
}
STACKED = """Train,,101,103
Alder,dep,6:05,23:50
Beck,arr,6:15,|
,dep,6:17,|
Combe,arr,6:30,0:10

Train,,102
Combe,dep,18:05
Beck,arr,18:18
,dep,18:19
Alder,arr,18:30
"""
LAYOUTS = {
    "a table for each direction": STACKED,
    "titles and footnotes": "Brook line,from 1 March 2026\nWeekdays\n\n" + STACKED + "\nNo trains on 25 December\n",
    "an empty first column": "".join(f",{line}\n" for line in STACKED.splitlines()),
    "empty rows": STACKED.replace("\n", "\n,,,\n"),
    "semicolons": STACKED.replace(",", ";"),
    "tabs": STACKED.replace(",", "\t"),
    "no colons": STACKED.replace(":", "").replace(",010", ",0010"),
    "zeros lost at midnight": STACKED.replace(":", "").replace(",010", ",10"),
    "spaces for colons": STACKED.replace(":", " "),
    "no word in the corner": STACKED.replace("Train", ""),
    "no word in the corner and no colons": STACKED.replace("Train", "").replace(":", ""),
    "another word in the corner": STACKED.replace("Train", "Down", 1).replace("Train", "Up"),
    "a divided corner": STACKED.replace("Train", "Station \\ Train No."),
    "twelve hours": STACKED.replace("18:05", "6:05 PM").replace("23:50", "11:50 pm").replace("0:10", "12:10 AM"),
    "German events": STACKED.replace(",dep", ",ab").replace(",arr", ",an"),
    "a row of journey times": STACKED.replace("0:10\n", "0:10\nJourney time,,0:25,0:20\n"),
    "letters for events": STACKED.replace(",dep", ",d").replace(",arr", ",a"),
    "events after the names": STACKED.replace("\n,dep", "\nBeck,dep")
    .replace(",dep", " dep")
    .replace(",arr", " (arr)")
    .replace(",,", ","),
    "no events": STACKED.replace(",dep", "").replace(",arr", "").replace(",,", ","),
    "up trains read upwards": """Station,,101,103,102
        Alder,dep,6:05,23:50,18:30
        Beck,arr,6:15,-,18:19
        Beck,dep,6:17,-,18:18
        Combe,arr,6:30,0:10,18:05""",
    "stations in the middle": """101,103,,Station,,102
        6:05,23:50,dep,Alder,arr,18:30
        6:15,,arr,Beck,dep,18:19
        6:17,,dep,,arr,18:18
        6:30,0:10,arr,Combe,dep,18:05""",
    "side by side": """Train,,101,103,,Train,,102
        Alder,dep,6:05,23:50,,Combe,dep,18:05
        Beck,arr,6:15,↓,,Beck,arr,18:18
        ,dep,6:17,↓,,,dep,18:19
        Combe,arr,6:30,0:10,,Alder,arr,18:30""",
    "two columns a train": """Train,101,,103,,102,
        Station,arr,dep,arr,dep,arr,dep
        Alder,,6:05,,23:50,18:30,
        Beck,6:15,6:17,,,18:18,18:19
        Combe,6:30,,0:10,,,18:05""",
    "trains down and stations across": """Train,Alder,Beck arr,Beck dep,Combe
        101,6:05,6:15,6:17,6:30
        103,23:50,,,0:10
        102,18:30,18:18,18:19,18:05""",
}
JAPANESE = """山川線 下り 平日
列車番号,,,101M,3M
種別,,,普通,特急
列車名,,,,やまかわ
号,,,,305
営業キロ,駅名,,,
0.0,山田,発,６０５,2350
4.5,中川,着,615,レ
,〃,発,617,レ
,番線,,2,
9.0,海辺,着,630,0010
12.5,岬,着,640,…
"""


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_printed_table_reads_the_same_however_it_is_laid_out(layout):
    assert given_times(read(LAYOUTS[layout])) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp932", "utf-16"])
def test_a_japanese_table_gives_classes_tracks_and_kilometres(encoding):
    source = read(JAPANESE, encoding)
    assert given_times(source) == {
        "101M": "山田 /06:05, 中川 06:15/06:17, 海辺 06:30/, 岬 06:40/",
        "3M": "山田 /23:50, (中川), 海辺 24:10/",
    }
    timetable = source.timetable
    assert [train.kind for train in timetable.trains] == ["普通", "特急"]
    assert timetable.trains[0].calls[1].track == "2"
    assert [station.position for station in timetable.network.stations] == [0, 4500, 9000, 12500]
    assert "Rows and columns not read: 列車名; 号." in source.notes


def test_a_chinese_table_is_read():
    source = read("车次,,G1\n北京南,开,7:00\n天津南,到,7:31\n,开,7:33\n济南西,到,8:30\n", "gbk")
    assert given_times(source) == {"G1": "北京南 /07:00, 天津南 07:31/07:33, 济南西 08:30/"}


@pytest.mark.parametrize("text", ["18h05", "18 05", "18時05分", "午後6:05", "下午6:05"])
def test_times_with_words_are_read(text):
    assert given_times(read(STACKED.replace("18:05", text))) == EXPECTED


def test_stations_may_be_named_like_events_and_marks():
    source = read("Train,1,3\nA,6:00,7:00\nB,6:10,7:10\nD,6:20,7:20\nV,6:30,7:30\n")
    assert given_times(source)["1"] == "A /06:00, B /06:10, D /06:20, V 06:30/"


def test_a_train_on_a_branch_does_not_pass_the_stations_of_the_other():
    source = read("Station,km,1,3\nAlder,0,6:00,7:00\nBeck,5,6:10,7:10\nCombe,9,6:20,||\nDale,11,,7:25\n")
    assert given_times(source)["3"] == "Alder /07:00, Beck /07:10, Dale 07:25/"
    assert any("kilometres were not read" in note for note in source.notes)


@pytest.mark.parametrize("colon", [":", ""])
def test_a_column_of_other_figures_is_not_a_train(colon):
    source = read("Miles,Station,1\n0,Alder,6:05\n12,Beck,6:15\n".replace(":", colon))
    assert given_times(source) == {"1": "Alder /06:05, Beck 06:15/"}
    assert "Rows and columns not read: Miles." in source.notes


def test_reading_upwards_is_reported():
    assert any("bottom up" in note and "102" in note for note in read(LAYOUTS["up trains read upwards"]).notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STACKED.replace("6:15", "6:75"), "row 3, column 101: “6:75” is not a time"),
        (STACKED.replace("18:18", "18.18"), "row 9, column 102: “18.18” is not a time"),
        (STACKED.replace("6:17", "6:12"), "row 3: train 101 goes back in time"),
        (STACKED.replace("Combe,arr", ",arr"), "row 5: train 101 has too many times at Beck"),
        ("Train,1\nAlder,12:50\nBeck,1:05\n", "row 3: train 1 goes back in time"),
        ("Train,1\nAlder,605\nBeck,15\nCombe,630\n", "row 3, column 1: “15” is not a time"),
        ("Train,1\nAlder,2340\nBeck,52\n", "row 3, column 1: “52” is not a time"),
        ("train,station,time\n101,Alder,6:05\n101,Beck,6:15\n", "the header lacks: arrival, departure"),
        ("station,arrival,departure\nAlder,,6:05\nBeck,6:15,\n", "the header lacks: train"),
        ("Alder,6:05,7:05\nBeck,6:15,7:15\nCombe,6:30,7:30\n", "a row of train numbers"),
    ],
)
def test_what_could_be_misread_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_one_bad_train_can_be_left_out():
    source = read(STACKED.replace("6:15", "soon"), skip_bad_trains=True)
    assert list(given_times(source)) == ["103", "102"]
    assert [(each.train, each.where) for each in source.left_out] == [("101", "line.csv, row 3, column 101")]


@settings(max_examples=300)
@given(
    st.sampled_from([JAPANESE, *LAYOUTS.values()]),
    st.integers(0, 300),
    st.integers(0, 20),
    st.lists(st.sampled_from([*'0159:,;"\n|レ発²', "Train", "km", "dep", "arr", "Alder", "番線"]), max_size=5),
)
def test_a_damaged_table_gives_trains_that_run_forwards_or_a_clear_error(text, start, length, junk):
    start %= len(text)
    with suppress(InputError):
        for train in read(text[:start] + "".join(junk) + text[start + length :]).timetable.trains:
            times = [time for call in train.calls for time in (call.arrival, call.departure)]
            assert times == sorted(times)
