"""What is known at one moment: everything that a forecast starts from."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.restrictions import Restrictions
from dispatch.domain.railway.timetable import Basis
from dispatch.domain.signalling.tracking import Place


class Actuals:
    """The reported times of a plan's events."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.times: dict[int, int] = {}
        self.furthest: dict[str, int] = {}
        """For each run, the last event along its way that has a time."""
        self.latest: int | None = None
        self.include_passes = False
        """The feed has reported at a place where the timetable gives no time."""

    def add(self, key: str, own_event: int, time: int) -> None:
        run = self.plan.by_key.get(key)
        if run is None or own_event >= len(run.events):
            return
        event = 2 * run.first + own_event
        self.times[event] = time
        self.furthest[key] = max(event, self.furthest.get(key, event))
        self.latest = time if self.latest is None else max(time, self.latest)
        call = self.plan.calls[event // 2]
        self.include_passes |= call.arrival_basis is call.departure_basis is Basis.ESTIMATED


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

    def expects_report(self, event: int) -> bool:
        """Whether silence about this event means that it has not happened."""
        basis = self.plan.basis(event)
        if basis is Basis.NONE or self.controlled:
            return basis is not Basis.NONE
        run = self.plan.run_of[event // 2]
        if event in (run.events[0], run.events[-1]):
            return False
        return basis is Basis.GIVEN or self.actuals.include_passes or event in (run.events[1], run.events[-2])
