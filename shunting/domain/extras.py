"""Fitting extra trains into a day's plan: by a case if one will do, or else by search."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from random import Random

from dispatch.domain.errors import InputError
from shunting.domain.base import spread
from shunting.domain.cases import Attempt, Case, Condition, Key, Match, adapted, retrieve, unlikeness
from shunting.domain.changes import Change, Draft, changes_between, trains_in
from shunting.domain.checker import check
from shunting.domain.contradictions import Contradiction
from shunting.domain.moves import SHUNTS_ONLY, Freedom
from shunting.domain.plan import Extra, Link, ShuntPlan, with_extras
from shunting.domain.relations import InTheWay, Patterns, in_the_way
from shunting.domain.search import Limit, Search
from shunting.domain.yard import Yard

MOST_CASES = 12
"""Tried for one train."""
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
    keys: Sequence[Key] = tuple(Key),
    freedom: Freedom | None = None,
    seed: int = 0,
    seconds: float = 10,
    cancelled: Callable[[], bool] | None = None,
) -> Result:
    """`cases` are this station's, oldest first. Contradictions that `base` already has are left as they are."""
    before = base
    for extra in extras:
        yard.check_extra(before, extra)
        before = with_extras(before, extra)
    limit, patterns = Limit(seconds, cancelled), Patterns(yard)
    day = _Day(yard, base, freedom or Freedom(), Random(seed), frozenset(check(yard, base)))
    cases = [case for case in cases if case.condition is condition]
    plan, fittings = base, list[Fitting]()
    for extra in extras:
        blocking = in_the_way(yard, base, extra)
        alike = retrieve(cases, extra, blocking, patterns, (Key.ARRIVAL_PATTERN,))
        leaving = retrieve(cases, extra, blocking, patterns, (Key.DEPARTURE_PATTERN,))
        fitting = Fitting(extra, *blocking, tuple(dict.fromkeys(match.train for match in (*alike, *leaving))))
        matches = islice(retrieve(cases, extra, blocking, patterns, keys), MOST_CASES)
        plan, fitting = day.by_cases(plan, fitting, matches, patterns, limit.share(0.3))
        fittings.append(fitting)

    rest = [fitting.extra for fitting in fittings if not fitting.match]
    found = plan if not rest else None
    if rest and len(rest) < len(extras):
        found = day.by_search(extras, with_extras(plan, *rest), limit.share(0.45))
    if not found:
        fittings = [replace(fitting, match=None, added=()) for fitting in fittings]
        found = day.by_search(extras, before, limit.share(0.7))
    conflicts = tuple(fault for fault in check(yard, before) if fault not in day.inherited)
    if found:
        changes = changes_between(with_extras(base, *extras, shunts=False), found)
        return Result(before, conflicts, found, changes, tuple(fittings))
    clashes, nearest = day.explain(extras, limit)
    fittings = [replace(fitting, nearest=nearest.get(fitting.extra, ())) for fitting in fittings]
    return Result(before, conflicts, None, (), tuple(fittings), clashes)


def cases_from(base: ShuntPlan, extras: Sequence[Extra], plan: ShuntPlan, condition: Condition) -> list[Case]:
    """One case for each extra train of an approved plan. A working's changes go with the extra nearest in time."""
    before = with_extras(base, *extras, shunts=False)
    links = [*before.links, *plan.links]

    def owner(change: Change) -> Extra:
        names = set(trains_in(change))
        names.update(name for link in links if not names.isdisjoint(link) for name in link)
        times = [before.visits[name].time for name in names]
        return min(
            extras,
            key=lambda extra: (
                names.isdisjoint(extra.link),
                max(extra.arrival - max(times), min(times) - extra.departure),
            ),
        )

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
        found = search.solve(limit, steps=12 + 12 * len(extras), tries=16, enough=5)
        if not found:
            return None
        search = self._search(reference, found, extras, self.freedom)
        spread(search, [link for link, shunt in found.shunts.items() if shunt != reference.links.get(link)])
        return search.board.plan()

    def _fits(self, extras: Sequence[Extra], limit: Limit, freedom: Freedom, steps: int) -> bool:
        start = with_extras(self.base, *extras)
        return self._search(start, start, extras, freedom).walk(limit, steps * len(extras))

    def explain(
        self, extras: Sequence[Extra], limit: Limit
    ) -> tuple[tuple[Contradiction, ...], dict[Extra, tuple[Extra, ...]]]:
        start = with_extras(self.base, *extras)
        search = self._search(start, start, extras, self.freedom)
        search.walk(limit.share(0.75), 20 * len(extras))
        clashes = tuple(sorted(search.faults(), key=lambda fault: fault.start))
        named = {name for fault in clashes for name in fault.trains}
        stuck = [extra for extra in extras if not named.isdisjoint(extra.link)] or list(extras)
        nearest = {}
        for extra in stuck:
            others = [other for other in extras if other is not extra and (len(stuck) == 2 or other not in stuck)]
            nearest[extra] = self._nearest(extra, others, limit)
        return clashes, nearest

    def _nearest(self, extra: Extra, others: Sequence[Extra], limit: Limit) -> tuple[Extra, ...]:
        found: dict[int, Extra] = {}
        for minutes in range(1, FURTHEST + 1):
            for sign in (sign for sign in (-1, 1) if sign not in found and not limit.over()):
                moved = extra.shifted(sign * minutes * 60)
                if moved.arrival >= 0 and self._fits([*others, moved], limit, self.freedom, 10):
                    found[sign] = moved
        return tuple(found[sign] for sign in sorted(found))
