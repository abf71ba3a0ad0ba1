"""Changing a schedule so that the change can be kept or undone, at a cost that depends on the change alone."""

from dispatch.domain.solver.basics import op_cost
from dispatch.domain.solver.compiled import entry, kernel
from dispatch.domain.solver.lines import link, unlink
from dispatch.domain.solver.tables import NONE, SHIFT, UNLIMITED, State


@kernel
def touch(s: State, op: int) -> None:
    if not s.ops[op].touched:
        s.ops[op].touched = 1
        s.touched[s.tally.touched] = op
        s.tally.touched += 1


@kernel
def set_start(s: State, op: int, time: int) -> None:
    """Start an operation at this time, or with `NONE` not at all, and keep the totals true."""
    row = s.ops[op]
    touch(s, op)
    if row.costs < row.costs_end:
        change = (0 if time == NONE else op_cost(s, op, time)) - (0 if row.start == NONE else op_cost(s, op, row.start))
        s.tally.cost += change
    s.tally.breaches += int(time >> SHIFT > row.latest) - int(row.start >> SHIFT > row.latest)
    row.start = time


@kernel
def finish(s: State, keep: bool) -> None:
    """End the move. The schedule that it leaves is saved if it is the best so far."""
    tally = s.tally
    for index in range(tally.dirty):
        s.ops[s.dirty[index]].queued = 0
    for index in range(tally.drifting):
        s.jobs[s.drifting[index]].drift = s.jobs[s.drifting[index]].drifting = 0
    while not keep and tally.changes:
        tally.changes -= 1
        change = s.changes[tally.changes]
        if change.before == NONE:
            unlink(s, change.use)
        else:
            link(s, change.use, change.before)
    for index in range(tally.touched):
        op = s.touched[index]
        row = s.ops[op]
        if not keep:
            row.start, row.onward, row.back = row.was_start, row.was_onward, row.was_back
        else:
            if row.start != NONE:
                s.jobs[row.job].cost += op_cost(s, op, row.start)
            if row.was_start != NONE:
                s.jobs[row.job].cost -= op_cost(s, op, row.was_start)
            row.was_start, row.was_onward, row.was_back = row.start, row.onward, row.back
            if not row.unsaved:
                row.unsaved, s.unsaved[tally.unsaved] = 1, op
                tally.unsaved += 1
        row.key, row.touched = row.start, 0
        if row.back != NONE:
            s.ops[row.back].end = s.ops[row.back].end_key = row.start
    tally.cost = tally.was_cost = tally.cost if keep else tally.was_cost
    tally.dirty = tally.drifting = tally.drift = tally.changes = tally.touched = tally.breaches = 0
    if tally.cost < tally.best:
        for index in range(tally.unsaved):
            op = s.unsaved[index]
            s.best[op], s.ops[op].unsaved = s.ops[op].start, 0
        tally.best, tally.unsaved = tally.cost, 0


@entry
def adopt(s: State) -> None:
    """Make a schedule that has just been built or loaded the present one, and the best."""
    s.tally.best = UNLIMITED
    finish(s, True)
