"""A day that has been run, to be lived through again."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from dispatch.domain.forecast.situation import Actuals, Situation
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.restrictions import Restriction, Restrictions


@dataclass(frozen=True)
class PastDay:
    plan: Plan
    reports: Sequence[tuple[int, int]]
    """Each actual time with its event, in the order of the times."""
    restrictions: Sequence[Restriction] = ()
    controlled: bool = False
    until: int | None = None
    """If the day is not over, how far it has got."""

    def situations(self, instants: Iterable[int]) -> Iterator[Situation]:
        """What was known at each of these rising instants. Each is good only until the next is asked for."""
        actuals, told = Actuals(self.plan), 0
        for now in instants:
            while told < len(self.reports) and self.reports[told][0] <= now:
                time, event = self.reports[told]
                run = self.plan.run_of[event // 2]
                actuals.add(run.key, event - 2 * run.first, time)
                told += 1
            known = Restrictions(self.plan, (each for each in self.restrictions if each.start <= now))
            yield Situation(now, actuals, known, controlled=self.controlled)

    @cached_property
    def outcome(self) -> Actuals:
        return next(self.situations([self.reports[-1][0] if self.reports else 0])).actuals
