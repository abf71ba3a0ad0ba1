"""A flat junction. Trains for the branch cross the path of those coming up the main line.

West ===== Fork ===== East
               \\===== South
"""

from dataclasses import replace

from dispatch.domain.railway.network import Passage, StationRoute
from tests.railways import timetable_of

JUNCTION = {
    "times": """
        train,station,track,arrival,departure,min_run,min_dwell
        branch,West,1,,09:50,,0
        branch,Fork,1,10:00,10:01,600,60
        branch,South,1,10:11,,600,0
        main,East,2,,09:54,,0
        main,Fork,2,10:04,10:05,600,60
        main,West,2,10:15,,600,0
        later,East,2,,10:54,,0
        later,Fork,2,11:04,11:05,600,60
        later,West,2,11:15,,600,0
    """,
    "stations": "station,km\nWest,0\nFork,10\nEast,20\nSouth,20\n",
    "sections": "from,to,tracks\nWest,Fork,2\nFork,East,2\nFork,South,2\n",
    "tracks": "station,track,direction,platform\n"
    + "".join(f"{name},1,down,yes\n{name},2,up,yes\n" for name in ("West", "Fork", "East", "South")),
    "turns": "from_train,to_train\n",
    "railway": "headway = 180\ntrack_reuse = 60\ncrossing = 60\nstop_allowance = 0\n",
}


def junction(*edits):
    """Each edit is a text in the times, and what to put for it."""
    times = JUNCTION["times"]
    for old, new in edits:
        assert old in times
        times = times.replace(old, new)
    return timetable_of(**JUNCTION | {"times": times})


def with_routes(timetable, name, *rows):
    """Each row is a passage, a track, a neighbour and pieces, with spaces between."""
    routes = tuple(StationRoute(Passage(a), b, c, tuple(pieces)) for a, b, c, *pieces in map(str.split, rows))
    stations = tuple(replace(s, routes=routes) if s.name == name else s for s in timetable.network.stations)
    return replace(timetable, network=replace(timetable.network, stations=stations))


def given(timetable, flat=True):
    """With Fork's real layout, which has either a diamond or a flyover."""
    diamond = " diamond" * flat
    rows = "in 1 West a", f"out 1 South b{diamond}", "out 1 East b", f"in 2 East c{diamond}", "out 2 West d"
    return with_routes(timetable, "Fork", *rows)
