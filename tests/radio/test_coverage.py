from collections import Counter
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dispatch.domain.errors import InputError
from dispatch.domain.railway.network import Network, Section, Station
from dispatch.domain.railway.timetable import Margins, Timetable
from radio.domain.coverage import Equipment, Place
from radio.domain.profiles import coverage_of
from tests.radio.line import original, timetable
from tests.railways import brook, built_in


def crossing_times(coverage):
    seconds = Counter()
    for stretch in coverage.stretches:
        seconds[stretch.zone] += coverage.seconds(stretch.section, stretch.ends - stretch.begins)
    return list(seconds.values())


def test_the_original_has_14_zones_over_590_km_under_four_control_stations():
    coverage = original()
    assert "".join(zone.frequency for zone in coverage.zones) == "AB" * 7
    assert sum(stretch.ends - stretch.begins for stretch in coverage.stretches) == 589_500
    boards = {control.name: control.public_at for control in coverage.controls}
    assert boards == {"Tokyo": "Tokyo", "Shizuoka": "Tokyo", "Nagoya": "Nagoya", "Osaka": "Osaka"}
    assert coverage.equipment == Equipment(channels=2, trunks=3, tone_codes=True)
    assert min(crossing_times(coverage)) > 15 * 60


def test_generated_zones_take_about_15_minutes_and_have_channels_for_the_traffic():
    coverage = coverage_of(built_in().timetable)
    assert all(14 * 60 < seconds < 16 * 60 for seconds in crossing_times(coverage))
    assert set(Counter(zone.control for zone in coverage.zones).values()) <= {3, 4}
    assert (coverage.equipment.channels > 8, coverage.equipment.tone_codes, coverage.tunnels) == (True, False, ())
    assert coverage_of(built_in().timetable, simulated=True).tunnels


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30), st.integers(0, 60_000)), min_size=1, max_size=25))
def test_any_network_is_covered_without_gaps_and_neighbours_differ_in_frequency(joins):
    lengths = {(f"S{min(a, b) % 12}", f"T{max(a, b) % 9}"): length for a, b, length in joins}
    sections = tuple(Section(a, b, length) for (a, b), length in lengths.items())
    stations = tuple(Station(name, 0) for name in dict.fromkeys(name for pair in lengths for name in pair))
    coverage = coverage_of(
        Timetable("Any", "UTC", Network(stations, sections), Margins(1, 1, 1, 1), ()), simulated=True
    )
    at_point = {}
    for section in sections:
        stretches = sorted(coverage.on_section[section], key=lambda stretch: stretch.begins)
        assert (stretches[0].begins, stretches[-1].ends) == (0, section.length)
        assert all(one.ends == other.begins for one, other in pairwise(stretches))
        for stretch in stretches:
            place = Place(section, (stretch.begins + stretch.ends) / 2)
            fields = coverage.fields(place)
            assert coverage.tunnel_at(place) or fields[stretch.zone] == max(fields.values())
            for point in stretch.points:
                other = at_point.setdefault(point, stretch.zone)
                assert (
                    other == stretch.zone or coverage.zones[other].frequency != coverage.zones[stretch.zone].frequency
                )
    assert len({zone.name for zone in coverage.zones}) == len(coverage.zones)


def test_two_branches_that_are_minutes_apart_block_each_other_as_neighbours():
    sections = (Section("A", "J", 18_000), Section("J", "B", 21_600), Section("J", "C", 21_600))
    network = Network(tuple(Station(name, 0) for name in "AJBC"), sections)
    coverage = coverage_of(Timetable("Fork", "UTC", network, Margins(1, 1, 1, 1), ()))
    zones = [coverage.zone_of[name] for name in "ABC"]
    assert (len(set(zones)), coverage.apart[zones[1]][zones[2]]) == (3, 1)


def test_a_profile_changes_only_what_it_gives():
    text = '\ufeffchannels = 3\r\ntunnels = [{ name = "Hill", line = ["Ford", "Alder"], km = [8, 10] }]\r\n'
    coverage = coverage_of(brook().timetable, text)
    assert (coverage.equipment.channels, coverage.zones) == (3, coverage_of(brook().timetable).zones)
    parts = [(tunnel.section.start, tunnel.begins, tunnel.ends) for tunnel in coverage.tunnels]
    assert parts == [("Eyot", 0, 1000), ("Dale", 7000, 8000)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("channels = ", "line 1|end of document"),
        ("channels = 0", "channels: .*greater"),
        ("colour = 1", "colour: Extra"),
        ('zones = [{name="a", until_km=5, control="c"}]', "give the line"),
        ('line = ["Tokyo", "Paris"]\nzones = [{name="a", until_km=5, control="c"}]', "no station “Paris”"),
        ('public_at = { Paris = "Tokyo" }', "no control station “Paris”"),
        ('line = ["Tokyo", "Kobe"]\ntunnels = [{name="Far", km=[700, 701]}]', "Far: its kilometres"),
        (
            'line = ["Tokyo", "Kobe"]\nzones = ['
            + ",".join(f'{{name="z{km}", until_km={km}, control="c"}}' for km in (40, 45, 90))
            + "]",
            "z45: .*blocking rule needs 600 s",
        ),
    ],
)
def test_a_bad_profile_is_refused_with_its_place_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        coverage_of(timetable(), text)
