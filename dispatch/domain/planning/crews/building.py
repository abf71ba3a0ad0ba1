"""Building a day's duties.

Every piece starts as a duty of its own. Each round cuts a stretch of time out of many duties, and hands the stretches
out again by an exact assignment. The cost favours full duties beside near-empty ones, so that the latter run dry.
The search is seeded and counts rounds, not seconds: one timetable always gives the same duties.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dispatch.domain.planning.crews.duties import Duty, Leg, Why, pieces_of, still_fits
from dispatch.domain.planning.crews.rules import MINUTE, Rules
from dispatch.domain.planning.crews.travel import NEVER, Ints, Travel
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.timetable import Timetable

AT_ONCE = 130
"""Duties in one round."""
MOST_ROUNDS = 900
SMALL_CHANGE = 0.25
"""While a new plan upsets no more than this share of a day's duties, the others stay as they are."""
BARRED = 1e9
# Costs, beside that of a duty, which is the length of the longest.
PAID = 0.15
RIDING = 0.15
FULLNESS = 0.6
CHANGE_OF_SET = MINUTE
ROAD = 20 * MINUTE

Chain = tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Built:
    duties: tuple[Duty, ...]
    uncovered: tuple[tuple[Leg, Why], ...]


class _Stretch(NamedTuple):
    """All that the rules need to know of some pieces in a row. Each field has an entry for each stretch."""

    first: Ints
    last: Ints
    first_spell_ends: Ints
    last_spell_starts: Ints
    unbroken: NDArray[np.bool_]
    driving: Ints
    cost: NDArray[np.float64]

    def take(self, rows: Any) -> "_Stretch":
        return _Stretch._make(field[rows] for field in self)


