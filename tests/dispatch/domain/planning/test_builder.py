from collections import Counter
from itertools import combinations

import pytest

from dispatch.domain.errors import InputError
from dispatch.domain.formats.sources import read_source
from dispatch.domain.railway.rules import conflicts
from tests.railways import BROOK, brook, built_in


@pytest.mark.parametrize("source", [brook, built_in])
def test_a_built_timetable_has_every_train_and_no_conflict(source):
    timetable = source().timetable
    assert conflicts(timetable) == []
    assert not any("left out" in note for note in source().notes)
    tracks = {(s.name, track.name): track for s in timetable.network.stations for track in s.tracks}
    assert not any(track.estimated for track in tracks.values())
    for train in timetable.trains:
        direction = timetable.network.direction(train.calls[0].station, train.calls[1].station)
        assert all(tracks[call.station, call.track].suits(direction, call.stop) for call in train.calls)


def test_the_built_in_railway_is_a_busy_line_from_tokyo_to_hakata():
    timetable = built_in().timetable
    stations = timetable.network.stations
    assert (len(stations), stations[0].name, stations[-1].name) == (35, "Tokyo", "Hakata")
    assert len(timetable.trains) >= 300
    assert set(Counter(train.kind for train in timetable.trains)) == {"Nozomi", "Hikari", "Kodama"}
    assert len(timetable.turns) > 100
    calls = [call for train in timetable.trains for call in train.calls if call.station == "Shin-Fuji"]
    overtakings = [
        (a, b) for a, b in combinations(calls, 2) if (a.arrival - b.arrival) * (a.departure - b.departure) < 0
    ]
    assert len(overtakings) > 10


def changed(tmp_path, old, new):
    (tmp_path / "pattern.toml").write_text(BROOK.read_text().replace(old, new))
    return read_source(tmp_path / "pattern.toml")


def test_a_train_that_does_not_fit_is_named_and_left_out(tmp_path):
    source = changed(tmp_path, "down = [12]", f"down = {list(range(0, 60, 2))}")
    assert any(note.startswith("There is no path for Slow") for note in source.notes)
    assert conflicts(source.timetable) == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"Alder", "Dale", "Ford"', '"Alder", "Nowhere"', "Fast 1: there is no station “Nowhere”"),
        ("speed = 130", "speed = 0", "classes Fast speed: Input should be greater"),
        ("km = 9,", "km = 99,", "Combe: stations need names of their own, and rising kilometres"),
    ],
)
def test_a_faulty_pattern_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        changed(tmp_path, old, new)
