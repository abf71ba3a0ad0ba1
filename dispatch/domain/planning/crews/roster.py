"""Who may work a duty, and who should."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from dispatch.domain.planning.crews.duties import Duty
from dispatch.domain.planning.crews.rules import Rules
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.text import gettext as _

_BARRED = 1e9
_KEEP = 1e5
_FAR = 10**12


@dataclass(slots=True)
class Diary:
    """One person's work and absences."""

    name: str
    base: str
    absences: list[tuple[int, int]] = field(default_factory=list)
    work: dict[date, tuple[int, int]] = field(default_factory=dict)
    """Each service day's signing on and off. These and the absences are on one time axis."""


class Room:
    """What a person's other days leave free on one day."""

    def __init__(self, rules: Rules, diary: Diary, day: date) -> None:
        self.rules, self.diary = rules, diary
        work = {(other - day).days: times for other, times in diary.work.items() if other != day}
        self.earliest = max((end + rules.rest for n, (_on, end) in work.items() if n < 0), default=-_FAR)
        self.latest = min((start - rules.rest for n, (start, _off) in work.items() if n > 0), default=_FAR)
        hours = [work[n][1] - work[n][0] if n in work else 0 for n in range(-6, 7)]
        self.left = rules.weekly - max(sum(hours[n : n + 7]) for n in range(7))
        self.load = sum(end - start for start, end in work.values())
        self.in_row = 1
        for step in (-1, 1):
            n = step
            while n in work:
                self.in_row, n = self.in_row + 1, n + step

    def allows(self, start: int, end: int, slack: int = 0) -> bool:
        return (
            self.earliest + slack <= start
            and end + slack <= self.latest
            and end - start <= self.left
            and self.in_row <= self.rules.days_in_row
            and not self._absent(start, end)
        )

    def _absent(self, start: int, end: int) -> bool:
        return any(first < end and start < last for first, last in self.diary.absences)

    def objection(self, base: str, start: int, end: int) -> str:
        """Why the person cannot work these hours, or nothing."""
        if base != self.diary.base:
            words = _("{name} is based at {base}")
        elif self.allows(start, end):
            return ""
        elif self._absent(start, end):
            words = _("{name} is absent")
        elif start < self.earliest:
            words = _("{name} would have too little rest after the duty before")
        elif end > self.latest:
            words = _("{name} would have too little rest before the next duty")
        elif self.in_row > self.rules.days_in_row:
            words = _("{name} would work {days} days in a row")
        else:
            words = _("{name} would work too many hours in seven days")
        return words.format(name=self.diary.name, base=self.diary.base, days=self.in_row)


def staff_day(
    rules: Rules,
    day: date,
    origin: int,
    duties: Sequence[Duty],
    diaries: Mapping[int, Diary],
    holders: Mapping[int, Collection[int]] | None = None,
) -> dict[int, int]:
    """A person for as many duties as can have one, by the duty's place in the list.

    People keep the duties that `holders` gives them, unless moving fills another. Otherwise the longest duties
    go to those who have worked least, and those who have worked most have the day off.
    """
    from scipy.optimize import linear_sum_assignment

    chosen = {}
    for base in dict.fromkeys(duty.base for duty in duties):
        wanted = [n for n, duty in enumerate(duties) if duty.base == base]
        people = [key for key, diary in diaries.items() if diary.base == base]
        costs = np.full((len(wanted), len(people)), _BARRED)
        for column, person in enumerate(people):
            room, held = Room(rules, diaries[person], day), (holders or {}).get(person, ())
            yesterday = diaries[person].work.get(day - timedelta(days=1))
            for row, n in enumerate(wanted):
                start, end = origin + duties[n].start, origin + duties[n].end
                if room.allows(start, end, 0 if n in held else rules.slack):
                    shift = abs(start - yesterday[0] - 24 * HOUR) / HOUR if yesterday else 0
                    costs[row, column] = room.load * (end - start) / HOUR**2 + shift - _KEEP * (n in held)
        rows, columns = linear_sum_assignment(costs)
        for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
            if costs[row, column] < _BARRED:
                chosen[wanted[row]] = people[column]
    return chosen
