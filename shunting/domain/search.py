"""Stochastic local search for the cheapest changes that rid a plan of its contradictions.

Each step picks a contradiction at random and takes the best step against it. A contradiction that keeps coming back
weighs more each time, so dearer changes are made only where cheap ones fail.
"""

import time
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass, field
from enum import IntEnum
from heapq import heappop, heappush
from itertools import count, permutations
from random import Random

from shunting.domain.checker import Board, Patch, Undo, line_faults
from shunting.domain.contradictions import Contradiction, Kind
from shunting.domain.moves import SHUNTS_ONLY, Freedom, Moves, Unplaced
from shunting.domain.plan import Link, Shunt, ShuntPlan, Visit
from shunting.domain.workings import Working
from shunting.domain.yard import Yard

# What a change costs. Passengers notice the last three.
SHUNT_TIME, SHUNT_DROPPED, SIDING, NEW_SHUNT, RELINKED = 1, 1, 2, 3, 6
TRACK, RETIMED, CANCELLED = 12, 30, 400
RETIMED_A_MINUTE = 4

WEIGHT = 8
"""Of a contradiction, at first."""
NOISE = 3.0


class Stage(IntEnum):
    UNPLACED = 0
    PRICED = 1
    AT_STATION = 2
    ON_LINE = 3


class Cancelled(Exception):
    """The caller asked for the search to stop."""


@dataclass
class Limit:
    """One deadline for all the searches of a request. They end by counting steps, so a seed gives the same plan
    unless the deadline comes first."""

    seconds: float
    cancelled: Callable[[], bool] | None = None
    started: float = field(default_factory=time.monotonic)

    def over(self) -> bool:
        if self.cancelled and self.cancelled():
            raise Cancelled
        return time.monotonic() - self.started >= self.seconds

    def share(self, part: float) -> "Limit":
        """Ends when that part of the time has gone."""
        return Limit(self.seconds * part, self.cancelled, self.started)

    def rest(self, part: float) -> "Limit":
        """Ends when that part of the time now left has gone."""
        return Limit((self.started + self.seconds - time.monotonic()) * part, self.cancelled)


