"""A path for a notice's extra train, free on every one of the notice's days."""

from collections.abc import Sequence
from dataclasses import replace

from dispatch.domain.errors import InputError
from dispatch.domain.planning.editing.finding import Request, find_paths
from dispatch.domain.railway.changes import AddTrain
from dispatch.domain.railway.plan import ANY_DAY, run_key, train_name
from dispatch.domain.railway.timetable import Timetable, Train, Turn
from dispatch.domain.rescheduling.direct import ExtraTrain

LATEST_START = 75 * 60
"""After the wished time."""


def extra_train(days: Sequence[Timetable], wish: ExtraTrain) -> AddTrain | None:
    """None unless it follows part of its model and comes to each station once, as the editor's search needs."""
    like = train_name(wish.like)
    home = next((day for day in days if like in day.by_name), None)
    way = [call.station for call in home.by_name[like].calls] if home else []
    start, end = wish.start.station, wish.end.station
    if home is None or len(set(way)) < len(way) or start not in way or end not in way[way.index(start) + 1 :]:
        return None
    together = [home, *(day for day in days if day is not home and day.network == home.network)]
    request = Request(start, end, wish.time, like=like, earlier=0, later=LATEST_START)
    try:
        train = find_paths(_overlaid(together), [frozenset({str(n)}) for n in range(len(together))], request)[0].train
    except InputError as error:
        raise InputError(error.cause, "time") from None
    ranks = tuple(float(time) for call in train.calls for time in (call.arrival, call.departure))
    return AddTrain(run_key(ANY_DAY, wish.name), train.kind, train.calls, ranks, train.calls[0].departure)


def _overlaid(days: Sequence[Timetable]) -> Timetable:
    """One timetable, in which each day is a calendar. The first day's trains keep their numbers."""
    trains: list[Train] = []
    turns: list[Turn] = []
    for number, day in enumerate(days):
        mark = "\0" * number
        trains += [replace(train, name=train.name + mark, calendar=str(number)) for train in day.trains]
        turns += [replace(turn, arriving=turn.arriving + mark, leaving=turn.leaving + mark) for turn in day.turns]
    windows = dict.fromkeys(window for day in days for window in day.windows)
    return replace(days[0].as_base(), trains=tuple(trains), turns=tuple(turns), windows=tuple(windows))
