"""The forecast's bookings of the points. Crossing moves go first come, first served."""

from bisect import bisect_left, insort
from collections import defaultdict

from dispatch.domain.railway.layouts.moves import clearance, crossing_moves, shunt_seconds
from dispatch.domain.railway.layouts.stations import Piece
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.rules import Rule, Wait, route_clashes
from dispatch.domain.signalling.crossings import PATIENCE

CLAIM = 55
"""A train on the move has its route this many seconds before it gets there."""
REMEMBERED = 600
"""A move is noted as following those that crossed it this many seconds before, as well as those that hold it back."""


class Points:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.moves = crossing_moves(plan)
        self._booked: dict[Piece, list[tuple[int, int]]] = defaultdict(list)
        longest = max((shunt_seconds(plan, event) for event in plan.shunts), default=0)
        self._reach = plan.margins.route_clearance + 2 * longest
        self._just_ahead = {after for _, after in route_clashes(plan)}

    def claimed(self, event: int, time: int) -> int:
        """When a move due at this time asks for the points. One published just ahead of another keeps its turn."""
        moving = event % 2 == 0 or not self.plan.calls[event // 2].halts
        punctual = event in self._just_ahead and time < self.plan.earliest[event] + PATIENCE
        return time - CLAIM * (moving or punctual)

    def free_from(self, event: int, time: int) -> int:
        """This time if the move is clear then, and otherwise the next that is worth trying."""
        free = time
        for at, other in self._crossing(event, time, self._reach):
            if at - time < clearance(self.plan, other, event) or at <= time:
                free = max(free, at + clearance(self.plan, event, other))
        return free

    def book(self, event: int, time: int) -> list[Wait]:
        """Returns what the move follows."""
        before = {other for at, other in self._crossing(event, time, REMEMBERED) if at <= time}
        for piece in self.moves[event].contested:
            insort(self._booked[piece], (time, event))
        return [Wait(other, clearance(self.plan, event, other), Rule.ROUTE) for other in sorted(before)]

    def _crossing(self, event: int, time: int, within: int) -> list[tuple[int, int]]:
        move, within = self.moves[event], max(within, self.plan.margins.route_clearance)
        return [
            (at, other)
            for piece in move.contested
            for booked in [self._booked[piece]]
            for at, other in booked[bisect_left(booked, (time - within,)) : bisect_left(booked, (time + within,))]
            if move.way.crosses(self.moves[other].way)
        ]
