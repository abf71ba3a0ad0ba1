from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dispatch.domain.errors import InputError
from dispatch.domain.formats.oudia_writer import write_oudia
from dispatch.domain.railway import limits
from dispatch.domain.railway.network import Direction
from dispatch.domain.railway.timetable import Basis
from tests.exchange import (
    SMALL,
    calls_of,
    check_usable_or_refused,
    damaged,
    essentials,
    read,
    there_and_back,
    turns_of,
)
from tests.railways import timetable_of


def node(name, *children, **values):
    return "\r\n".join([f"{name}.", *(f"{key}={value}" for key, value in values.items()), *children, "."])


def station(name, *tracks, **values):
    listed = [node("EkiTrack2Cont", *(node("EkiTrack2", TrackName=track) for track in tracks))] if tracks else []
    return node("Eki", *listed, Ekimei=name, **values)


def train(number, cells, **values):
    return node("Ressya", Ressyabangou=number, EkiJikoku=cells, **values)


def diagram(name, down, up=()):
    return node("Dia", node("Kudari", *down), node("Nobori", *up), DiaName=name)


def file(version, *children, **values):
    kinds = (
        node("Ressyasyubetsu", Syubetsumei="普通", DiagramSenColor="00000000"),
        node("Ressyasyubetsu", Syubetsumei="快速", DiagramSenColor="000080FF"),
    )
    return (
        f"FileType={version}\r\n{node('Rosen', *kinds, *children, Rosenmei='谷線', **values)}\r\n{node('DispProp')}\r\n"
    )


OLD = file(
    "OuDia.1.02",
    *map(station, ["十川", "分岐", "支線端", "分岐", "髙原", "終点"]),
    diagram(
        "毎日",
        [
            train("1", "1;600,1;605/,3,1;606,2,1;61530/", Syubetsu=1),
            node("Ressya"),
            train("", "1;700,1;705,1;710/"),
            train("5", "1;2355,1;000/,3,1;001,1;005,1;010/"),
            train("7", "1;030,1;035,1;040/"),
        ],
        [train("2", "1;800,1;805,1;810/,3,1;811,1;816/")],
    ),
    KitenJikoku=400,
    Comment=r"一行目\n二行目",
)
OLD_BYTES = OLD.encode("cp932").replace("十".encode("cp932"), "十\\".encode("cp932"))

TRACK_LISTS = file(
    "OuDiaSecond.1.05",
    *(station(name, "a", "b", "c", DownMain=1, UpMain=2) for name in "XYZ"),
    diagram(
        "毎日",
        [
            train("1", "1;600,1;605,1;610/", RessyaTrack="0,3,2"),
            train("3", "1;700,1;705,1;710/", RessyaTrack="1,9,2;2/715"),
        ],
        [train("2", "1;620,1;625,1;630/", RessyaTrack="0,0,3"), train("4", "1;720,1;725,1;730/")],
    ),
    EnableOperation=1,
)

RING = file(
    "OuDiaSecond.1.14",
    station("港", "1", "2", "留置", DownMain=0, UpMain=1),
    station("丘", "1", "1", DownMain=0, UpMain=1),
    station("森", "1", "2", DownMain=0, UpMain=1),
    station("港（環状）", "1", "2", "留置", DownMain=0, UpMain=1, LoopOriginEkiIndex=0),
    diagram("基準運転時分", [train("", "1;000,1;005/")] * 9),
    diagram("休日", [train("H1", "1;900$0,1;905/$0")]),
    diagram(
        "平日",
        [
            train("1", "1;600$0,1;605$0,2;608$0,1;615/$0", Operation0B="3/555$/A", Operation3A="5/$0"),
            train("3", "1;620$0,1;625$7,1;630/$0", Operation0B="5/$", Operation2A="0/1$632/633$0,5/$0"),
            train("5", "1;700$0,1;705$0,1;710/$0", Operation0B="3/655$/B", Operation2A="3/712$"),
            train("7", "1;800$0,1;805/$0", Operation0B="3/755$K/", Operation1A="2/0$1/806,3/810$"),
            train("9", "1;900$0,1;905/$0", Canceled=1),
        ],
        [
            train("2", ",1;640$1,1;645$1,1;650/$1", Operation1B="5/$", Operation3A="3/652$K"),
            train("4", ",1;720$0,1;725$1,1;730/$1", Operation1B="5/$", Operation3A="3/732$"),
        ],
    ),
    EnableOperation=2,
)


