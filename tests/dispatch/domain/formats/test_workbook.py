import io
import zipfile
from contextlib import suppress
from datetime import datetime, time, timedelta
from functools import cache
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.datetime import MAC_EPOCH

from dispatch.domain.errors import InputError
from dispatch.domain.formats.bundle import archive_of
from dispatch.domain.formats.choice import Choice, Offer
from dispatch.domain.formats.sources import read_content
from dispatch.domain.formats.workbook import write_workbook
from dispatch.domain.railway.clock import format_time
from tests.railways import CROSSERS, FOLLOWERS, brook, timetable_of

AWKWARD = {
    "times": """
        train,kind,station,arrival,departure
        =1+1,#N/A,@A,,23:55
        =1+1,,''=B,0:05,0:06
        =1+1,,1-2,0:15,
        007,+x,@A,,6:00
        007,,''=B,,6:10
        007,,枝,6:20,
    """
}
DOWN = [["Train", 101], ["Alder", "6:05"], ["Beck", "6:15"]]
UP = [["Train", 102], ["Beck", "7:05"], ["Alder", "7:15"]]


def workbook(sheets, number_format=None, epoch=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.epoch = epoch or book.epoch
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in sheet["B"][1:] if number_format else ():
            cell.number_format = number_format
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def read(data, **choice):
    return read_content(data, Path("line.xlsx"), Choice(**choice), Offer())


def names(source):
    return [train.name for train in source.timetable.trains]


@pytest.mark.parametrize("tables", [None, FOLLOWERS, CROSSERS, AWKWARD])
def test_what_is_written_reads_back_the_same(tables):
    timetable = timetable_of(**tables) if tables else brook().timetable
    assert read(write_workbook(timetable)).timetable == timetable


def test_names_that_look_like_formulas_stay_text():
    book = openpyxl.load_workbook(io.BytesIO(write_workbook(timetable_of(**AWKWARD))))
    assert [cell.value for cell in book["times"][2][:3]] == ["=1+1", "#N/A", "@A"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "inlineStr", "n"}


@pytest.mark.parametrize(
    ("before", "after", "options"),
    [
        (time(23, 55), time(0, 5), {}),
        (time(23, 54, 59, 999000), time(0, 5), {"number_format": "h:mm AM/PM"}),
        (timedelta(minutes=1435), timedelta(minutes=1445), {}),
        (1435 / 1440, 1445 / 1440, {"number_format": "h:mm"}),
        (1435 / 1440, 1445 / 1440, {"number_format": "h:mm", "epoch": MAC_EPOCH}),
        (1435 / 1440, 1445 / 1440, {}),
        (datetime.fromisoformat("2026-03-01 23:55"), datetime.fromisoformat("2026-03-02 00:05"), {}),
        (2355, 5, {"number_format": "0000"}),
        (2355, 5, {"number_format": '0":"00'}),
        ("11:55 PM", "12:05 AM", {}),
    ],
)
@pytest.mark.parametrize("printed", [True, False])
def test_a_time_is_read_from_any_kind_of_cell(before, after, options, printed):
    rows = [["Train", 101], ["Alder", before], ["Beck", after]]
    if not printed:
        rows = [
            ["Station", "Departure", "Arrival", "Train"],
            ["Alder", before, None, 101],
            ["Beck", after, None, 101.0],
        ]
    (train,) = read(workbook({"Sheet1": rows}, **options)).timetable.trains
    assert (train.name, [format_time(call.departure) for call in train.calls]) == ("101", ["23:55:00", "24:05:00"])


@pytest.mark.parametrize(
    "titles",
    [
        ("Down", "Up"),
        ("平日下り", "平日上り"),
        ("week_down", "week_up"),
        ("To Beck", "To Alder"),
        ("海辺方面", "山田方面"),
    ],
)
def test_a_sheet_for_each_direction_makes_one_timetable(titles):
    assert names(read(workbook(dict(zip(titles, (DOWN, UP), strict=True))))) == ["101", "102"]


def test_other_sheets_are_diagrams_stations_or_notes():
    notes, stations = [["Notes", "by the planners"]] * 9, [["station", "km"], ["Alder", 100], ["Beck", 109.5]]
    data = workbook({"Read me": notes, "Sunday": DOWN, "Weekday down": DOWN, "Weekday up": UP, "Stations": stations})
    source = read(data)
    assert (source.offer.diagrams, names(source)) == (["Sunday", "Weekday"], ["101", "102"])
    assert [station.position for station in source.timetable.network.stations] == [100_000, 109_500]
    assert any("“Read me” has no times" in note for note in source.notes)
    assert names(read(data, diagram="Sunday")) == ["101"]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("=B2+TIME(0,5,0)", "the formula in cell B3 has no value"),
        (datetime.fromisoformat("2026-06-10").date(), "sheet Down, row 3, column 101: “2026-06-10” is not a time"),
        (6.1, "sheet Down, row 3, column 101: “6.1” is not a time"),
        ("#REF!", "sheet Down, row 3, column 101: “#ref!” is not a time"),
    ],
)
def test_a_cell_with_no_time_in_it_is_named(cell, message):
    with pytest.raises(InputError, match=message):
        read(workbook({"Down": [["Train", 101], ["Alder", "6:05"], ["Beck", cell], ["Combe", "6:25"]]}))


@cache
def parts():
    archive = zipfile.ZipFile(io.BytesIO(workbook({"Down": [*DOWN, ["Combe", time(6, 25)]], "Up": UP})))
    return {name: archive.read(name) for name in archive.namelist() if not name.startswith(("docProps", "xl/theme"))}


def test_entities_are_not_expanded():
    name = "xl/worksheets/sheet1.xml"
    assert names(read(archive_of(parts()))) == ["101", "102"]
    text = b'<!DOCTYPE worksheet [<!ENTITY n "101">]>' + parts()[name].replace(b">101<", b">&n;<")
    with pytest.raises(InputError, match="the workbook is damaged"):
        read(archive_of(parts() | {name: text}))


@settings(max_examples=150)
@given(st.data(), st.integers(0, 2000), st.integers(0, 8), st.text('019AZ<>/"-.e', max_size=6))
def test_a_damaged_workbook_gives_trains_or_a_clear_error(data, start, length, junk):
    def damage(content):
        return content[: start % len(content)] + junk.encode() + content[start % len(content) + length :]

    name = data.draw(st.sampled_from([*sorted(parts()), None]))
    with suppress(InputError):
        assert names(read(archive_of(parts() | {name: damage(parts()[name])}) if name else damage(archive_of(parts()))))
