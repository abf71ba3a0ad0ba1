import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dispatch.domain.errors import InputError
from dispatch.domain.formats.choice import Choice
from dispatch.domain.formats.sources import read_source
from dispatch.domain.railway.clock import format_time
from dispatch.domain.railway.plan import Plan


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
    assert "K5 goes back in time" in source.left_out[0].cause
    assert source.notes[0].startswith("1 trains do not run on the line")


@pytest.mark.parametrize(
    ("content", "diagram", "message"),
    [
        ('{"line": \n oops', None, "line 2: this is not valid JSON"),
        ({"trains": []}, None, "not a qETRC train graph"),
        (document() | {"options": {"period_hours": 12}}, None, "every 24 hours"),
        (document(), "海线", "there is no line “海线”; the file has: 空线, 山线"),
        (document(), "空线", "no train runs"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused(read, content, diagram, message):
    with pytest.raises(InputError, match=message):
        read(content, diagram)


@settings(max_examples=200)
@given(st.data(), st.sampled_from([None, 0, -1.5, 1e99, True, "", "甲", "25:00", [], [1], {}, [{}]]))
def test_a_damaged_file_gives_a_usable_timetable_or_a_clear_error(read, data, junk):
    node = damaged = document()
    while True:
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not isinstance(node[key], dict | list) or data.draw(st.integers(0, 4)) == 0:
            break
        node = node[key]
    node[key] = junk
    with suppress(InputError):
        assert Plan.of_day(read(damaged).timetable).runs
