"""A duty as the steps on its card, which are also the bars on the day's chart."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from dispatch.domain.planning.crews.duties import Mode, joined
from dispatch.domain.planning.crews.rules import Rules
from dispatch.domain.railway.clock import HOUR
from dispatch.models.crews import Duty

LETTER = 0.0055
"""The share of the chart's width that a letter takes on a small screen."""


@dataclass(frozen=True, slots=True)
class Step:
    kind: str
    name: str
    start: int
    end: int
    here: str
    there: str = ""
    train: str = ""


def steps_of(row: Duty, rules: Rules) -> Iterator[Step]:
    duty = row.to_domain()
    names = {Mode.DRIVE: _("Drive"), Mode.RIDE: _("Ride as a passenger"), Mode.ROAD: _("Go by road")}
    ready = duty.start + rules.sign_on
    yield Step("sign", _("Sign on"), duty.start, ready, duty.base)
    for leg in joined(duty.legs):
        if leg.leaves - ready >= rules.break_length:
            yield Step("break", _("Break"), ready, leg.leaves, leg.start)
        yield Step(leg.mode, names[leg.mode], leg.leaves, leg.arrives, leg.start, leg.end, leg.train)
        ready = leg.arrives
    yield Step("sign", _("Sign off"), duty.end - rules.sign_off, duty.end, duty.base)


class Chart:
    """Places are percentages of its width, as text that no locale changes."""

    def __init__(self, duties: Sequence[Duty], rules: Rules, now: int) -> None:
        first = min((duty.start for duty in duties), default=0) // HOUR
        self.hours = max((duty.end for duty in duties), default=0) // HOUR + 1 - first
        self._start, self._span = first * HOUR, self.hours * HOUR
        self.ticks = [hour % 24 if hour < 0 else hour for hour in range(first, first + self.hours)]
        self.now = self._share(now - self._start) if 0 <= now - self._start <= self._span else None
        self.rows = [(duty, [self._bar(step) for step in steps_of(duty, rules)]) for duty in duties]

    def _share(self, seconds: int) -> str:
        return f"{100 * seconds / self._span:.2f}"

    def _bar(self, step: Step) -> tuple[Step, str, str, str]:
        """A bar too short for the train's whole name shows its last word, which is usually the number."""
        length = step.end - step.start
        label = step.train if length / self._span > LETTER * len(step.train) else step.train.rpartition(" ")[2]
        return step, label, self._share(step.start - self._start), self._share(length)
