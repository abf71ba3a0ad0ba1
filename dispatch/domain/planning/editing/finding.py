"""Find a path: the best few ways to fit one more train between the others."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from dispatch.domain.errors import InputError
from dispatch.domain.planning.editing.checking import Surroundings
from dispatch.domain.planning.editing.days import Kind, fullest, kinds_for
from dispatch.domain.planning.editing.gaps import Gaps, Sweep
from dispatch.domain.planning.editing.running import Running, way_through
from dispatch.domain.planning.editing.trains import with_ends
from dispatch.domain.railway.clock import HOUR, LATEST, short_time
from dispatch.domain.railway.paths import LATE_START, STEP, Wish
from dispatch.domain.railway.timetable import Call, Timetable, Train
from dispatch.domain.text import gettext as _

OFFERS = 4
SLICE = 30 * 60
"""Departures are searched this many seconds at a time, since the work grows with the square of the span."""
SLACKS = (30 * 60, 90 * 60)
"""How much a train may lose on its way. The wider search is made only if the narrow one finds nothing."""
FURTHER = 2 * HOUR
APART = 120
MOST_CHECKED = 12


@dataclass(frozen=True, slots=True)
class Request:
    start: str
    end: str
    time: int
    kind: str = ""
    like: str = ""
    """A train whose way, stops and running times to follow."""
    stops: frozenset[str] | None = None
    """None for those of the model train, or those usual for the class."""
    via: str = ""
    earlier: int = 30 * 60
    later: int = 30 * 60
    calendar: str = ""
    halts: bool = True
    """It may wait for other trains where it has no stop."""


@dataclass(frozen=True, slots=True)
class Offer:
    train: Train
    """As yet without a number."""
    waiting: int
    """The seconds that it loses to other trains."""
    waits_at: tuple[str, ...]


def wishes_for(timetable: Timetable, request: Request) -> tuple[str, list[Wish]]:
    """The new train's class, and what it wants."""
    model = timetable.by_name.get(request.like)
    if request.like and model is None:
        raise InputError(_("there is no train {train}").format(train=request.like), "like")
    theirs = [call.station for call in model.calls] if model and not request.via else []
    way = []
    if {request.start, request.end} <= set(theirs):
        first, last = theirs.index(request.start), theirs.index(request.end)
        way = theirs[first : last + 1] or theirs[last : first + 1][::-1]
    if len(way) < 2 or len(set(way)) < len(way):
        way = way_through(timetable.network, [request.start, *filter(None, [request.via]), request.end])
    kind = model.kind if model else request.kind
    running = Running(timetable, kind, model)
    return kind, running.wishes(way, running.usual_stops(way) if request.stops is None else request.stops)


def find_paths(timetable: Timetable, coming: Collection[Kind], request: Request) -> list[Offer]:
    """Best first. None adds a conflict; if there is none, the error says why."""
    kind, wishes = wishes_for(timetable, request)
    search = _Search(timetable, fullest(kinds_for(timetable, coming, request.calendar)), request, wishes, kind)
    for slack in SLACKS:
        if offers := search.offers(request.earlier, request.later, slack, OFFERS):
            return offers
    raise InputError(search.why_not())


