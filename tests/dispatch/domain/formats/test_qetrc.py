import json
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dispatch.domain.errors import InputError
from dispatch.domain.formats.choice import Choice
from dispatch.domain.formats.qetrc_writer import write_qetrc
from dispatch.domain.formats.sources import read_source
from dispatch.domain.railway.clock import format_time
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.timetable import Window
from tests.exchange import SMALL, calls_of, check_usable_or_refused, damaged, essentials, there_and_back, turns_of
from tests.railways import at


def line(name, *stations):
    return {"name": name, "stations": [{"zhanming": station, "licheng": km} for station, km in stations]}


def train(number, *rows, **keys):
    calls = [{"zhanming": name, "ddsj": arrival, "cfsj": departure} for name, arrival, departure in rows]
    return {"checi": [number, number, ""], "type": "快速", "timetable": calls, **keys}


def document():
    return {
        "line": line("空线", ("东", 0), ("西", 9)),
        "lines": [line("山线", ("甲", 100), ("乙", 110), ("丙", 125.5))],
        "trains": [
            train(
                "K1",
                ("外", "23:20", "23:20"),
                ("甲::高速场", "23:40", "23:40"),
                ("乙", "23:50", "23:52"),
                ("丙", "00:05", "00:05"),
            ),
            train("K2", ("丙", "08:00", "08:00"), ("甲", "08:20", "08:20")),
            train("K3", ("甲", "08:40", "08:40"), ("丙", "09:00", "09:00")),
            train("K4", ("外", "08:00", "08:00"), ("甲", "08:20", "08:20")),
            train("K5", ("甲", "12:00", "12:00"), ("丙", "11:50", "11:50")),
        ],
        "circuits": [{"order": [{"checi": "K2"}, {"checi": "K3"}, {"checi": "Z9", "virtual": True}, {"checi": "K1"}]}],
        "config": {"default_colors": {"快速": "#ff0000"}},
    }


@pytest.fixture
def read(tmp_path):
    def read(content, diagram=None):
        path = tmp_path / "graph.txt"
        path.write_text(content if isinstance(content, str) else json.dumps(content), "utf-8-sig")
        return read_source(path, Choice(diagram=diagram))

    return read


def test_the_line_with_trains_is_read_with_its_kilometres_and_rosters(read):
    timetable = read(document()).timetable
    assert (timetable.name, timetable.timezone, timetable.colours) == ("山线", "Asia/Shanghai", {"快速": "#ff0000"})
    assert [(s.name, s.position) for s in timetable.network.stations] == [
        ("甲", 100_000),
        ("乙", 110_000),
        ("丙", 125_500),
    ]
    assert [(turn.arriving, turn.leaving) for turn in timetable.turns] == [("K2", "K3")]


def test_equal_times_are_a_pass_but_at_the_trains_own_ends(read):
    calls = read(document()).timetable.by_name["K1"].calls
    assert [(c.station, c.stop, format_time(c.departure)) for c in calls] == [
        ("甲", False, "23:40:00"),
        ("乙", True, "23:52:00"),
        ("丙", True, "24:05:00"),
    ]


def test_trains_that_are_left_out_are_accounted_for(read):
    source = read(document())
    assert [each.name for each in source.timetable.trains] == ["K1", "K2", "K3"]
    off_the_line, backwards = source.left_out
    assert off_the_line == ("K4", "train 4 of the file", "it does not run between two stations of the line")
    assert (backwards.where, "K5 goes back in time" in backwards.cause) == ("train K5, row 2", True)


@pytest.mark.parametrize("damage", [{"checi": "K3"}, {"timetable": 3}, {"timetable": [{"zhanming": 3}]}])
def test_one_malformed_train_does_not_sink_the_file(read, damage):
    content = document()
    content["trains"][2] |= damage
    source = read(content)
    assert (list(source.timetable.by_name), len(source.left_out)) == (["K1", "K2"], 3)


def two_lines():
    main, branch = line("干线", ("甲", 0), ("乙", 10), ("丙", 20)), line("支线", ("乙", 0), ("丁", 7))
    branch["stations"][1]["prevSingle"] = True
    main["rulers"] = [
        {"different": False, "nodes": [{"fazhan": "甲", "daozhan": "乙", "interval": run, "start": 60, "stop": 30}]}
        for run in (200, 480, 900)
    ]
    main["forbid"] = {
        "different": False,
        "nodes": [{"fazhan": "甲", "daozhan": "乙", "begin": "23:30", "end": "04:00"}],
    }
    main["forbid2"] = {"nodes": [{"fazhan": "乙", "daozhan": "丙", "begin": "08:00", "end": "12:00"}]}
    return {
        "line": main,
        "lines": [branch],
        "trains": [
            train("T1", ("甲", "08:00", "08:00"), ("乙", "08:10", "08:12"), ("丁", "08:20", "08:20")),
            train("T2", ("丁", "08:40", "08:40"), ("乙", "08:48", "08:48"), ("甲", "08:58", "08:58")),
            train("T3", ("甲", "11:00", "11:00"), ("丙", "11:20", "11:20")),
        ],
        "circuits": [{"order": [{"checi": name} for name in ("T1", "T2", "T3")]}],
    }


