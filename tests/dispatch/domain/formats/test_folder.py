import json
from contextlib import suppress
from textwrap import dedent

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dispatch.domain.errors import InputError
from dispatch.domain.formats.destinations import write_timetable
from dispatch.domain.formats.incidents import read_incidents
from dispatch.domain.formats.sources import read_source
from dispatch.domain.formats.stored import from_document, to_document
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.timetable import Margins
from tests.railways import FOLLOWERS, at, brook, closure, hold, speed_limit, timetable_of, write_folder

SPARSE = "train,station,arrival,departure\n=1,A,,10:00\n=1,B,,10:09\n=1,C,10:20,\n2,A,,23:55\n2,C,0:10,\n"


@pytest.mark.parametrize("make", [lambda: brook().timetable, lambda: timetable_of(times=SPARSE)])
def test_what_is_written_or_stored_reads_back_the_same(make, tmp_path):
    timetable = make()
    write_timetable(timetable, tmp_path / "new" / "folder")
    assert read_source(tmp_path / "new" / "folder").timetable == timetable
    assert from_document(json.loads(json.dumps(to_document(timetable)))) == timetable


def test_a_written_folder_marks_what_was_estimated(tmp_path):
    write_timetable(timetable_of(times=SPARSE), tmp_path / "out")
    rows = [line.split(",") for line in (tmp_path / "out" / "times.csv").read_text().splitlines()[1:]]
    assert [(row[2], row[6], row[9]) for row in rows] == [
        ("A", "yes", ""),
        ("B", "yes", "arrival"),
        ("C", "yes", ""),
        ("A", "yes", ""),
        ("B", "no", "arrival departure"),
        ("C", "yes", ""),
    ]
    assert rows[-1][4:6] == ["24:10:00", ""]


def test_given_facts_are_kept_as_given():
    timetable = timetable_of(**FOLLOWERS)
    assert timetable.margins == Margins(180, 60, 60, 0)
    assert [(c.track, c.min_run, c.min_dwell) for c in timetable.trains[0].calls] == [
        ("1", 0, 0),
        ("1", 540, 30),
        ("1", 540, 0),
    ]
    assert [(turn.arriving, turn.leaving, turn.min_turn) for turn in timetable.turns] == [("slow", "back", 480)]


def test_repeated_and_missing_numbers_are_made_unique():
    rows = "".join(
        f"{name},A,,{hour}:00\n{name},B,{hour}:10,\n" for hour, name in enumerate(["7", "7", "", "8", "7"], 6)
    )
    assert [t.name for t in timetable_of(times="train,station,arrival,departure\n" + rows).trains] == [
        "7",
        "7 (2)",
        "(1)",
        "8",
        "7 (3)",
    ]


def test_rows_sorted_by_time_and_numbers_given_once_still_make_whole_trains():
    header = "train,station,arrival,departure\n"
    mixed = timetable_of(times=header + "1,A,,10:00\n2,A,,10:05\n1,B,10:10,\n2,B,10:15,\n")
    assert timetable_of(times=header + "1,A,,10:00\n,B,10:10,\n2,A,,10:05\n,B,10:15,\n") == mixed
    assert [len(train.calls) for train in mixed.trains] == [2, 2]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"turns": "from_train,to_train\nslow,nobody\n"}, r"turns.csv, row 2: there is no train nobody"),
        ({"turns": "from_train,to_train\nslow,fast\n"}, r"turns.csv, row 2: train fast does not start where slow ends"),
        ({"tracks": "station,track\nA,9\n"}, r"times.csv, row 2: A has no track “1”"),
        ({"sections": "from,to,tracks\nA,B,3\n"}, r"sections.csv, row 2, column tracks: “3” is not one of 1, 2"),
        ({"sections": "from,to,tracks\nA,B,2\n"}, r"times.csv, row 4: no sections lead from B to C"),
        ({"stations": "station\nA\nB\nA\n"}, r"stations.csv, row 4, column station: “A” is listed twice"),
        ({"railway": 'timezone = "Mars/Olympus"'}, r"railway.toml: “Mars/Olympus” is not a time zone"),
        ({"railway": 'headway = "long"'}, r"railway.toml: headway must be a number"),
        ({"railway": "headway = "}, r"railway.toml: Invalid value"),
    ],
)
def test_a_fault_is_named_with_its_file_and_row(tables, message):
    with pytest.raises(InputError, match=message):
        timetable_of(**FOLLOWERS | tables)


@settings(max_examples=150)
@given(
    st.sampled_from(sorted(FOLLOWERS)),
    st.integers(0, 400),
    st.integers(0, 12),
    st.text('01259:,;"\n ABab-.', max_size=6),
)
def test_a_damaged_folder_gives_a_usable_timetable_or_a_clear_error(name, start, length, junk):
    text = dedent(FOLLOWERS[name])
    start %= len(text)
    with suppress(InputError):
        plan = Plan.of_day(timetable_of(**FOLLOWERS | {name: text[:start] + junk + text[start + length :]}))
        assert all(plan.times[event - 1] <= plan.times[event] for run in plan.runs for event in run.events[1:])


def test_incidents_become_restrictions_and_holds_start_with_the_first(tmp_path):
    plan = Plan.of_day(timetable_of(**FOLLOWERS))
    rows = "closure,,A,B,10:00,10:30,\nhold,back,B,,10:50,11:00,\nspeed,,B,C,23:30,0:30,40\n"
    folder = write_folder(tmp_path, incidents="kind,train,station,to,start,end,speed\n" + rows)
    assert read_incidents(folder / "incidents.csv", plan) == [
        closure("A", "B", at("10:00"), at("10:30")),
        hold(plan, "back", "B", at("10:00"), at("11:00"), 2),
        speed_limit("B", "C", at("23:30"), at("24:30"), 40, 3),
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("hold,ghost,B,,10:00,10:30", "column train: there is no train ghost"),
        ("closure,,A,C,10:00,10:30", "column to: “C” is not next to A"),
        ("closure,,A,B,10:30,10:00", "column end: it must end after it starts"),
        ("speed,,A,B,10:00,10:30", "column speed: a speed limit needs a speed"),
        ("flood,,A,B,10:00,10:30", "column kind: “flood” is not one of"),
    ],
)
def test_an_impossible_incident_is_refused(tmp_path, row, message):
    folder = write_folder(tmp_path, incidents=f"kind,train,station,to,start,end\n{row}\n")
    with pytest.raises(InputError, match=f"incidents.csv, row 2, {message}"):
        read_incidents(folder / "incidents.csv", Plan.of_day(timetable_of(**FOLLOWERS)))


def test_a_number_used_again_is_another_train_in_a_table_of_departures_only():
    rows = "".join(f"7,{name},,{hour}:{10 * n:02}\n" for hour in (6, 9) for n, name in enumerate("ABC"))
    assert [train.name for train in timetable_of(times="train,station,arrival,departure\n" + rows).trains] == [
        "7",
        "7 (2)",
    ]


def test_writing_follows_a_link_instead_of_replacing_it(tmp_path):
    (tmp_path / "link.csv").symlink_to(tmp_path / "target.csv")
    write_timetable(timetable_of(times=SPARSE), tmp_path / "link.csv")
    assert (tmp_path / "link.csv").is_symlink()
    assert (tmp_path / "target.csv").read_text().startswith("train,")
