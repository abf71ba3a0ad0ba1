"""The sets in the emulated sidings, and those on their way in or out."""

from collections.abc import Iterator
from typing import Any

from dispatch.domain.railway.layouts.moves import shunt_seconds
from dispatch.domain.railway.plan import Plan, Run
from dispatch.domain.signalling.link import Spur


class Sidings:
    def __init__(self, plan: Plan, state: dict[str, Any] | None = None) -> None:
        self.plan, state = plan, state or {}
        known = ((key, Spur(*spur)) for key, spur in state.get("sets", {}).items() if key in plan.by_key)
        self.sets = {key: spur for key, spur in known if plan.by_key[key].events[-1] in plan.shunts}
        """By the run that brought each. One that the plan no longer wants back has gone to the depot."""
        self.moving: dict[tuple[str, int], float] = {
            (key, own): due for key, own, due in state.get("moving", ()) if key in plan.by_key
        }
        """When each move under way ends, by its run and that run's own event."""

    def state(self) -> dict[str, Any]:
        return {"sets": dict(self.sets), "moving": [(*move, due) for move, due in self.moving.items()]}

    def has_room(self, run: Run, spur: Spur) -> bool:
        """It is empty, but for sets that are meant to be there at the same time."""
        plan = self.plan
        others = (plan.by_key[key] for key, there in self.sets.items() if there == spur)
        return all(plan.times[2 * plan.turns[other.last][0]] > plan.times[run.events[-1]] for other in others)

    def is_on_its_way_in(self, run: Run) -> bool:
        return (run.key, len(run.events) - 1) in self.moving

    def go_in(self, run: Run, spur: Spur, now: float) -> None:
        self.sets[run.key] = spur
        self.moving[run.key, len(run.events) - 1] = now + shunt_seconds(self.plan, run.events[-1])

    def come_out(self, run: Run, now: float) -> None:
        self.moving.setdefault((run.key, 0), now + shunt_seconds(self.plan, run.events[0]))

    def ended(self, until: int) -> Iterator[tuple[Run, int]]:
        for (key, own), due in sorted(self.moving.items()):
            if due <= until:
                del self.moving[key, own]
                run = self.plan.by_key[key]
                if own == 0 and run.first in self.plan.formed_by:
                    self.sets.pop(self.plan.run_of[self.plan.formed_by[run.first]].key, None)
                yield run, own
