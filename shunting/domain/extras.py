"""Fitting extra trains into a day's plan: by a case if one will do, or else by search."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice, product
from random import Random

from dispatch.domain.errors import InputError
from shunting.domain.base import spread
from shunting.domain.cases import Attempt, Case, Condition, Key, Match, adapted, retrieve, unlikeness
from shunting.domain.changes import Change, Draft, changes_between, trains_in
from shunting.domain.checker import Patch, check
from shunting.domain.contradictions import Contradiction
from shunting.domain.moves import SHUNTS_ONLY, Freedom
from shunting.domain.plan import Extra, Link, ShuntPlan, with_extras
from shunting.domain.relations import InTheWay, Patterns, in_the_way
from shunting.domain.search import Limit, Search
from shunting.domain.yard import Yard

MOST_CASES = 12
"""Tried for one train."""
OTHER_TRACK = 600
"""Being on another track counts as being this many seconds further from an extra train."""
FURTHEST = 120
"""Other times are looked for within this many minutes."""


@dataclass(frozen=True)
class Fitting:
    """How one extra train was dealt with."""

    extra: Extra
    arrival: InTheWay
    departure: InTheWay
    pattern_trains: tuple[str, ...]
    """The extra trains in the library that are whole cycles away."""
    attempts: tuple[Attempt, ...] = ()
    match: Match | None = None
    """The case and key that gave its plan. None if the search did, or nothing."""
    added: tuple[Change, ...] = ()
    """What the repair did to the adapted case."""
    nearest: tuple[Extra, ...] = ()
    """If nothing fits: the train at the nearest earlier and later times that were found to work."""


@dataclass(frozen=True)
class Result:
    before: ShuntPlan
    """With the extra trains, and nothing done for them."""
    conflicts: tuple[Contradiction, ...]
    """What they bring into that plan."""
    plan: ShuntPlan | None
    """None if nothing fits."""
    changes: tuple[Change, ...]
    """They apply to `with_extras(base, *extras, shunts=False)`."""
    fittings: tuple[Fitting, ...]
    clashes: tuple[Contradiction, ...] = ()
    """If nothing fits: what was left when the search came closest."""


def plan_extras(
    yard: Yard,
    base: ShuntPlan,
    extras: Sequence[Extra],
    cases: Sequence[Case] = (),
    condition: Condition = Condition.WEEKDAY,
    *,
    keys: Sequence[int] = tuple(Key),
    freedom: Freedom | None = None,
    seed: int = 0,
    seconds: float = 10,
    cancelled: Callable[[], bool] | None = None,
    explain: bool = True,
) -> Result:
    """`cases` are this station's, oldest first. Contradictions that `base` already has are left as they are.

    Without `explain`, a result with no plan has no clashes and no other times.
    """
    before = base
    for extra in extras:
        yard.check_extra(before, extra)
        before = with_extras(before, extra)
    limit, patterns = Limit(seconds, cancelled), Patterns(yard)
    day = _Day(yard, base, freedom or Freedom(), Random(seed), frozenset(check(yard, base)))
    cases = [case for case in cases if case.condition == condition]
    plan, fittings = base, list[Fitting]()
    for extra in extras:
        blocking = in_the_way(yard, base, extra)
        alike = retrieve(cases, extra, blocking, patterns, (Key.ARRIVAL_PATTERN,))
        leaving = retrieve(cases, extra, blocking, patterns, (Key.DEPARTURE_PATTERN,))
        fitting = Fitting(extra, *blocking, tuple(dict.fromkeys(match.train for match in (*alike, *leaving))))
        matches = islice(retrieve(cases, extra, blocking, patterns, map(Key, keys)), MOST_CASES)
        plan, fitting = day.by_cases(plan, fitting, matches, patterns, limit.share(0.25))
        fittings.append(fitting)

    rest = [fitting.extra for fitting in fittings if not fitting.match]
    found = plan if not rest else None
    if rest and len(rest) < len(extras):
        found = day.by_search(extras, with_extras(plan, *rest), limit.share(0.4))
    if not found:
        fittings = [replace(fitting, match=None, added=()) for fitting in fittings]
        found = day.by_search(extras, before, limit.share(0.6))
    conflicts = tuple(fault for fault in check(yard, before) if fault not in day.inherited)
    if found:
        changes = changes_between(with_extras(base, *extras, shunts=False), found)
        return Result(before, conflicts, found, changes, tuple(fittings))
    clashes, nearest = day.explain(extras, limit) if explain else ((), {})
    fittings = [replace(fitting, nearest=nearest.get(fitting.extra, ())) for fitting in fittings]
    return Result(before, conflicts, None, (), tuple(fittings), clashes)


def cases_from(base: ShuntPlan, extras: Sequence[Extra], plan: ShuntPlan, condition: Condition) -> list[Case]:
    """One case for each extra train of an approved plan. A working's changes go with the nearest extra."""
    before = with_extras(base, *extras, shunts=False)
    links = [*before.links, *plan.links]

    def owner(change: Change) -> Extra:
        names = set(trains_in(change))
        names.update(name for link in links if not names.isdisjoint(link) for name in link)
        visits = [before.visits[name] for name in names]
        first, last = min(visit.arrival for visit in visits), max(visit.departure for visit in visits)

        def distance(extra: Extra) -> tuple[bool, int]:
            elsewhere = all(visit.track not in (extra.arrival_track, extra.departure_track) for visit in visits)
            apart = max(extra.arrival - last, first - extra.departure, 0)
            return names.isdisjoint(extra.link), apart + OTHER_TRACK * elsewhere

        return min(extras, key=distance)

    changes = [(owner(change), change) for change in changes_between(before, plan)]
    return [Case(extra, condition, tuple(change for own, change in changes if own is extra)) for extra in extras]


