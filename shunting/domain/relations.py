"""The trains that an extra train has to do with: those in its way, and the same service whole cycles away."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from shunting.domain.checker import Board, Patch
from shunting.domain.contradictions import Kind
from shunting.domain.plan import Extra, Shunt, ShuntPlan, with_extras
from shunting.domain.uses import Phase
from shunting.domain.yard import Yard

CYCLES = (600, 900, 1200, 1800, 3600, 7200)
USUAL_CYCLE = 3600
TOLERANCE = 60
"""A train this far from its time in the pattern still belongs to it."""


class Patterns:
    def __init__(self, yard: Yard) -> None:
        self._visits = {name: visit for name, visit in yard.published.visits.items() if name in yard.sources}
        self._service: dict[str, list[tuple[int, str]]] = {}
        services: dict[Hashable, list[tuple[int, str]]] = defaultdict(list)
        for name, visit in self._visits.items():
            train, call = yard.sources[name]
            self._service[name] = services[train.kind, visit.origin, visit.destination, train.calls[call].stop]
            insort(self._service[name], (visit.time, name))
        self.cycle = yard.rules.cycle or self._cycle()

    def _cycle(self) -> int:
        """The shortest after which nearly as many trains repeat as after any."""
        repeats = {cycle: sum(bool(self.later(name, cycle)) for name in self._visits) for cycle in CYCLES}
        most = max(repeats.values())
        regular = most * 3 > len(self._visits)
        return next(cycle for cycle in CYCLES if repeats[cycle] >= 0.9 * most) if regular else USUAL_CYCLE

    def later(self, name: str, seconds: int) -> str | None:
        """The train of the same service that runs so much later."""
        if name not in self._visits or not seconds:
            return name if name in self._visits else None
        time = self._visits[name].time + seconds
        service = self._service[name]
        index = bisect_left(service, (time - TOLERANCE, ""))
        near = [(abs(other - time), found) for other, found in service[index : index + 3]]
        return min(near)[1] if near and min(near)[0] <= TOLERANCE else None

    def whole_cycles(self, seconds: int) -> int:
        return round(seconds / self.cycle) * self.cycle

    def apart(self, seconds: int) -> bool:
        """By a whole number of cycles, and not by none."""
        return bool(whole := self.whole_cycles(seconds)) and abs(seconds - whole) <= TOLERANCE

    def of(self, name: str) -> dict[str, int]:
        """A train's pattern trains, each with how much later than them it runs."""
        apart = {other: self._visits[name].time - time for time, other in self._service.get(name, ())}
        return {other: self.whole_cycles(seconds) for other, seconds in apart.items() if self.apart(seconds)}


@dataclass(frozen=True, slots=True)
class InTheWay:
    """Of an extra train's arrival, or of its departure, each with its shunting move."""

    track: tuple[str, ...]
    route: tuple[str, ...]


def in_the_way(yard: Yard, plan: ShuntPlan, extra: Extra) -> tuple[InTheWay, InTheWay]:
    """`plan` is without the extra. If that needs a shunt and has none, it is taken to spend the least time it can at
    each platform."""
    board, rules = Board(yard, with_extras(plan, extra)), yard.rules
    guessed = not extra.shunt and extra.arrival_track != extra.departure_track and bool(yard.sidings)
    if guessed:
        shunt = Shunt(next(iter(yard.sidings)), extra.arrival + rules.alight, extra.departure - rules.board)
        board.apply(Patch(links={extra.link: shunt}))
    found: dict[tuple[bool, Kind], dict[str, None]] = defaultdict(dict)
    for fault in sorted(board.faults, key=lambda fault: (fault.start, fault.trains)):
        own = [use for use in fault.uses if use.trains[0] in extra.link]
        if (
            len(own) != 1
            or fault.kind not in (Kind.TRACK, Kind.ROUTE)
            or (guessed and own[0].pieces and own[0].opens.shunts)
        ):
            continue
        other = next(use for use in fault.uses if use is not own[0])
        inward, outward = (
            own[0].opens.phase in (Phase.ARRIVE, Phase.LEAVE),
            own[0].closes.phase in (Phase.DEPART, Phase.BACK),
        )
        if inward and outward:
            middle = (extra.arrival + extra.departure) // 2
            inward, outward = other.start <= middle, other.end > middle
        for leaving in [False] * inward + [True] * outward:
            found[leaving, fault.kind].update(dict.fromkeys(other.trains))
    arrival, departure = (
        InTheWay(tuple(found[side, Kind.TRACK]), tuple(found[side, Kind.ROUTE])) for side in (False, True)
    )
    return arrival, departure
