from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dispatch.domain.errors import InputError
from dispatch.domain.railway import limits
from tests.exchange import calls_of, check_usable_or_refused, damaged, read

DOCUMENT = """<?xml version="1.0" encoding="ISO-8859-1"?>
<railml xmlns="http://www.railml.org/schemas/2013" version="2.2">
<infrastructure><operationControlPoints>
  <ocp id="a" name="Mühle"/><ocp id="b" name="BR" code="BR" description="Brücke"/><ocp id="c" name="See"/>
  <ocp id="d" name="See"/>
</operationControlPoints></infrastructure>
<timetable>
<timetablePeriods><timetablePeriod id="year" startDate="2026-03-02" endDate="2026-03-29"/></timetablePeriods>
<operatingPeriods>
  <operatingPeriod id="work" timetablePeriodRef="year">
    <operatingDay operatingCode="1111100"/><specialService type="exclude" singleDate="2026-03-02"/>
  </operatingPeriod>
  <operatingPeriod id="once" timetablePeriodRef="year" bitMask="0000001"/>
</operatingPeriods>
<categories><category id="r" name="Regio"/></categories>
<trainParts>
  <trainPart id="p2"><operatingPeriodRef ref="work"/><ocpsTT>
    <ocpTT ocpRef="c" ocpType="stop"><times scope="scheduled" departure="00:02:00" departureDay="1"/></ocpTT>
    <ocpTT ocpRef="d" ocpType="stop"><times scope="scheduled" arrival="00:10:00" arrivalDay="1"/></ocpTT>
  </ocpsTT></trainPart>
  <trainPart id="p1" categoryRef="r"><operatingPeriodRef ref="work"/><ocpsTT>
    <ocpTT ocpRef="a" ocpType="stop" trackInfo="3">
      <times scope="actual" departure="23:49:00"/><times scope="scheduled" departure="23:45:00.0"/>
    </ocpTT>
    <ocpTT ocpRef="b" ocpType="pass"><times scope="scheduled"/></ocpTT>
    <ocpTT ocpRef="c" ocpType="stop"><times scope="scheduled" arrival="23:58:30.5+01:00"/></ocpTT>
  </ocpsTT></trainPart>
  <trainPart id="p3" trainNumber="12"><operatingPeriodRef ref="work"/><ocpsTT>
    <ocpTT ocpRef="c" ocpType="stop"><times scope="scheduled" departure="08:00:00"/></ocpTT>
    <ocpTT ocpRef="b" ocpType="stop">
      <times scope="scheduled" arrival="08:05:00" departure="08:07:00"/>
      <stopDescription><stopTimes minimalTime="PT1M10S"/></stopDescription>
    </ocpTT>
    <ocpTT ocpRef="a" ocpType="stop"><times scope="scheduled" arrival="08:15:00"/></ocpTT>
  </ocpsTT></trainPart>
  <trainPart id="p4" trainNumber="99"><operatingPeriodRef ref="once"/><ocpsTT>
    <ocpTT ocpRef="a" ocpType="stop"><times scope="published" departure="10:00:00"/></ocpTT>
    <ocpTT ocpRef="b" ocpType="stop"><times scope="published" arrival="10:08:00"/></ocpTT>
  </ocpsTT></trainPart>
</trainParts>
<trains>
  <train id="t1" type="operational" trainNumber="11">
    <trainPartSequence sequence="10"><trainPartRef ref="p2"/></trainPartSequence>
    <trainPartSequence sequence="9"><trainPartRef ref="p1"/></trainPartSequence>
  </train>
  <train id="t2" type="commercial"><trainPartSequence sequence="1"><trainPartRef ref="p1"/></trainPartSequence></train>
</trains>
</timetable>
</railml>
"""


def saved(text=DOCUMENT):
    return text.encode("latin-1")


def test_the_parts_of_a_train_are_joined_in_order_across_midnight():
    timetable = read(saved()).timetable
    assert calls_of(timetable, "11") == [
        ("Mühle", None, "23:45:00"),
        ("Brücke", None, None),
        ("See", "23:58:30", "24:02:00"),
        ("See (d)", "24:10:00", None),
    ]
    train = timetable.by_name["11"]
    assert (train.kind, train.calls[0].track, train.calls[1].stop) == ("Regio", "3", False)
    assert timetable.by_name["12"].calls[1].min_dwell == 70


def test_the_busiest_day_is_taken_unless_another_is_chosen():
    source = read(saved())
    assert (source.offer.day, list(source.timetable.by_name)) == ("2026-03-03", ["11", "12"])
    assert list(read(saved(), day=date(2026, 3, 8)).timetable.by_name) == ["99"]
    with pytest.raises(InputError, match="no train runs on 2026-03-07"):
        read(saved(), day=date(2026, 3, 7))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_every_encoding_gives_the_same_timetable(encoding):
    assert read(DOCUMENT.replace("ISO-8859-1", encoding).encode(encoding)).timetable == read(saved()).timetable


@pytest.mark.parametrize(
    ("good", "bad", "cause"),
    [
        ('arrival="08:05:00"', 'arrival="soon"', "“soon” is not a time"),
        ('arrival="08:05:00"', 'arrival="07:55:00"', "goes back in time"),
        ('"b" ocpType="stop">\n', '"z" ocpType="stop">\n', "there is no station “z”"),
    ],
)
def test_a_bad_train_is_left_out_with_its_place(good, bad, cause):
    source = read(saved(DOCUMENT.replace(good, bad)))
    (left_out,) = source.left_out
    assert (left_out.train, left_out.where, cause in left_out.cause) == ("12", "file, train part p3, point 2", True)
    assert list(source.timetable.by_name) == ["11"]


def test_entities_are_refused(tmp_path):
    (tmp_path / "name").write_text("Outside")
    for value in ('"Inside"', f'SYSTEM "{(tmp_path / "name").as_uri()}"'):
        text = DOCUMENT.replace("<railml ", f"<!DOCTYPE railml [<!ENTITY e {value}>]><railml ").replace("Mühle", "&e;")
        with pytest.raises(InputError, match="declares entities"):
            read(saved(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DOCUMENT[:900], "not valid XML"),
        (DOCUMENT.replace("ISO-8859-1", "runes"), "not valid XML"),
        (DOCUMENT.replace("2026-03-29", "spring"), "“spring” is not a date"),
        ("<a>" * limits.NESTING + "</a>" * limits.NESTING, "no railML 2 timetable"),
        ("<a>" * (limits.NESTING + 1), "nested more than 100 deep"),
    ],
    ids=["cut short", "encoding", "date", "at the limit", "too deep"],
)
def test_a_file_that_cannot_be_used_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(saved(text))


@settings(max_examples=100)
@given(damaged(saved(), [b"<", b'"', b"&", b"0", b"9", b"a", b"<a/>"]))
def test_damaged_xml_gives_a_usable_timetable_or_a_clear_error(content):
    check_usable_or_refused(content)


VALUES = [
    "",
    " ",
    "a",
    "c",
    "p1",
    "once",
    "pass",
    "-1",
    "2",
    "9" * 30,
    "00:00:00",
    "71:59:59",
    "0001-01-01",
    "9999-12-31",
]


@settings(max_examples=300)
@given(st.dictionaries(st.sampled_from(range(1, DOCUMENT.count('"'), 2)), st.sampled_from(VALUES), max_size=4))
def test_wrong_attributes_give_a_usable_timetable_or_a_clear_error(changes):
    check_usable_or_refused(saved('"'.join(changes.get(n, part) for n, part in enumerate(DOCUMENT.split('"')))))
