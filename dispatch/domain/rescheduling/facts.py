"""What the solver needs to know of each event: when it may happen, what it uses, and what it costs."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from dispatch.domain.forecast.graph import Forecast, arrival_from_block
from dispatch.domain.railway.changes import Change, ChangeTrack, Reorder
from dispatch.domain.railway.editor import call_at
from dispatch.domain.railway.layouts.moves import clearance, route_key
from dispatch.domain.railway.layouts.stations import Piece
from dispatch.domain.railway.plan import Berth, Lane, Run
from dispatch.domain.railway.track_choice import usable_tracks
from dispatch.domain.rescheduling.ordering import users
from dispatch.domain.solver.problem import Cost, Mode, Pin, Use

SCALE = 8
"""Solver cost for a second of lateness, so that a fee can be less than a second's worth."""


@dataclass(frozen=True)
class Terms:
    lead: int = 0
    """What is forecast within this many seconds is left as it is, to allow time for approving and sending out."""
    reach: float = math.inf
    """Tracks change only for trains due within this many seconds."""
    early_arrivals: bool = False
    """The rules allow them. Drivers who keep to the timetable do not make them."""
    track_fee: int = 1
    order_fee: int = 0
    weights: Mapping[str, int] = field(default_factory=dict)
    stations: Sequence[str] = ()
    """With some, tracks change only at these, and a train's way up to the first of them is kept."""
    pinned: Sequence[Change] = ()
    struck: Sequence[Change] = ()