class _Search:
    def __init__(self, travel: Travel) -> None:
        self.travel, self.rules = travel, travel.rules
        self.random = np.random.default_rng(0)
        self.leaves: list[int] = travel.leaves.tolist()
        each, driving = np.arange(travel.none + 1), travel.arrives - travel.leaves
        self.single = _Stretch(each, each, travel.arrives, travel.leaves, each >= 0, driving, np.zeros(len(each)))
        self.to_start = RIDING * (travel.leaves[:, None] - travel.out) + ROAD * travel.road_out
        self.from_end = RIDING * (travel.home - travel.arrives[:, None]) + ROAD * travel.road_home

    def join(self, a: _Stretch, b: _Stretch) -> _Stretch:
        travel, rules = self.travel, self.rules
        no_a, no_b = a.first == travel.none, b.first == travel.none
        place = travel.start[b.first]
        boards, there = travel.boards[a.last, place], travel.reach[a.last, place]
        wait, stays = travel.leaves[b.first] - there, travel.onward[a.last] == b.first
        rested = np.maximum(wait, boards - travel.arrives[a.last]) >= rules.break_length + rules.slack
        fits = rested | (b.first_spell_ends - a.last_spell_starts <= rules.longest_spell - rules.slack)
        cost = np.where(fits & (stays | (wait >= travel.margin)), RIDING * (there - boards), BARRED)
        return _Stretch(
            np.where(no_a, b.first, a.first),
            np.where(no_b, a.last, b.last),
            np.where(no_a | (a.unbroken & ~rested & ~no_b), b.first_spell_ends, a.first_spell_ends),
            np.where(no_b | (b.unbroken & ~rested & ~no_a), a.last_spell_starts, b.last_spell_starts),
            a.unbroken & b.unbroken & (no_a | no_b | ~rested),
            a.driving + b.driving,
            a.cost + b.cost + np.where(no_a | no_b, 0, cost + CHANGE_OF_SET * ~stays),
        )

    def stretches(self, chains: Sequence[Chain]) -> _Stretch:
        width = 1 << (max(1, *map(len, chains)) - 1).bit_length()
        padding = (self.travel.none,) * width
        whole = self.single.take(np.array([(chain + padding)[:width] for chain in chains]))
        while whole.first.shape[1] > 1:
            whole = self.join(whole.take(np.s_[:, 0::2]), whole.take(np.s_[:, 1::2]))
        return whole.take(np.s_[:, 0])

    def by_base(self, first: Ints, last: Ints) -> NDArray[np.float64]:
        rules = self.rules
        length = self.travel.home[last] - self.travel.out[first] + rules.sign_on + rules.sign_off
        # Slack is given up sooner than leave a piece without a crew.
        limit = rules.longest_duty - rules.slack * (first != last)
        return np.where(length <= limit[:, None], PAID * length + self.to_start[first] + self.from_end[last], BARRED)

    def cost(self, duty: _Stretch) -> NDArray[np.float64]:
        longest = self.rules.longest_duty
        own = longest - FULLNESS * duty.driving**2 / longest + self.by_base(duty.first, duty.last).min(axis=1)
        return np.where(duty.first == self.travel.none, 0, own + duty.cost)

    def _may_follow(self, last: Ints, first: Ints) -> NDArray[np.bool_]:
        """A quick sieve, which spares most pairs the full reckoning."""
        travel = self.travel
        in_time = travel.reach[last, travel.start[first]] <= travel.leaves[first]
        return np.asarray(in_time | (last == travel.none) | (first == travel.none))

    def deal_again(self, chains: list[Chain], start: int, end: int, heat: float) -> list[Chain]:
        from scipy.optimize import linear_sum_assignment

        chains = [*chains, (), ()]
        shifts = self.random.integers(-HOUR, HOUR, len(chains)) * self.random.integers(2)
        heads, middles, tails = [], [], []
        for chain, shift in zip(chains, shifts.tolist(), strict=True):
            a = bisect_left(chain, start + shift, key=self.leaves.__getitem__)
            b = bisect_left(chain, end + shift, key=self.leaves.__getitem__)
            heads.append(chain[:a])
            middles.append(chain[a:b])
            tails.append(chain[b:])
        size, parts = len(chains), self.stretches([*heads, *middles, *tails])
        head, middle, tail = (parts.take(np.s_[n * size : (n + 1) * size]) for n in range(3))
        rows, columns = np.nonzero(
            self._may_follow(head.last[:, None], middle.first) & self._may_follow(middle.last, tail.first[:, None])
        )
        duties = self.join(head.take(rows), middle.take(columns))
        if end < NEVER:
            duties = self.join(duties, tail.take(rows))
        costs = np.full((size, size), BARRED)
        costs[rows, columns] = self.cost(duties) + heat * self.random.random(len(rows))
        dealt = (heads[row] + middles[to] + tails[row] for row, to in zip(*linear_sum_assignment(costs), strict=True))
        return [chain for chain in dealt if chain]

    def run(self, pieces: Sequence[int]) -> list[Chain]:
        chains: list[Chain] = [(piece,) for piece in pieces]
        best, rounds = chains, min(MOST_ROUNDS, 150 + len(pieces) // 2, 6 * len(pieces))
        for number in range(rounds):
            start = self.leaves[pieces[int(self.random.integers(len(pieces)))]]
            end = start + int(self.random.integers(HOUR // 2, 4 * HOUR)) if number % 2 else 2 * NEVER
            away = [max(self.leaves[chain[0]] - start, start - self.leaves[chain[-1]], 0) for chain in chains]
            order = np.argsort(np.array(away) + self.random.random(len(chains)) * 6 * HOUR)
            chosen, rest = [chains[n] for n in order[:AT_ONCE]], [chains[n] for n in order[AT_ONCE:]]
            chains = rest + self.deal_again(chosen, start, end, HOUR / 2 * max(0, 0.9 - number / rounds))
            if len(chains) <= len(best):
                best = chains
        return best


def build_duties(timetable: Timetable, rules: Rules, pieces: Sequence[Leg] | None = None) -> Built:
    """For these pieces, or for the whole day. The duties come by base, earliest first."""
    pieces = pieces_of(timetable, rules) if pieces is None else pieces
    if not pieces:
        return Built((), ())
    travel = Travel(timetable, rules, pieces)
    obstacles, search, duties = travel.obstacles(), _Search(travel), []
    if chains := search.run([n for n in range(len(pieces)) if n not in obstacles]):
        whole = search.stretches(chains)
        bases = search.by_base(whole.first, whole.last).argmin(axis=1).tolist()
        duties = [travel.duty(chain, base) for chain, base in zip(chains, bases, strict=True)]
    return Built(_in_order(duties, rules), tuple((pieces[n], why) for n, why in obstacles.items()))


def _in_order(duties: Iterable[Duty], rules: Rules) -> tuple[Duty, ...]:
    return tuple(sorted(duties, key=lambda duty: (rules.bases.index(duty.base), duty.start, duty.legs)))


def build_the_rest(timetable: Timetable, rules: Rules, kept: Iterable[Duty]) -> Built:
    """Duties for the pieces that these do not drive."""
    held = {(leg.train, leg.first) for duty in kept for leg in duty.legs if leg.driven}
    pieces = [piece for piece in pieces_of(timetable, rules) if (piece.train, piece.first) not in held]
    return build_duties(timetable, rules, pieces)


def adapt_duties(usual: Built, timetable: Timetable, rules: Rules) -> Built:
    """A day that differs little from a usual one keeps those of its duties that still fit."""
    kept = [duty for duty in usual.duties if still_fits(duty, timetable, rules)]
    if len(kept) < (1 - SMALL_CHANGE) * len(usual.duties):
        kept = []
    rest = build_the_rest(timetable, rules, kept)
    return Built(_in_order([*kept, *rest.duties], rules), rest.uncovered)
