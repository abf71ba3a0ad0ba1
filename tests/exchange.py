"""Files in and out of other tools' formats, without touching the disk."""

from pathlib import Path

from hypothesis import strategies as st

from dispatch.domain.errors import InputError
from dispatch.domain.formats.choice import Choice, Offer
from dispatch.domain.formats.destinations import formats
from dispatch.domain.formats.sources import read_content
from dispatch.domain.railway.clock import format_time
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.timetable import Basis
from tests.railways import CROSSERS, FOLLOWERS, brook, timetable_of

AWKWARD = {
    "times": r"""
        train,kind,station,track,arrival,departure,stop
        ring,Local,A,1,,06:00,yes
        ring,Local,B,1,06:05,06:06,yes
        ring,Local,C,1,06:10:30,06:10:30,no
        ring,Local,A,2,06:15,,yes
        in and out,Local,A,1,,06:30,yes
        in and out,Local,B,1,06:35,06:35,yes
        in and out,Local,D\n=.,1,06:40,06:45,yes
        in and out,Local,B,2,06:50,06:52,no
        in and out,Local,C,1,06:57,,yes
        first in,Local,B,2,,07:00,yes
        first in,Local,A,1,07:05,,yes
        second in,Local,B,2,,07:10,yes
        second in,Local,A,1,07:15,,yes
        first out,Local,A,1,,07:30,yes
        first out,Local,B,1,07:35,,yes
        second out,Local,A,1,,10:00,yes
        second out,Local,B,1,10:05,,yes
        night,夜行,A,1,23:50,23:55,yes
        night,夜行,B,1,,24:02,yes
        night,夜行,D\n=.,1,24:10,24:12,yes
        last,夜行,B,1,,25:00,yes
        last,夜行,C,1,25:05,,yes
    """,
    "stations": "station,km\nA,0\nB,5\nC,10\nD\\n=.,9\n",
    "sections": "from,to,tracks\nA,B,2\nB,C,2\nC,A,2\nB,D\\n=.,1\n",
    "turns": "from_train,to_train\nring,in and out\nfirst in,first out\nsecond in,second out\n",
}
"""A loop, a branch, a train that reverses, midnight, and sets that change tracks or wait at the same time."""

SMALL = {
    "brook": lambda: brook().timetable,
    "followers": lambda: timetable_of(**FOLLOWERS),
    "crossers": lambda: timetable_of(**CROSSERS),
    "awkward": lambda: timetable_of(**AWKWARD),
}


def read(content, **choice):
    return read_content(
        content.encode() if isinstance(content, str) else content, Path("file"), Choice(**choice), Offer()
    )


def there_and_back(timetable, extension):
    return read(formats()[extension].write(timetable)).timetable


def given_times(call):
    events = (call.arrival, call.arrival_basis), (call.departure, call.departure_basis)
    return tuple(format_time(time) if basis is Basis.GIVEN else None for time, basis in events)


def calls_of(timetable, train):
    return [(call.station, *given_times(call)) for call in timetable.by_name[train].calls]


def turns_of(timetable):
    return {(turn.arriving, turn.leaving) for turn in timetable.turns}


def essentials(timetable):
    """What both OuDiaSecond and qETRC hold."""
    return {
        "name": timetable.name,
        "trains": {
            train.name: (train.kind, [(c.station, c.stop, c.track, given_times(c)) for c in train.calls])
            for train in timetable.trains
        },
        "tracks": {station.name: [track.name for track in station.tracks] for station in timetable.network.stations},
        "sections": set(timetable.network.between),
        "turns": turns_of(timetable),
    }


@st.composite
def damaged(draw, data, junk):
    """The file with a few pieces cut out, repeated or overwritten."""
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.sampled_from(range(len(data) + 1)))
        end = start + draw(st.sampled_from([0, 1, 1, 2, 5, 40, 400]))
        data = data[:start] + draw(st.sampled_from([b"", data[start:end] * 2, b"\xff", b"\0", *junk])) + data[end:]
    return data


def check_usable_or_refused(content):
    try:
        timetable = read(content).timetable
    except InputError as error:
        refusal = error.cause, error.where
    else:
        assert Plan.of_day(timetable).runs
        for train in timetable.trains:
            times = [time for call in train.calls for time in (call.arrival, call.departure)]
            assert times == sorted(times)
        return
    assert all(refusal)