def test_a_junction_on_two_rows_is_one_stop_and_the_rows_between_are_a_branch():
    source = read(OLD_BYTES)
    timetable = source.timetable
    assert calls_of(timetable, "1") == [
        ("十川", None, "06:00:00"),
        ("分岐", "06:05:00", "06:06:00"),
        ("髙原", None, None),
        ("終点", "06:15:30", None),
    ]
    assert [call.stop for call in timetable.by_name["1"].calls] == [True, True, False, True]
    assert [call[0] for call in calls_of(timetable, "2")] == ["終点", "髙原", "分岐", "十川"]
    assert set(timetable.network.neighbours["支線端"]) == {"分岐"}
    assert (len(timetable.trains), timetable.colours) == (5, {"普通": "#000000", "快速": "#ff8000"})
    assert "The file's comment: 一行目 二行目" in source.notes


def test_times_run_on_past_midnight_until_the_day_starts():
    timetable = read(OLD).timetable
    assert calls_of(timetable, "5")[1] == ("分岐", "24:00:00", "24:01:00")
    assert calls_of(timetable, "7")[0] == ("十川", None, "24:30:00")


@pytest.mark.parametrize("content", [OLD.replace("\r\n", "\n"), OLD.encode("utf-8-sig"), OLD.encode("utf-16")])
def test_every_way_of_saving_gives_the_same_timetable(content):
    assert read(content).timetable == read(OLD_BYTES).timetable


def test_old_track_lists_count_from_one_and_mark_the_depot():
    timetable = read(TRACK_LISTS).timetable
    tracks = {each.name: "".join(call.track for call in each.calls) for each in timetable.trains}
    assert tracks == {"1": "acb", "3": "aab", "2": "bbc", "4": "bbb"}
    assert turns_of(timetable) == {("1", "2")}


def test_a_loop_closes_at_its_first_station():
    timetable = read(RING).timetable
    assert [call[0] for call in calls_of(timetable, "1")] == ["港", "丘", "森", "港"]
    assert (len(timetable.network.stations), len(timetable.network.sections)) == (3, 3)


def test_every_listed_track_is_kept_even_if_unused_or_named_twice():
    stations = read(RING).timetable.network.by_name
    assert [(track.name, track.direction) for track in stations["丘"].tracks] == [
        ("1", Direction.DOWN),
        ("1 (2)", Direction.UP),
    ]
    assert [(track.name, track.platform) for track in stations["港"].tracks] == [
        ("1", True),
        ("2", True),
        ("留置", False),
    ]


def test_sets_are_followed_through_links_shunts_and_depot_codes():
    source = read(RING)
    assert turns_of(source.timetable) == {("1", "3"), ("3", "2"), ("2", "7")}
    assert any("1 couplings and uncouplings" in note for note in source.notes)
    assert [(each.train, each.cause) for each in source.left_out] == [("9", "the file marks it as cancelled")]


def test_a_set_in_the_depot_does_not_hold_its_platform():
    timetable = read(RING.replace("1;650/$1", "1;650/$0")).timetable
    assert turns_of(timetable) == {("1", "3"), ("3", "2")}


