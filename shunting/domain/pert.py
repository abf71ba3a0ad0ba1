"""The PERT network of some shunts. Its nodes are their times, and its arcs the order in which tracks, sidings and
routes are now taken. Trains, and the shunts left out, are fixed and bound it."""

from collections.abc import Callable, Iterable, Iterator

from shunting.domain.checker import Board, fit_together
from shunting.domain.plan import Link, Shunt
from shunting.domain.uses import Event, Phase, Use, move_gap, share_a_train, track_gap
from shunting.domain.workings import Part


class Network:
    def __init__(self, board: Board, links: Iterable[Link]) -> None:
        self.board = board
        self.shunts = {link: shunt for link in sorted(links) if (shunt := board.parts[link].shunt)}
        self.times: dict[Event, int] = {}
        self.earliest: dict[Event, int] = {}
        self.latest: dict[Event, int] = {}
        self._arcs: dict[tuple[Event, Event], int] = {}
        self._pushed_by: dict[Event, Event] = {}
        self._held_by: dict[Event, Event] = {}
        for link, shunt in self.shunts.items():
            self._add_shunt(board.parts[link], shunt)
        for link in self.shunts:
            for one, then, gap in self._orders(board.parts[link]):
                self._add_order(one, then, gap)
        self._propagate()

    def _add_shunt(self, part: Part, shunt: Shunt) -> None:
        yard, leave, back = self.board.yard, Event(Phase.LEAVE, part.link), Event(Phase.BACK, part.link)
        self.times |= {leave: shunt.leaves, back: shunt.back}
        self.earliest |= dict.fromkeys((leave, back), max(part.soonest(yard), yard.now or 0))
        self.latest |= dict.fromkeys((leave, back), part.latest(yard))
        if yard.now is not None and part.inward.arrival <= shunt.leaves < yard.now:
            self.earliest[leave] = self.latest[leave] = shunt.leaves
        self._arcs[leave, back] = part.least_away(yard, shunt.siding)

    def _orders(self, part: Part) -> Iterator[tuple[Use, Use, int]]:
        board, yard, working = self.board, self.board.yard, self.board.workings[part.link.arriving]
        span = part.inward.arrival, part.outward.departure
        others = board.moves_near(*span)
        for move in (move for move in working.moves if move.opens.link == part.link):
            for other in others:
                if (gap := move_gap(yard, move, other)) is not None:
                    one, then = (move, other) if move.start + move.end < other.start + other.end else (other, move)
                    yield one, then, gap
        for stay in (stay for stay in working.stays if part.link in (stay.opens.link, stay.closes.link)):
            for other in board.stays_near(stay.place, *span):
                if not share_a_train(stay, other):
                    one, then = sorted((stay, other), key=_anchor)
                    yield one, then, track_gap(yard, one, then)
        for stay in (stay for stay in working.sidings if stay.opens.link == part.link):
            for other in (other for other in board.stays_near(stay.place, *span) if other is not stay):
                one, then = sorted((stay, other), key=lambda use: (use.start, use.trains))
                if one.end <= then.start or not fit_together(yard.sidings[stay.place], (one, then)):
                    yield one, then, 0
                else:
                    yield _moment(one, one.start, one.opens), _moment(then, then.start, then.opens), 1
                    yield _moment(then, then.end, then.closes), _moment(one, one.end, one.closes), 0

    def _add_order(self, one: Use, then: Use, gap: int) -> None:
        before, after, spare = one.closes, then.opens, then.start - one.end - gap
        if before in self.times and after in self.times:
            least = self.times[after] - self.times[before] - spare
            self._arcs[before, after] = max(self._arcs.get((before, after), least), least)
        elif before in self.times and (limit := self.times[before] + spare) < self.latest[before]:
            self.latest[before], self._held_by[before] = limit, after
        elif after in self.times and (limit := self.times[after] - spare) > self.earliest[after]:
            self.earliest[after], self._pushed_by[after] = limit, before

    def _propagate(self) -> None:
        """Orders that contradict each other make a circle. The rounds are counted, so it ends as negative slack."""
        arcs = sorted(self._arcs.items(), key=lambda arc: self.times[arc[0][0]])
        for _ in self.times:
            moved = False
            for (before, after), least in arcs:
                if self.earliest[before] + least > self.earliest[after]:
                    self.earliest[after], self._pushed_by[after], moved = self.earliest[before] + least, before, True
            for (before, after), least in reversed(arcs):
                if self.latest[after] - least < self.latest[before]:
                    self.latest[before], self._held_by[before], moved = self.latest[after] - least, after, True
            if not moved:
                break

    def slack(self, event: Event) -> int:
        return self.latest[event] - self.earliest[event]

    def tightest(self, link: Link) -> Event:
        return min(Event(Phase.LEAVE, link), Event(Phase.BACK, link), key=self.slack)

    def critical_path(self, link: Link) -> list[Event]:
        """The chain of events that leaves this shunt no more slack than it has."""
        path = [self.tightest(link)]
        while (event := self._pushed_by.get(path[0])) and event not in path:
            path.insert(0, event)
        while (event := self._held_by.get(path[-1])) and event not in path:
            path.append(event)
        return path

    def schedule(self, wish: Callable[[Event], int]) -> dict[Link, Shunt | None]:
        """The shunts that move if each time is as near its wish as the orders allow. One with no room stays."""
        times = dict(self.times)
        for event in times:
            if self.slack(event) >= 0:
                times[event] = min(max(wish(event), self.earliest[event]), self.latest[event])
        for _ in times:
            late = [
                (after, times[before] + least)
                for (before, after), least in self._arcs.items()
                if times[after] < times[before] + least <= self.latest[after]
            ]
            for event, time in late:
                times[event] = max(times[event], time)
            if not late:
                break
        return {
            link: new
            for link, old in self.shunts.items()
            if (new := Shunt(old.siding, times[Event(Phase.LEAVE, link)], times[Event(Phase.BACK, link)])) != old
        }


def _moment(use: Use, time: int, event: Event) -> Use:
    return use._replace(start=time, end=time, opens=event, closes=event)


def _anchor(stay: Use) -> int:
    """The end of a stay that a train holds in place."""
    return stay.end if stay.opens.shunts else stay.start


def shunts_around(board: Board, start: int, end: int) -> list[Link]:
    return [
        link
        for link, part in board.parts.items()
        if part.shunt and part.inward.arrival <= end and part.outward.departure >= start
    ]