class _Search:
    def __init__(
        self, timetable: Timetable, kinds: list[Kind], request: Request, wishes: list[Wish], kind: str
    ) -> None:
        self.timetable, self.kinds, self.request, self.wishes, self.kind = timetable, kinds, request, wishes, kind
        self.journey = sum(wish.run + wish.dwell for wish in wishes)
        self.blocked: list[int] = []
        self._entries: dict[tuple[str, str], list[int]] = defaultdict(list)
        running = {"", *(name for each in kinds for name in each)}
        for train in (train for train in timetable.trains if train.calendar in running):
            for here, there in pairwise(train.calls):
                self._entries[timetable.network.running_line(here.station, there.station)].append(here.departure)
        for times in self._entries.values():
            times.sort()

    def offers(self, earlier: int, later: int, slack: int, most: int) -> list[Offer]:
        """The sweep proposes, and the rules have the last word."""
        wanted = []
        for calls in self._distinct(self._paths(earlier, later, slack)):
            wanted.append(Train("", self.kind, with_ends(calls), self.request.calendar))
            if len(wanted) == MOST_CHECKED:
                break
        taken: list[Offer] = []
        while wanted and len(taken) < most:
            batch, wanted = wanted[: most - len(taken)], wanted[most - len(taken) :]
            around = Surroundings(self.timetable, self.kinds, batch)
            taken += [self._offer(train) for train in batch if not around.added_by(train)]
        return taken

    def _paths(self, earlier: int, later: int, slack: int) -> Iterator[list[Call]]:
        wished = self.request.time
        first = wished - min(earlier, wished) // STEP * STEP
        last = min(wished + later, LATEST - self.journey - slack - SLICE - 1)
        gaps = Gaps(self.timetable, self.kinds, first - HOUR, last + self.journey + slack + HOUR)
        for wish, tracks in zip(self.wishes, gaps.tracks_for(self.wishes), strict=True):
            if not tracks:
                cause = _("{station} has no track for this train's direction; add one under Timetable, Tracks")
                if wish.stop:
                    cause = _(
                        "{station} has no platform for this direction; pass it, or add one under Timetable, Tracks"
                    )
                raise InputError(cause.format(station=wish.station))
        found: list[tuple[float, int, Sweep]] = []
        for start in range(first, last + 1, SLICE + STEP):
            span = min(SLICE, last - start)
            sweep = Sweep(gaps, self.wishes, start, span + slack, self.request.halts)
            costs = sweep.costs[: span // STEP + 1]
            steps = np.flatnonzero(np.isfinite(costs)).tolist()
            found += [(costs[step] + abs(start + step * STEP - wished) * LATE_START, step, sweep) for step in steps]
            self.blocked.append(sweep.blocked or 0)
        return (sweep.path(step) for _cost, step, sweep in sorted(found, key=lambda each: each[0]))

    def _distinct(self, paths: Iterator[list[Call]]) -> Iterator[list[Call]]:
        """Two paths differ if they run between other trains, and neither leave nor arrive together."""
        line, seen = self.timetable.network.running_line, set()
        kept: list[tuple[int, int]] = []
        for calls in paths:
            leaves, arrives = calls[0].departure, calls[-1].arrival
            if all(abs(leaves - a) >= APART and abs(arrives - b) >= APART for a, b in kept):
                order = tuple(
                    bisect_left(self._entries[line(a.station, b.station)], a.departure) for a, b in pairwise(calls)
                )
                if order not in seen:
                    seen.add(order)
                    kept.append((leaves, arrives))
                    yield calls

    def _offer(self, train: Train) -> Offer:
        calls = train.calls
        waits = (c.station for c, wish in zip(calls, self.wishes, strict=True) if c.departure - c.arrival > wish.dwell)
        return Offer(train, calls[-1].arrival - calls[0].departure - self.journey, tuple(waits))

    def why_not(self) -> str:
        request, index = self.request, min(max(self.blocked, default=0), len(self.wishes) - 2)
        times = {
            "first": short_time(max(request.time - request.earlier, 0)),
            "last": short_time(request.time + request.later),
        }
        cause = _("no path leaves between {first} and {last}: it gets stuck at {here} or on the way on to {there}")
        cause = cause.format(here=self.wishes[index].station, there=self.wishes[index + 1].station, **times)
        if nearest := self.offers(request.earlier + FURTHER, request.later + FURTHER, SLACKS[0], 1):
            advice = _("The best nearby leaves at {time}; allow more time earlier or later")
            return f"{cause}. {advice.format(time=short_time(nearest[0].train.calls[0].departure))}"
        if not request.halts:
            return f"{cause}. {_('Let it wait where it has no stop, or try a shorter run')}"
        return f"{cause}. {_('Nor is there one two hours either side; try a shorter run, or another class')}"


def take_path(timetable: Timetable, coming: Collection[Kind], train: Train) -> Timetable:
    """An offer is checked again, since the draft may have changed."""
    kinds: Sequence[Kind] = fullest(kinds_for(timetable, coming, train.calendar))
    if added := Surroundings(timetable, kinds, [train]).added_by(train):
        raise InputError(_("this path is no longer free ({conflict}); search again").format(conflict=added[0].words))
    return replace(timetable, trains=(*timetable.trains, train))
