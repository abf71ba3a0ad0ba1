"""What will go wrong for a day's crews, and the swaps that would put it right."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from dispatch.domain.forecast.graph import HORIZON
from dispatch.domain.planning.crews.duties import Duty, Leg
from dispatch.domain.planning.crews.following import Hitch, Running, Snag
from dispatch.domain.planning.crews.roster import Room
from dispatch.domain.railway.clock import HOUR

PARTNERS = 12
"""How many crews are tried at each place where work could change hands."""
LONGEST_WAIT = 4 * HOUR
STILL_OUT = 6 * HOUR
"""How long after its planned end a duty may yet be under way."""
TOLERANCE = 30
"""Seconds. Less than this would be shown as no minutes at all."""
_NO_LIMIT = 10**9


@dataclass(frozen=True, eq=False)
class Crew:
    """A duty and whoever works it. Someone spare has no duty's key; a train in no duty has no person either."""

    key: int | None
    person: int | None
    duty: Duty
    room: Room | None

    @property
    def name(self) -> str:
        return self.room.diary.name if self.room else ""


class Means(StrEnum):
    TRAVEL = "travel"
    EXCHANGE = "exchange"
    HAND_OVER = "hand_over"
    CALL_OUT = "call_out"


class Share(NamedTuple):
    """All that a crew is to drive from now on."""

    crew: Crew
    drives: Sequence[Leg]


@dataclass(frozen=True, slots=True)
class Swap:
    means: Means
    shares: tuple[Share, ...]
    """The crew in trouble comes first."""


def _mark(crew: Crew, snag: Snag) -> tuple[object, ...]:
    """Lateness belongs to the train, whoever is to drive it; hours belong to the person."""
    return (snag.leg.train, snag.leg.last) if snag.hitch in (Hitch.NOBODY, Hitch.LATE) else (crew.person, snag.hitch)