def test_lines_join_at_stations_of_one_name_unless_one_line_is_chosen(read):
    network = read(two_lines()).timetable.network
    assert [(s.start, s.end, s.length, s.single) for s in network.sections] == [
        ("甲", "乙", 10_000, False),
        ("乙", "丙", 10_000, False),
        ("乙", "丁", 7_000, True),
    ]
    assert [corridor.name for corridor in network.corridors] == ["干线", "支线"]
    assert calls_of(read(two_lines(), "支线").timetable, "T1") == [
        ("乙", "08:10:00", "08:12:00"),
        ("丁", "08:20:00", "08:20:00"),
    ]


def test_the_nearest_ruler_gives_the_least_running_times(read):
    trains = read(two_lines()).timetable.by_name
    assert (trains["T1"].calls[1].min_run, trains["T2"].calls[2].min_run) == (480 + 60 + 30, 480 + 30)


def test_a_long_gap_in_a_roster_is_no_turnaround(read):
    assert turns_of(read(two_lines()).timetable) == {("T1", "T2")}


def test_windows_are_kept_unless_a_train_runs_in_them(read):
    source = read(two_lines())
    assert source.timetable.windows == (
        Window("甲", "乙", at("23:30"), at("28:00")),
        Window("乙", "甲", at("23:30"), at("28:00")),
    )
    assert any(note.startswith("1 maintenance windows were left out") for note in source.notes)


@pytest.mark.parametrize("name", [*SMALL, "two lines"])
def test_what_we_write_reads_back(read, name):
    timetable = SMALL[name]() if name in SMALL else read(two_lines()).timetable
    back = there_and_back(timetable, ".pyetgr")
    assert essentials(back) == essentials(timetable)
    assert (back.timezone, back.colours, back.windows) == (timetable.timezone, timetable.colours, timetable.windows)
    assert (back.network.stations, back.margins) == (timetable.network.stations, timetable.margins)
    assert back.network.sections == timetable.network.sections
    assert Plan.of_day(back).times == Plan.of_day(timetable).times


def test_what_we_write_holds_the_trains_without_our_own_keys(read):
    timetable = SMALL["followers"]()
    plain = json.loads(
        write_qetrc(timetable), object_hook=lambda node: {k: v for k, v in node.items() if not k.startswith("comtrac")}
    )
    back = read(plain).timetable
    assert turns_of(back) == turns_of(timetable)
    for ours, theirs in zip(timetable.trains, back.trains, strict=True):
        assert [(c.station, c.arrival, c.departure, c.stop, c.track) for c in theirs.calls] == [
            (c.station, c.arrival, c.departure, c.stop, c.track) for c in ours.calls
        ]


@pytest.mark.parametrize(
    ("content", "diagram", "message"),
    [
        ('{"line": \n oops', None, "line 2: this is not valid JSON"),
        ({"trains": []}, None, "not a qETRC train graph"),
        (document() | {"options": {"period_hours": 12}}, None, "every 24 hours"),
        (document(), "海线", "there is no line “海线”; the file has: 空线, 山线"),
        (document(), "空线", "no trains that can be used.*does not run between two stations"),
        pytest.param('{"line": ' + "[" * 100_000, None, "nested too deeply", id="nesting"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused(read, content, diagram, message):
    with pytest.raises(InputError, match=message):
        read(content, diagram)


@cache
def exported_bytes():
    return write_qetrc(SMALL["awkward"]())


def exported():
    return json.loads(exported_bytes())


@settings(max_examples=400)
@given(st.data(), st.sampled_from([None, 0, -1.5, 1e99, 10**30, True, "", "甲", "25:00", [], [1], {}, [{}]]))
def test_a_damaged_file_gives_a_usable_timetable_or_a_clear_error(data, junk):
    node = content = data.draw(st.sampled_from([document, two_lines, exported]))()
    while True:
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not node[key] or not isinstance(node[key], dict | list) or data.draw(st.integers(0, 4)) == 0:
            break
        node = node[key]
    node[key] = junk
    check_usable_or_refused(json.dumps(content))


@settings(max_examples=100)
@given(
    damaged(json.dumps(two_lines(), ensure_ascii=False).encode(), [b'"', b"[", b"}", b"9", b"-", b"e999", b"\\ud800"])
)
def test_damaged_json_gives_a_usable_timetable_or_a_clear_error(content):
    check_usable_or_refused(content)