@dataclass
class _Day:
    yard: Yard
    base: ShuntPlan
    freedom: Freedom
    random: Random
    inherited: frozenset[Contradiction]

    def _search(self, reference: ShuntPlan, start: ShuntPlan, extras: Iterable[Extra], freedom: Freedom) -> Search:
        fixed: list[str | Link] = [name for name in start.visits if name not in self.yard.sources]
        fixed += [extra.link for extra in extras if extra.shunt]
        return Search(self.yard, reference, start, freedom, self.random, fixed, self.inherited)

    def by_cases(
        self, plan: ShuntPlan, fitting: Fitting, matches: Iterable[Match], patterns: Patterns, limit: Limit
    ) -> tuple[ShuntPlan, Fitting]:
        extra = fitting.extra
        before = with_extras(plan, extra)
        given = [link for link, shunt in plan.shunts.items() if link not in self.base.links]
        for match in matches:
            if limit.over():
                break
            draft = Draft(self.yard, before)
            for change in adapted(match, extra, patterns):
                with suppress(InputError):
                    change.apply(draft)
            start = draft.finish()
            search = self._search(before, start, [extra], SHUNTS_ONLY)
            search.moves.fixed |= frozenset(given)
            sound, same = not search.faults(), unlikeness(match, extra) == (0, 0)
            solved = sound or search.walk(limit, steps=14)
            # A case for the very same train is kept whole: the planner may have had reasons that no rule knows.
            if solved and not (sound and same):
                search.prune(limit)
            found = search.board.plan()
            borrowed, made = changes_between(before, start), changes_between(before, found)
            solved = solved and ((sound and same) or not set(borrowed).isdisjoint(made))
            fitting = replace(fitting, attempts=(*fitting.attempts, Attempt(match, solved, solved and not sound)))
            if solved:
                return found, replace(fitting, match=match, added=tuple(c for c in made if c not in borrowed))
        return plan, fitting

    def by_search(self, extras: Sequence[Extra], start: ShuntPlan, limit: Limit) -> ShuntPlan | None:
        reference = with_extras(self.base, *extras)
        search = self._search(reference, start, extras, self.freedom)
        found = search.solve(limit, steps=16 + 16 * len(extras), tries=40, enough=5)
        if not found:
            return None
        search = self._search(reference, found, extras, self.freedom)
        spread(search, [link for link, shunt in found.shunts.items() if shunt != reference.links.get(link)])
        return search.board.plan()

    def explain(
        self, extras: Sequence[Extra], limit: Limit
    ) -> tuple[tuple[Contradiction, ...], dict[Extra, tuple[Extra, ...]]]:
        start = with_extras(self.base, *extras)
        search = self._search(start, start, extras, self.freedom)
        search.walk(limit.share(0.7), 20 * len(extras))
        clashes = tuple(sorted(search.faults(), key=lambda fault: fault.start))
        named = {name for fault in clashes for name in fault.trains}
        stuck = [extra for extra in extras if not named.isdisjoint(extra.link)] or list(extras)
        nearest = {}
        for number, extra in enumerate(stuck):
            share = limit.rest(1 / (len(stuck) - number))
            others, plan = self._without(extra, extras, stuck, share.rest(0.4))
            nearest[extra] = self._nearest(extra, others, plan, share)
        return clashes, nearest

    def _without(
        self, extra: Extra, extras: Sequence[Extra], stuck: Sequence[Extra], limit: Limit
    ) -> tuple[list[Extra], ShuntPlan]:
        """A plan for as many of the other extra trains as can have one."""
        for left_out in [extra], stuck:
            others = [other for other in extras if other not in left_out]
            start = with_extras(self.base, *others)
            if plan := self._search(start, start, others, self.freedom).solve(limit, 30 * len(others), tries=2):
                return others, plan
        return [], self.base

    def _nearest(self, extra: Extra, others: Sequence[Extra], plan: ShuntPlan, limit: Limit) -> tuple[Extra, ...]:
        """Times that need only shunts are quick to find, so they come first; nearer ones are then looked for."""
        reference = with_extras(self.base, *others, extra)
        visits, links, start = dict(reference.visits), dict(reference.links), with_extras(plan, extra)
        search = self._search(ShuntPlan(visits, links), start, [*others, extra], self.freedom)
        found: dict[int, int] = {}
        for freedom, steps in (SHUNTS_ONLY, 2), (self.freedom, 12):
            search.moves.freedom = freedom
            for minutes, sign in product(range(1, FURTHEST + 1), (-1, 1)):
                moved = extra.shifted(sign * minutes * 60)
                if minutes >= found.get(sign, FURTHEST + 1) or moved.arrival < 0 or limit.over():
                    continue
                patch = Patch({visit.name: visit for visit in moved.visits}, {moved.link: moved.shunt})
                # The reference moves too, or the search would put the train back.
                visits.update({visit.name: visit for visit in moved.visits})
                links.update(patch.links)
                search.apply(patch)
                if search.walk(limit, steps):
                    found[sign] = minutes
                search.back_to(0)
        return tuple(extra.shifted(sign * found[sign] * 60) for sign in sorted(found))