class Facts:
    def __init__(self, forecast: Forecast, terms: Terms) -> None:
        """The forecast must cover the whole plan. It is the starting solution."""
        self.forecast, self.terms = forecast, terms
        self.situation, self.plan = forecast.situation, forecast.situation.plan
        margins = self.plan.margins
        self._from = self.situation.now + terms.lead
        longest = max(margins.headway, margins.crossing, margins.track_reuse, margins.route_clearance)
        self._relevant = self.situation.now - longest
        self.zero = min(min(forecast.times), min(self.plan.times), self.situation.now)
        self._stations = set(terms.stations)
        self._index_resources()
        self._index_pieces()
        self._fixed_tracks = {(c.run, c.at) for c in terms.pinned if isinstance(c, ChangeTrack)}
        self._struck_tracks = {(c.run, c.at, c.track) for c in terms.struck if isinstance(c, ChangeTrack)}
        self._named = {c.run for c in (*terms.pinned, *terms.struck)}

    def _index_resources(self) -> None:
        plan, times, margins = self.plan, self.forecast.times, self.plan.margins
        self._users = users(plan, self.forecast.runs)
        self.resources: dict[Lane | Berth | Piece, int] = {
            resource: number for number, resource in enumerate(self._users)
        }
        self._rank: dict[int, int] = {}
        self._close: dict[int, tuple[int, int, int]] = {}
        leaves = dict(plan.stays(self.forecast.runs))
        for resource, events in self._users.items():
            self._rank.update((e, n) for n, e in enumerate(sorted(events, key=lambda e: (times[e], plan.order[e]))))
            # A train's published follower needs no more separation than the timetable gives it.
            for first, second in pairwise(sorted(events, key=plan.times.__getitem__)):
                if isinstance(resource, Berth):
                    if plan.off_its_track(first // 2) or plan.off_its_track(second // 2):
                        continue
                    asked = [(margins.track_reuse, plan.times[second] - plan.times[leaves[first]])]
                elif plan.calls[first // 2].station != plan.calls[second // 2].station:
                    asked = [(margins.crossing, plan.times[second] - plan.times[first + 1])]
                else:
                    asked = [(margins.headway, plan.times[second + n] - plan.times[first + n]) for n in (0, 1)]
                if any(0 <= planned < gap for gap, planned in asked):
                    gaps = [planned if 0 <= planned < gap else gap for gap, planned in asked]
                    self._close[first] = second, gaps[0], gaps[-1]

    def _index_pieces(self) -> None:
        plan, forecast = self.plan, self.forecast
        over: dict[Piece, list[int]] = defaultdict(list)
        for run in forecast.runs:
            for event in run.events:
                for piece in self._pieces(event, plan.berths[event // 2]):
                    over[piece].append(event)
        self._piece_rank: dict[tuple[Piece, int], int] = {}
        self._piece_close: dict[tuple[Piece, int], tuple[int, int, int]] = {}
        for piece, events in over.items():
            events.sort(key=lambda e: (forecast.times[e], forecast.turns.get(e, 0), plan.order[e], e))
            self._piece_rank.update(((piece, event), rank) for rank, event in enumerate(events))
            for first, second in pairwise(sorted(events, key=lambda e: (plan.times[e], self._piece_rank[piece, e]))):
                if (gap := clearance(plan, second, first)) < plan.margins.route_clearance:
                    self._piece_close[piece, first] = second, gap, gap

    def _pieces(self, event: int, berth: Berth) -> tuple[Piece, ...]:
        contested = self.plan.layouts.contested(berth.station)
        key = route_key(self.plan, event, berth) if contested else None
        return contested.get(key, ()) if key else ()

    def over_points(self, berth: Berth, *events: int) -> list[Use]:
        """What these moves to or from a track use for an instant. A piece on the way in and out counts once."""
        plan, present = self.plan, berth == self.plan.berths[events[0] // 2]
        uses = []
        for piece, event in {piece: each for each in events for piece in self._pieces(each, berth)}.items():
            use = Use(self.resources.setdefault(piece, len(self.resources)), plan.margins.route_clearance, Mode.TOUCH)
            if present:
                close = self._piece_close.get((piece, event), use.close)
                use = use._replace(rank=self._piece_rank[piece, event], tag=event, close=close)
            uses.append(use)
        return uses

    def chains(self) -> Iterator[list[Run]]:
        plan, included = self.plan, {run.key for run in self.forecast.runs}
        formed = {link.leaving for key, link in plan.links.items() if key in included}
        for run in self.forecast.runs:
            if run.key not in formed:
                chain = [run]
                while (link := plan.links.get(chain[-1].key)) and link.leaving in included:
                    chain.append(plan.by_key[link.leaving])
                yield chain

    def pins(self) -> Iterator[Pin]:
        """A pinned change of order holds, and so does the order that a struck one would have changed."""
        plan = self.plan
        for change in (*self.terms.pinned, *self.terms.struck):
            if isinstance(change, Reorder) and (run := plan.by_key.get(change.run)):
                slots = {(slot.at, slot.leaving) for slot in change.slots}
                for event in run.events[:-1]:
                    if (
                        call_at(run.train.calls, event // 2 - run.first),
                        bool(event % 2),
                    ) in slots and event in self._rank:
                        resource = plan.lanes[event // 2] if event % 2 else plan.berths[event // 2]
                        for other in self._users[resource]:
                            if plan.run_of[other // 2].key == change.other and other != event:
                                yield Pin(self.resources[resource], *sorted((event, other), key=self._rank.__getitem__))

    def frozen(self, event: int) -> bool:
        run = self.plan.run_of[event // 2]
        return event < self.forecast.pending[run.key] or self.forecast.times[event] < self._from

    def matters(self, event: int) -> bool:
        """Whether an event is recent enough to hold another train back."""
        return self.forecast.times[event] >= self._relevant

    def in_range(self, visit: int) -> bool:
        return not self._stations or self.plan.calls[visit].station in self._stations

    def berths(self, take: int, leave: int, settled: bool) -> list[Berth]:
        """The tracks that a stay could use, its present one first."""
        plan, visit = self.plan, take // 2
        run, present = plan.run_of[visit], plan.berths[visit]
        routed = 0 < take - 2 * run.first < self.situation.routed.get(run.key, 0)
        if settled or routed or not self.in_range(visit) or plan.times[take] > self._from + self.terms.reach:
            return [present]
        onward = plan.run_of[leave // 2]
        tracks = usable_tracks(
            plan.network, run.train.calls, visit - run.first, () if onward is run else onward.train.calls
        )
        if run.key in self._named or onward.key in self._named:
            at = call_at(run.train.calls, visit - run.first)
            if self._fixed_tracks & {(run.key, at), (onward.key, at)}:
                return [present]
            tracks = [track for track in tracks if (run.key, at, track.name) not in self._struck_tracks]
        return [present, *(Berth(present.station, track.name) for track in tracks if track.name != present.track)]

    def use(self, resource: Lane | Berth, event: int, mode: Mode) -> Use:
        plan, number = self.plan, self.resources.setdefault(resource, len(self.resources))
        rank, close = self._rank.get(event, 0), self._close.get(event, (-2, 0, 0))
        if isinstance(resource, Berth):
            return Use(number, plan.margins.track_reuse, mode, 0, 0, rank, event, close)
        way = resource.start == plan.calls[event // 2].station
        return Use(number, plan.margins.crossing, mode, way, plan.margins.headway, rank, event, close)

    def earliest(self, event: int) -> int:
        """In the solver's time."""
        if self.frozen(event):
            return self.forecast.times[event] - self.zero
        run = self.plan.run_of[event // 2]
        time = (
            self._from
            if self.terms.early_arrivals and event % 2 == 0 and event > 2 * run.first
            else self.plan.earliest[event]
        )
        if event % 2 == 0 and event == self.forecast.pending[run.key]:
            time = max(time, min(arrival_from_block(self.situation, run, event), self.forecast.times[event]))
        return max(time, self._from) - self.zero

    def lateness(self, take: int) -> list[Cost]:
        run = self.plan.run_of[take // 2]
        if take == 2 * run.first or not self.plan.calls[take // 2].stop or self.frozen(take):
            return []
        return [Cost(self.plan.times[take] - self.zero, SCALE * self.terms.weights.get(run.train.kind, 1))]

    def runs(self, visit: int, extra: int) -> list[tuple[int, list[tuple[int, int]]]]:
        """The ways to run on from a visit, slowest last: each one's least time, and when it may not begin."""
        restrictions, least = self.situation.restrictions, self.plan.least[2 * visit + 2] + extra
        if self.frozen(2 * visit + 1):
            entry = self.forecast.times[2 * visit + 1]
            return [(restrictions.earliest_exit(visit, entry, least)[0] - entry, [])]
        bars = [(bar.start - self.zero, bar.end - self.zero) for bar in restrictions.bars(visit)]
        length = self.plan.section(visit).length
        slowed = [(math.ceil(length * 3.6 / limit.speed), limit) for limit in restrictions.limits(visit)]
        return [
            (
                time,
                sorted([*bars, *((x.start - time + 1 - self.zero, x.end - self.zero) for t, x in slowed if t > time)]),
            )
            for time in sorted({least, *(time for time, _ in slowed if time > least)})
        ]

    def is_barred(self, spans: Sequence[tuple[int, int]], event: int) -> bool:
        return any(start <= self.forecast.times[event] - self.zero < end for start, end in spans)