def visit_cost(was: Visit, now: Visit | None) -> int:
    if now is None:
        return CANCELLED
    moved = max(abs(now.arrival - was.arrival), abs(now.departure - was.departure))
    return TRACK * (now.track != was.track) + (RETIMED + RETIMED_A_MINUTE * moved // 60 if moved else 0)


def shunt_cost(was: Shunt | None, now: Shunt | None) -> int:
    if was and now:
        return SIDING * (was.siding != now.siding) + SHUNT_TIME * ((was.leaves, was.back) != (now.leaves, now.back))
    return NEW_SHUNT if now else SHUNT_DROPPED if was else 0


class Search:
    """`tolerated` are contradictions that the reference already had, and that are not this search's to mend."""

    def __init__(
        self,
        yard: Yard,
        reference: ShuntPlan,
        start: ShuntPlan,
        freedom: Freedom,
        random: Random,
        fixed: Iterable[str | Link] = (),
        tolerated: Collection[Contradiction] = frozenset(),
    ) -> None:
        self.yard, self.reference, self.random, self.tolerated = yard, reference, random, tolerated
        self.board = Board(yard, start)
        self.moves = Moves(self.board, reference, freedom, frozenset(fixed), random)
        self.cost = sum(visit_cost(visit, start.visits.get(name)) for name, visit in reference.visits.items())
        self.cost += sum(self._link_cost(link, shunt) for link, shunt in start.links.items())
        self._changed = {n: None for n, v in yard.published.visits.items() if start.visits.get(n) != v}
        self._trail: list[tuple[Undo, int]] = []

    def _link_cost(self, link: Link, shunt: Shunt | None) -> int:
        return shunt_cost(self.reference.links.get(link), shunt) + RELINKED * (link not in self.reference.links)

    def _working_cost(self, working: Working) -> int:
        """Less that of cancelling it, so that a working that goes or comes needs no other accounting."""
        visits = sum(visit_cost(self.reference.visits[n], visit) - CANCELLED for n, visit in working.visits.items())
        return visits + sum(self._link_cost(part.link, part.shunt) for part in working.parts)

    def apply(self, patch: Patch) -> None:
        undo = self.board.apply(patch)
        self._trail.append((undo, self.cost))
        self.cost += sum(map(self._working_cost, undo.new)) - sum(map(self._working_cost, undo.old))
        self._changed.update(dict.fromkeys(patch.visits))

    def back_to(self, depth: int) -> None:
        while len(self._trail) > depth:
            undo, self.cost = self._trail.pop()
            self.board.undo(undo)

    def undo(self) -> None:
        self.back_to(len(self._trail) - 1)

    def _own(self, faults: list[Contradiction]) -> list[Contradiction]:
        now = self.yard.now
        return [fault for fault in faults if fault not in self.tolerated and (now is None or fault.end >= now)]

    def _line_faults(self) -> list[Contradiction]:
        return self._own(line_faults(self.yard, self.board.visits, self._changed))

    def faults(self) -> list[Contradiction]:
        return self._own(self.board.faults) + self._line_faults()

    def solve(self, limit: Limit, steps: int, tries: int, enough: int = 1) -> ShuntPlan | None:
        """The cheapest plan with no contradictions from some walks, each from the start. It stops when `enough` walks
        have found one since the last improvement."""
        best, least, found, depth = None, float("inf"), 0, len(self._trail)
        if any(map(self._hopeless, self.faults())):
            return None
        for attempt in range(tries):
            if self.walk(limit, steps + steps * attempt // 4, least):
                self.prune(limit)
                found += 1
                if self.cost < least:
                    best, least, found = self.board.plan(), self.cost, 1
            elif best:
                found += 1
            self.back_to(depth)
            if found >= enough or least == 0 or limit.over():
                break
        return best

    def _hopeless(self, fault: Contradiction) -> bool:
        """It is between the arrivals and departures of trains that may not change."""
        own_moves = fault.kind in (Kind.ROUTE, Kind.LINE) and not any(use.opens.shunts for use in fault.uses)
        unfit = fault.kind in (Kind.NO_ROUTE, Kind.TOO_LONG) and len(fault.trains) == 1
        if fault.kind is Kind.TRACK:
            return self._on_a_taken_track(fault)
        return (own_moves or unfit) and self.moves.fixed.issuperset(fault.trains)

    def _on_a_taken_track(self, fault: Contradiction) -> bool:
        """Only shunts may change, and a newcomer to a track arrives or leaves while a through train stands there."""
        visits, names = self.board.visits, set(fault.trains)
        if self.moves.freedom != SHUNTS_ONLY or self.yard.now is not None:
            return False
        if any(visits[name] != self.reference.visits[name] for name in names):
            return False
        return not any(names.intersection(each.trains) for each in self.tolerated) and any(
            all(visits[name].through for name in standing.trains)
            and standing.start < time < standing.end
            and not event.shunts
            for standing, other in permutations(fault.uses)
            for event, time in ((other.opens, other.start), (other.closes, other.end))
            if not (other.first or other.last or standing.opens.shunts or standing.closes.shunts)
        )

    def walk(self, limit: Limit, steps: int, ceiling: float = float("inf")) -> bool:
        """Whether it got rid of every contradiction. If not, it ends where it had the fewest."""
        weights: Counter[Hashable] = Counter()
        faults = self.faults()
        fewest = len(faults), self.cost, len(self._trail)
        for _ in range(steps):
            if not faults or limit.over() or self.cost > 2 * ceiling + TRACK:
                break
            fault = self.random.choice(faults)
            weights[_identity(fault)] += WEIGHT + weights[_identity(fault)] // 2
            if patch := self._best(fault, weights):
                self.apply(patch)
                faults = self.faults()
                fewest = min(fewest, (len(faults), self.cost, len(self._trail)))
        if faults:
            self.back_to(fewest[2])
        return not faults

    def _best(self, fault: Contradiction, weights: Counter[Hashable]) -> Patch | None:
        """A step's score is found in stages, each slower than the last and each able only to raise it: what it costs,
        what it does at the station, and what it does along the line. Only the leader goes on to its next stage."""

        def weigh(faults: Iterable[Contradiction]) -> int:
            return sum(WEIGHT + weights[_identity(each)] for each in faults)

        def weigh_line() -> int:
            return weigh({each.trains: each for each in self._line_faults()}.values())

        faults, line, order = self._own(self.board.faults), weigh_line(), count()
        queue: list[tuple[float, int, Stage, Patch]] = []

        def offer(step: Patch | Unplaced) -> None:
            patch = Patch(step.visits) if isinstance(step, Unplaced) else step
            if self.allows(patch):
                cost, touched = self._least_cost(step)
                left = weigh(each for each in faults if touched.isdisjoint(each.trains))
                stage = Stage.UNPLACED if isinstance(step, Unplaced) else Stage.PRICED
                heappush(queue, (cost + left + NOISE * self.random.random(), next(order), stage, patch))

        for step in list(self.moves.against(fault)):
            offer(step)
        while queue and queue[0][0] < self.cost + weigh(faults) + line + WEIGHT:
            score, _order, stage, patch = heappop(queue)
            if stage is Stage.ON_LINE:
                return patch
            if stage is Stage.UNPLACED:
                for step in list(
                    self.moves.with_shunts({name: visit for name, visit in patch.visits.items() if visit})
                ):
                    offer(step)
                continue
            self.apply(patch)
            if stage is Stage.PRICED:
                score = self.cost + weigh(self._own(self.board.faults)) + NOISE * self.random.random()
            else:
                score += weigh_line() if patch.visits else line
            self.undo()
            heappush(queue, (score, next(order), Stage(stage + 1), patch))
        return None

    def has_step(self, fault: Contradiction) -> bool:
        steps = self.moves.against(fault)
        return any(self.allows(Patch(step.visits) if isinstance(step, Unplaced) else step) for step in steps)

    def _least_cost(self, step: Patch | Unplaced) -> tuple[int, set[str]]:
        """No more than the plan would cost after this step, and the trains whose contradictions it might end."""
        board, cost = self.board, self.cost
        links = {} if isinstance(step, Unplaced) else step.links
        names = [name for name in (*step.visits, *(name for link in links for name in link)) if name in board.visits]
        for name, visit in step.visits.items():
            was = self.reference.visits[name]
            cost += visit_cost(was, visit) - visit_cost(was, board.visits.get(name))
        parts = {part.link: part for name in names for part in board.workings[name].parts}
        cost -= sum(self._link_cost(link, part.shunt) for link, part in parts.items())
        cost += sum(self._link_cost(link, shunt) for link, shunt in links.items())
        return cost, {each for name in names for each in board.workings[name].visits}

    def prune(self, limit: Limit) -> None:
        """Takes back each change that turns out not to be needed."""
        board, reference, known = self.board, self.reference, len(self.faults())
        names = [name for name, visit in reference.visits.items() if board.visits.get(name) != visit]
        names += sorted(k.arriving for k, part in board.parts.items() if reference.links.get(k, False) != part.shunt)
        for name in dict.fromkeys(names):
            while not limit.over() and any(self._improves(patch, known) for patch in list(self.moves.restored(name))):
                pass

    def _improves(self, patch: Patch, known: int) -> bool:
        if not self.allows(patch):
            return False
        cost = self.cost
        self.apply(patch)
        if self.cost < cost and len(self._own(self.board.faults)) <= known and len(self.faults()) <= known:
            return True
        self.undo()
        return False

    def allows(self, patch: Patch) -> bool:
        """It does something, and on a day under way leaves the past alone and brings no train forward."""
        now, reference = self.yard.now, self.reference
        if now is None or not any(patch):
            return any(patch)
        for name, visit in patch.visits.items():
            was = reference.visits[name]
            parts = self.board.workings[name].parts if name in self.board.workings else []
            placed = was.arrival < now or any(self._begun(p.link)[1] for p in parts if p.link.leaving == name)
            if placed and (visit is None or visit.track != was.track):
                return False
            if visit and any(
                new < old or (new != old and old < now)
                for old, new in ((was.arrival, visit.arrival), (was.departure, visit.departure))
            ):
                return False
        return all(self._allows_shunt(link, shunt, patch, now) for link, shunt in patch.links.items())

    def _allows_shunt(self, link: Link, shunt: Shunt | None, patch: Patch, now: int) -> bool:
        was, (left, returning) = self.reference.links.get(link), self._begun(link)
        if shunt == was or returning or not shunt:
            return shunt == was or not left
        track = (patch.visits.get(link.leaving) or self.board.visits[link.leaving]).track
        kept = (shunt.siding, shunt.leaves) == (was.siding, was.leaves) if was and left else shunt.leaves >= now
        return kept and shunt.back - self.yard.shunt_seconds(track, shunt.siding) >= now

    def _begun(self, link: Link) -> tuple[bool, bool]:
        """Whether each of a shunt's two moves has started. One timed before its late train came in has not."""
        shunt, visits, now = self.reference.links.get(link), self.reference.visits, self.yard.now
        if not shunt or now is None or not visits[link.arriving].arrival <= shunt.leaves < now:
            return False, False
        return True, shunt.back - self.yard.shunt_seconds(visits[link.leaving].track, shunt.siding) < now


def _identity(fault: Contradiction) -> Hashable:
    return frozenset(fault.trains)
