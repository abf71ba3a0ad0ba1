"""Carrying a running simulation over to a changed plan."""

from dataclasses import astuple
from typing import Any

from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.rules import Rule, planned_waits
from dispatch.domain.signalling.tracking import Describer
from dispatch.domain.simulator.line import Phase, Unit


def adapt(state: dict[str, Any], plan: Plan) -> dict[str, Any]:
    """Cancel every route that no train has entered, so that it is set again by the new plan. A train that stands
    at its origin and no longer belongs there is taken away, and its set becomes whatever it now forms."""
    line, describer = state["line"], Describer(plan, state["describer"])
    units, standing = [], []
    for unit in (Unit(*row) for row in line["units"]):
        if unit.call == 0 and not _belongs(unit, describer):
            describer.places.pop(unit.key, None)
            standing += [unit.came_as] if unit.came_as in plan.by_key else []
        elif unit.key in plan.by_key:
            if unit.phase == Phase.STANDING:
                unit.due = min(unit.due, max(unit.target, line["time"]))
            units.append(astuple(unit))

    reached = {key: place.event for key, place in describer.places.items()}
    signals = line["signals"]
    withdrawn = [row for row in signals["occupied"] if row[1] not in reached]
    kept = {
        "occupied": [row for row in signals["occupied"] if row[1] in reached],
        "berths": [row for row in signals["berths"] if reached.get(row[0]) == 2 * row[1]],
        "lanes": [row for row in signals["lanes"] if reached.get(row[0]) == 2 * row[1] + 1],
    }
    return {
        "line": line | {"units": units, "standing": standing, "signals": kept, "withdrawn": withdrawn},
        "describer": describer.state(),
        "routes": state["routes"] | {"next": {key: event + 1 for key, event in reached.items()}},
    }


def _belongs(unit: Unit, describer: Describer) -> bool:
    plan, place = describer.plan, describer.places.get(unit.key)
    run = plan.by_key.get(unit.key)
    if run is None or place is None or place.element != plan.berths[run.first]:
        return False
    formed_by = plan.run_of[plan.formed_by[run.first]].key if plan.stays_from_turn(run.first) else ""
    ahead = (wait.after for wait in planned_waits(plan).get(2 * run.first, ()) if wait.rule is Rule.TRACK)
    return formed_by == unit.came_as and all(map(describer.has_reached, ahead))
