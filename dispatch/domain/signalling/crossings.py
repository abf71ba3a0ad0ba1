"""The route setter's view of the points: which of its routes are over them, and who crossed them last.

Crossing routes go first come, first served, since a planned order among them could deadlock with those of the lines
and tracks. One is set only when its train is about to use it and has room beyond, so nobody waits on the points.
"""

import math
from collections import defaultdict
from collections.abc import Iterator

from dispatch.domain.railway.layouts.moves import clearance, crossing_moves, crossing_pairs
from dispatch.domain.railway.plan import Plan
from dispatch.domain.signalling.tracking import Describer

PATIENCE = 15
"""A move that is planned first keeps its turn until it is this many seconds late."""
AT_ONCE = 180
"""A move planned longer than this before another is over before that one needs its route."""
RUNNING_IN = 20
"""Seconds from the points to the stop, at the least."""


class Crossings:
    def __init__(self, plan: Plan, describer: Describer) -> None:
        self.plan, self.describer = plan, describer
        self.moves = crossing_moves(plan)
        self.held: set[int] = set()
        """The events whose route is set, and not yet entered."""
        self._lately: dict[str, dict[int, int]] = defaultdict(dict)
        self._planned_before: dict[int, set[int]] = defaultdict(set)
        due = plan.earliest
        events = sorted(self.moves, key=lambda event: (due[event], event))
        for event, other in crossing_pairs(plan, events, lambda event, other: due[event] - due[other] <= AT_ONCE):
            self._planned_before[event].add(other)

    def hold(self, event: int) -> None:
        if event in self.moves:
            self.held.add(event)

    def passed(self, event: int, time: int) -> None:
        """A train has been seen beyond the points of this event."""
        if move := self.moves.get(event):
            self.held.discard(event)
            lately, oldest = self._lately[move.way.station], time - self.plan.margins.route_clearance - RUNNING_IN
            for other in [other for other, at in lately.items() if at < oldest]:
                del lately[other]
            lately[event] = time + RUNNING_IN * (event % 2 == 0 and self.plan.calls[event // 2].halts)

    def clear_from(self, event: int) -> float:
        """When a train may be over the points: never, while another has a conflicting route."""
        plan, way = self.plan, self.moves[event].way
        run = plan.run_of[event // 2]
        rivals = (other for other in self.held if other not in run.events and way.conflicts(self.moves[other].way))
        if not all(map(self.describer.has_reached, rivals)):
            return math.inf
        crossed = ((other, at) for other, at in self._lately[way.station].items() if way.crosses(self.moves[other].way))
        return max((at + clearance(plan, event, other) for other, at in crossed), default=-math.inf)

    def due_first(self, event: int, now: int) -> Iterator[int]:
        """The crossing moves that are planned before this one, and may yet be on time."""
        for other in self._planned_before.get(event, ()):
            if now < self.plan.earliest[other] + PATIENCE and not self.describer.has_reached(other):
                yield other