class Outlook:
    """One day's crews under one forecast. Times count from the start of that day.

    Duties that end after `known` are left alone, since the plan may lack their trains.
    """

    def __init__(
        self, running: Running, now: int, crews: Sequence[Crew], spare: Mapping[int, Room], known: int = _NO_LIMIT
    ) -> None:
        self.running, self.rules, self.now, self.spare = running, running.rules, now, spare
        near = (crew for crew in crews if crew.duty.start <= now + HORIZON and not self._is_over(crew.duty))
        self.duties = {crew: running.follow(crew.duty) for crew in near if crew.duty.end <= known}
        covered = defaultdict(list)
        for leg in (leg for crew in crews for leg in crew.duty.legs if leg.driven):
            covered[leg.train].append((leg.first, leg.last))
        times, limit = running.plan.times, running.origin + now + HORIZON
        for name, run in running.runs.items():
            coming = times[2 * run.first] <= limit and times[2 * run.last] + STILL_OUT >= running.origin + now
            if coming and (gaps := running.stretches_without(run, covered[name])):
                duty = Duty(gaps[0].start, gaps[0].leaves, gaps[-1].arrives, tuple(gaps))
                self.duties[Crew(None, None, duty, None)] = duty
        self.snags = {crew: self._snags(crew, duty) for crew, duty in self.duties.items()}

    def _is_over(self, duty: Duty) -> bool:
        if duty.end >= self.now or duty.end + STILL_OUT < self.now:
            return duty.end < self.now
        last = next((self.running.timed(leg) for leg in reversed(duty.legs) if leg.train), None)
        return last is not None and last.arrives < self.now

    def _snags(self, crew: Crew, duty: Duty) -> list[Snag]:
        if crew.room is None:
            return [Snag(Hitch.NOBODY, leg) for leg in duty.legs if leg.driven and leg.leaves >= self.now]
        found = self.running.snags(duty, crew.room.latest - self.running.origin)
        return [snag for snag in found if snag.time >= self.now]

    def troubles(self) -> Iterator[tuple[Crew, Snag]]:
        """Each crew's first, since the rest mostly follow from it. A train left standing comes before long hours."""
        for crew, every in self.snags.items():
            if snags := [snag for snag in every if snag.amount >= TOLERANCE or snag.hitch is Hitch.NOBODY]:
                snag = next((snag for snag in snags if snag.hitch is Hitch.LATE), snags[0])
                if snag.hitch is not Hitch.NOBODY or snag.time <= self.now + HORIZON:
                    yield crew, snag

    def to_drive(self, crew: Crew) -> list[Leg]:
        legs = self.duties[crew].legs if crew in self.duties else ()
        return [leg for leg in legs if leg.driven and leg.leaves >= self.now]

    def _behind(self, crew: Crew) -> list[Leg]:
        return [leg for leg in self.duties[crew].legs if leg.leaves < self.now]

    def spare_crew(self, person: int) -> Crew:
        room = self.spare[person]
        return Crew(None, person, Duty(room.diary.base, 0, 0, ()), room)

    def outcome(self, share: Share) -> Duty:
        crew, drives = share
        if crew in self.duties:
            return self.running.follow(replace(crew.duty, legs=(*self._behind(crew), *drives)), self.now)
        # Someone called out comes as late as will do.
        rules, soonest = self.rules, self.now + self.rules.call_out
        start = max(soonest, drives[0].leaves - rules.sign_on - LONGEST_WAIT // 2)
        duty = self.running.follow(replace(crew.duty, start=start, legs=tuple(drives)))
        return replace(duty, start=max(soonest, duty.legs[0].leaves - rules.sign_on - rules.slack))

    def snags_left(self, swap: Swap, target: Snag) -> int | None:
        """How many of the crews' other snags remain. None unless it cures this one, and makes nothing worse."""
        before = {_mark(crew, snag): snag.amount for crew, _ in swap.shares for snag in self.snags.get(crew, ())}
        before.pop(_mark(swap.shares[0].crew, target), None)
        left, origin = 0, self.running.origin
        for share in reversed(swap.shares):
            crew, duty = share.crew, self.outcome(share)
            longer = crew not in self.duties or duty.end > self.duties[crew].end
            if crew.room and longer and not crew.room.allows(origin + duty.start, origin + duty.end):
                return None
            for snag in self._snags(crew, duty):
                if snag.amount > before.get(_mark(crew, snag), -1):
                    return None
                left += 1
        return left

    def cure(self, crew: Crew, snag: Snag) -> Swap | None:
        """The least upsetting swap that leaves both crews clear, or else the one that leaves fewest snags."""
        best, fewest = None, _NO_LIMIT
        for swap in self._swaps(crew, snag):
            left = self.snags_left(swap, snag)
            if left == 0:
                return swap
            if left is not None and left < fewest:
                best, fewest = swap, left
        return best

    @cached_property
    def _free_at(self) -> dict[str, list[tuple[int, Crew, int]]]:
        """At each station, latest first: when a crew is there, and how many of its coming drives are then done."""
        found = defaultdict(list)
        for crew, duty in self.duties.items():
            if crew.room and duty.end > self.now:
                behind, done = self._behind(crew), 0
                ready = behind[-1].arrives if behind else duty.start + self.rules.sign_on
                found[behind[-1].end if behind else duty.base].append((max(ready, self.now), crew, 0))
                for leg in (leg for leg in duty.legs if leg.leaves >= self.now):
                    done += leg.driven
                    found[leg.end].append((leg.arrives, crew, done))
        return {station: sorted(rows, key=lambda row: -row[0]) for station, rows in found.items()}

    def _partners(self, crew: Crew, piece: Leg) -> list[tuple[Crew, int]]:
        there = self._free_at.get(piece.start, ())
        found = (
            (other, n) for time, other, n in there if 0 <= piece.leaves - time <= LONGEST_WAIT and other is not crew
        )
        waiting = [
            (other, n)
            for other, n in found
            if all(leg.leaves > piece.leaves - HOUR for leg in self.to_drive(other)[n:][:1])
        ]
        return waiting[:PARTNERS]

    def _swaps(self, crew: Crew, snag: Snag) -> Iterator[Swap]:
        own = self.to_drive(crew)
        if crew.room:
            yield Swap(Means.TRAVEL, (Share(crew, own),))
        until = own.index(snag.leg) + 1 if snag.leg in own else len(own)
        cuts = list(range(until))[::-1][: 1 if snag.hitch is Hitch.NOBODY else 4]
        spans = [(a, b) for a in cuts for b in dict.fromkeys((len(own), a + 1, a + 2)) if b <= len(own)]
        for a, b in spans:
            for other, n in self._partners(crew, own[a]):
                theirs = self.to_drive(other)
                returned = (len(theirs) if b == len(own) else n + b - a) if crew.room else n
                for m in dict.fromkeys((n, min(returned, len(theirs)))):
                    mine = Share(crew, [*own[:a], *theirs[n:m], *own[b:]])
                    shares = mine, Share(other, [*theirs[:n], *own[a:b], *theirs[m:]])
                    yield Swap(Means.EXCHANGE if m > n else Means.HAND_OVER, shares)
        for a, b in spans:
            for person in self._to_call(own[a:b]):
                yield Swap(Means.CALL_OUT, (Share(crew, own[:a] + own[b:]), Share(self.spare_crew(person), own[a:b])))

    def _to_call(self, drives: Sequence[Leg]) -> Iterator[int]:
        """From each base, whoever has worked least of those free to come. The base on the spot comes first."""
        origin = self.running.origin
        for base in sorted(self.rules.bases, key=lambda base: base != drives[0].start):
            if people := [person for person, room in self.spare.items() if room.diary.base == base]:
                duty = self.outcome(Share(self.spare_crew(people[0]), drives))
                free = [each for each in people if self.spare[each].allows(origin + duty.start, origin + duty.end)]
                if free:
                    yield min(free, key=lambda person: self.spare[person].load)
