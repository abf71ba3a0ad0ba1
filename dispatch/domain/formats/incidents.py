"""Reading a table of incidents."""

from dataclasses import replace
from pathlib import Path

from dispatch.domain.errors import InputError
from dispatch.domain.formats.table import Row, read_table
from dispatch.domain.railway.clock import DAY
from dispatch.domain.railway.plan import Plan, run_key
from dispatch.domain.railway.restrictions import Kind, Restriction, check_restriction


def read_incidents(path: Path, plan: Plan) -> list[Restriction]:
    """The incidents as restrictions on the plan's day. Every hold is in force from the file's earliest start."""
    rows = read_table(path, ["kind", "station", "start", "end"], ["train", "to", "speed"])
    found = [_restriction(number, row, plan) for number, row in enumerate(rows, 1)]
    now = min((restriction.start for restriction in found), default=0)
    return [replace(each, start=now) if each.kind is Kind.HOLD else each for each in found]


def _restriction(number: int, row: Row, plan: Plan) -> Restriction:
    for column in ("kind", "start", "end"):
        row.required(column)
    kind = row.choice("kind", {kind.value: kind for kind in Kind}) or Kind.HOLD
    start, end = row.time("start") or 0, row.time("end") or 0
    if start - end > DAY // 2:
        end += DAY
    elif plan.today.origin + end <= min(plan.times) and plan.today.origin + start + DAY <= max(plan.times):
        # It is before the day's first train, but during its last ones.
        start, end = start + DAY, end + DAY
    restriction = Restriction(
        number,
        kind,
        row.required("station"),
        plan.today.origin + start,
        plan.today.origin + end,
        run=run_key(plan.today.day, row.required("train")) if kind is Kind.HOLD else "",
        towards="" if kind is Kind.HOLD else row.required("to"),
        speed=round(row.number("speed") or 0) if kind is Kind.SPEED else 0,
    )
    try:
        check_restriction(restriction, plan)
    except InputError as error:
        raise row.error(error.where, error.cause) from None
    return restriction
