"""Carrying a running simulation over to a changed plan."""

from dataclasses import astuple
from typing import Any

from dispatch.domain.railway.plan import Berth, Plan
from dispatch.domain.railway.rules import Rule, planned_waits
from dispatch.domain.signalling.tracking import Describer
from dispatch.domain.simulator.line import Phase, Unit


def adapt(state: dict[str, Any], plan: Plan) -> dict[str, Any]:
    """The line's state under the new plan. A train that stands at its origin and no longer belongs there is taken
    away, and its set becomes whatever it now forms. The control side cancels the routes that no longer fit."""
    line, describer = state["line"], Describer(plan, state["describer"])
    signals = line["signals"]
    first_berths = {key: Berth(*berth) for key, call, berth in signals["berths"] if call == 0}
    units, standing, gone = [], [], set()
    for unit in (Unit(*row) for row in line["units"]):
        if unit.key not in plan.by_key or (unit.call == 0 and not _belongs(unit, first_berths[unit.key], describer)):
            gone.add(unit.key)
            describer.places.pop(unit.key, None)
            standing += [unit.came_as] if unit.call == 0 and unit.came_as in plan.by_key else []
        else:
            if unit.phase == Phase.STANDING:
                unit.due = min(unit.due, max(unit.target, line["time"]))
            units.append(astuple(unit))

    def remains(key: str, event: int) -> bool:
        run = None if key in gone else plan.by_key.get(key)
        return run is not None and event < len(run.events) - (run.events[-1] not in plan.shunts)

    kept = {
        "occupied": [row for row in signals["occupied"] if row[1] not in gone],
        "berths": [row for row in signals["berths"] if remains(row[0], 2 * row[1])],
        "lanes": [row for row in signals["lanes"] if remains(row[0], 2 * row[1] + 1)],
        "spurs": [row for row in signals.get("spurs", ()) if remains(row[0], 2 * row[1] + 1)],
        "pieces": [row for row in signals.get("pieces", ()) if remains(*row[:2])],
    }
    withdrawn = [row for row in signals["occupied"] if row[1] in gone]
    return line | {"units": units, "standing": standing, "signals": kept, "withdrawn": withdrawn}  # type: ignore[no-any-return]


def _belongs(unit: Unit, berth: Berth, describer: Describer) -> bool:
    plan = describer.plan
    run = plan.by_key[unit.key]
    if berth != plan.berths[run.first]:
        return False
    formed_by = plan.run_of[plan.formed_by[run.first]].key if plan.stays_from_turn(run.first) else ""
    ahead = (wait.after for wait in planned_waits(plan).get(2 * run.first, ()) if wait.rule is Rule.TRACK)
    return formed_by == unit.came_as and all(map(describer.has_reached, ahead))
