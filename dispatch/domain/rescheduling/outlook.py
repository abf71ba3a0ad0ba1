"""How the rest of the day would go under a plan, and the figures that sum that up."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from dispatch.domain.forecast.graph import Forecast, make_forecast, prepare_forecast
from dispatch.domain.forecast.situation import Situation
from dispatch.domain.railway.changes import Change
from dispatch.domain.railway.editor import Editor
from dispatch.domain.railway.plan import Plan
from dispatch.domain.rescheduling.checking import check_changes

LATE = 60
RECENT = 15 * 60


@dataclass(frozen=True)
class Options:
    """What the dispatcher allows, and what things cost. Costs are in seconds of lateness."""

    weights: Mapping[str, int] = field(default_factory=dict)
    """By class. A class that is not named has 1."""
    stations: Sequence[str] = ()
    """The range of a partial prediction. With none, the whole railway."""
    swap_stock: bool = False
    short_turn: bool = False
    cancel: bool = False
    swap_cost: int = 120
    lost_stop_cost: int = 900
    """For each stop that a train no longer makes."""


@dataclass(frozen=True, slots=True)
class Figures:
    total: int
    """Seconds late, summed over the coming arrivals at stops."""
    worst: int
    trains: int
    recovery: int
    """Seconds from now until the last late arrival."""
    lost_stops: int


def what_matters(situation: Situation) -> Situation:
    """Without the trains that are long gone or are not running, since each trial then takes less time."""
    plan, forecast = situation.plan, prepare_forecast(situation, math.inf)
    keys = {
        run.key
        for run in forecast.runs
        if forecast.pending[run.key] < run.events.stop or forecast.times[2 * run.last] >= situation.now - RECENT
    }
    keys |= {key for key, link in plan.links.items() if link.leaving in keys and key in forecast.pending}
    return situation.on(Editor(plan).finish(key for key in plan.by_key if key in keys))


@dataclass(frozen=True)
class Outlook:
    base: Situation
    changes: tuple[Change, ...]
    forecast: Forecast
    options: Options

    @classmethod
    def of(cls, base: Situation, changes: Sequence[Change] = (), options: Options | None = None) -> "Outlook":
        """Raises `InputError` if the changes could not be made."""
        changed = check_changes(base, changes) if changes else base
        return cls(base, tuple(changes), make_forecast(changed, math.inf), options or Options())

    def instead(self, changes: Sequence[Change]) -> "Outlook":
        return Outlook.of(self.base, changes, self.options)

    @property
    def situation(self) -> Situation:
        return self.forecast.situation

    @property
    def plan(self) -> Plan:
        return self.forecast.situation.plan

    def _arrivals(self) -> Iterator[tuple[str, str, int, int]]:
        """Each coming late arrival at a stop: its run, class, time and delay."""
        plan, times, stations = self.plan, self.forecast.times, set(self.options.stations)
        for run in self.forecast.runs:
            for visit in range(max((self.forecast.pending[run.key] + 1) // 2, run.first + 1), run.last + 1):
                delay, call = times[2 * visit] - plan.times[2 * visit], plan.calls[visit]
                if delay > 0 and call.stop and (not stations or call.station in stations):
                    yield run.key, run.train.kind, times[2 * visit], delay

    @cached_property
    def figures(self) -> Figures:
        arrivals = list(self._arrivals())
        late = [(key, time) for key, _, time, delay in arrivals if delay >= LATE]
        now, by_key = self.base.now, self.plan.by_key

        def stops(plan: Plan, key: str) -> int:
            return sum(call.stop for call in plan.by_key[key].train.calls[1:]) if key in plan.by_key else 0

        shortened = {change.run for change in self.changes if change.kind in ("cancel", "stop")}
        return Figures(
            sum(delay for *_, delay in arrivals),
            max((delay for *_, delay in arrivals), default=0),
            len({key for key, _ in late if key in by_key}),
            max((time for _, time in late), default=now) - now,
            sum(max(stops(self.base.plan, key) - stops(self.plan, key), 0) for key in shortened),
        )

    @property
    def charge(self) -> int:
        """What its lost stops and swaps of stock are reckoned to cost. A swap is two changes."""
        relinks = sum(change.kind == "stock" for change in self.changes)
        return self.figures.lost_stops * self.options.lost_stop_cost + relinks * self.options.swap_cost // 2

    @cached_property
    def cost(self) -> int:
        return self.charge + sum(delay * self.options.weights.get(kind, 1) for _, kind, _, delay in self._arrivals())

    @cached_property
    def worst_by_run(self) -> dict[str, int]:
        found: dict[str, int] = {}
        for key, _, _, delay in self._arrivals():
            found[key] = max(found.get(key, 0), delay)
        return found
