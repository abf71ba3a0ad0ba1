"""What is known at one moment: everything that a forecast starts from."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.restrictions import Restriction, Restrictions
from dispatch.domain.railway.timetable import Basis
from dispatch.domain.signalling.matching import believable
from dispatch.domain.signalling.tracking import Place


class Actuals:
    """The reported times of a plan's events, as far as they can be believed."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.times: dict[int, int] = {}
        self.own: dict[str, dict[int, int]] = defaultdict(dict)
        """The same, by run and that run's own event."""
        self._reported: dict[str, dict[int, int]] = defaultdict(dict)
        self.furthest: dict[str, int] = {}
        """For each run, the last event along its way that has a time."""
        self.latest: int | None = None
        self.include_passes = False
        """The feed has reported at a place where the timetable gives no time."""

    def add(self, key: str, own_event: int, time: int) -> None:
        run = self.plan.by_key.get(key)
        if run is None or own_event >= len(run.events):
            return
        base, reported = 2 * run.first, self._reported[key]
        event, last = base + own_event, self.furthest.get(key)
        reported[own_event] = time
        if last is None or (event > last and time >= self.times[last]):
            self.times[event] = self.own[key][own_event] = time
            self.furthest[key] = event
        else:
            for own in self.own[key]:
                del self.times[base + own]
            self.own[key] = believable(reported)
            self.times.update((base + own, at) for own, at in self.own[key].items())
            self.furthest[key] = base + max(self.own[key])
        self.latest = time if self.latest is None else max(time, self.latest)
        call = self.plan.calls[event // 2]
        self.include_passes |= call.arrival_basis is call.departure_basis is Basis.ESTIMATED

    def on(self, plan: Plan) -> "Actuals":
        """The same times, to be read with another plan of the same days."""
        moved = Actuals(plan)
        moved.latest, moved.include_passes = self.latest, self.include_passes
        for key, times in self.own.items():
            if (run := plan.by_key.get(key)) and max(times) < len(run.events):
                moved.own[key], base = times, 2 * run.first
                moved.times.update((base + event, time) for event, time in times.items())
                moved.furthest[key] = base + max(times)
        return moved


@dataclass(frozen=True)
class Situation:
    now: int
    actuals: Actuals
    restrictions: Restrictions
    places: Mapping[str, Place] = field(default_factory=dict)
    routed: Mapping[str, int] = field(default_factory=dict)
    """For each run under way, how many of its events have had their route set."""
    controlled: bool = False
    """Routes are set from the plan and every move is reported. Otherwise the feed may skip events or whole
    trains, and trains may run in another order than planned."""

    @property
    def plan(self) -> Plan:
        return self.actuals.plan

    def on(self, plan: Plan, restrictions: Iterable[Restriction] = ()) -> "Situation":
        """The same moment under another plan, and with more restrictions."""
        every = Restrictions(plan, [*self.restrictions.all, *restrictions])
        return replace(self, actuals=self.actuals.on(plan), restrictions=every)

    def reached(self, key: str) -> int:
        """The last of a run's own events that it is known to have got to, or -1."""
        place = self.places.get(key)
        return max([place.event if place else -1, *self.actuals.own.get(key, ())])

    def expects_report(self, event: int) -> bool:
        """Whether silence about this event means that it has not happened."""
        basis = self.plan.basis(event)
        if basis is Basis.NONE or self.controlled:
            return basis is not Basis.NONE
        run = self.plan.run_of[event // 2]
        if event in (run.events[0], run.events[-1]):
            return False
        return basis is Basis.GIVEN or self.actuals.include_passes or event in (run.events[1], run.events[-2])