def test_the_busiest_day_of_service_is_taken_unless_another_is_chosen():
    offer = read(RING).offer
    assert (offer.diagram, offer.diagrams) == ("平日", ["基準運転時分", "休日", "平日"])
    assert list(read(RING, diagram="休日").timetable.by_name) == ["H1"]
    assert list(read(RING.replace("=平日", "=休日"), diagram="休日").timetable.by_name) == ["H1"]
    with pytest.raises(InputError, match="there is no diagram “祝日”"):
        read(RING, diagram="祝日")


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("1;700,1;655,1;710/", "goes back in time"),
        ("1;700,1;765,1;810/", "“765” is not a time"),
        ("1;700,x,1;710/", "“x” is not a valid entry for 分岐"),
        ("1;700,1,1", "fewer than two stations"),
        ("1;700,1;705,1;710,,,,1;720/", "more entries than the line has stations"),
    ],
)
def test_a_bad_train_is_left_out_with_its_line(cells, cause):
    text = OLD.replace("1;700,1;705,1;710/", cells)
    source = read(text)
    (left_out,) = source.left_out
    assert cause in left_out.cause
    assert left_out.where == f"file, line {text.splitlines().index(f'EkiJikoku={cells}') - 1}"
    assert len(source.timetable.trains) == 4


def test_a_file_that_is_cut_short_says_so():
    def warned(text):
        return any("cut short" in note for note in read(text).notes)

    assert (warned(OLD), warned(OLD.partition("Nobori.")[0])) == (False, True)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (".\n", "line 2: a “.” closes nothing"),
        ("Rosen.\n.\n", "no diagram"),
        ("Rosen.\n" * limits.NESTING, "no diagram"),
        ("Rosen.\n" * (limits.NESTING + 1), "nested more than 100 deep"),
    ],
    ids=["unopened", "empty", "at the limit", "too deep"],
)
def test_a_file_that_cannot_be_used_is_refused(body, message):
    with pytest.raises(InputError, match=message):
        read(f"FileType=OuDia.1.02\n{body}")


JUNK = [b",", b";", b"/", b"$", b"0", b"2", b"9", b"-1", b"9" * 30, b"\r\n", b"\r\n.\r\n", b"\\", b"="]


@settings(max_examples=300)
@given(st.one_of(damaged(data, JUNK) for data in (OLD_BYTES, TRACK_LISTS.encode(), RING.encode())))
def test_a_damaged_file_gives_a_usable_timetable_or_a_clear_error(content):
    check_usable_or_refused(content)


@pytest.mark.parametrize("name", SMALL)
def test_what_we_write_reads_back(name):
    timetable = SMALL[name]()
    back = there_and_back(timetable, ".oud2")
    assert (essentials(back), back.colours) == (essentials(timetable), timetable.colours)


@pytest.mark.parametrize("content", [OLD, TRACK_LISTS, RING], ids=["old", "track lists", "ring"])
def test_what_we_read_survives_being_written(content):
    timetable = read(content).timetable
    back = there_and_back(timetable, ".oud2")
    assert (essentials(back), back.colours) == (essentials(timetable), timetable.colours)


def test_a_train_whose_ends_are_estimated_is_written_whole():
    timetable = SMALL["crossers"]()
    guessed = {"arrival_basis": Basis.ESTIMATED, "departure_basis": Basis.ESTIMATED}
    trains = tuple(replace(t, calls=tuple(replace(c, **guessed) for c in t.calls)) for t in timetable.trains)
    assert calls_of(there_and_back(replace(timetable, trains=trains), ".oud2"), "down") == [
        ("A", None, "10:00:00"),
        ("B", None, None),
        ("C", "10:22:00", None),
    ]


def test_a_day_of_almost_24_hours_keeps_its_last_train_last():
    times = "train,station,arrival,departure\n1,A,,04:50\n1,B,05:00,\n2,A,,28:10\n2,B,28:20,\n"
    assert calls_of(there_and_back(timetable_of(times=times), ".oud2"), "2")[0] == ("A", None, "28:10:00")


def test_the_file_is_saved_as_the_program_saves_it():
    data = write_oudia(SMALL["followers"]())
    assert data.startswith(b"\xef\xbb\xbfFileType=OuDiaSecond.1.10\r\nRosen.\r\n")
    assert data.endswith(b"\r\nDispProp.\r\n.\r\n")
    assert b"Houkou=Nobori\r\nSyubetsu=0\r\nRessyabangou=back\r\nEkiJikoku=1;1032$0,1;1042/1043$1,1;1053/$0\r\n" in data
