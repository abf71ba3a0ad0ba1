"""Keeping every operation at the earliest time that its job and its lines allow, by changing only what must change."""

from dispatch.domain.solver.basics import after, op_cost, pop, push
from dispatch.domain.solver.compiled import entry, kernel
from dispatch.domain.solver.lines import behind, join, leave, next_other
from dispatch.domain.solver.tables import (
    BARS,
    BARS_END,
    BREACHES,
    COST,
    DURATION,
    EARLIEST,
    FIXED,
    FOREVER,
    JOB,
    LATEST,
    NONE,
    OP,
    RESOURCE,
    SHIFT,
    USES,
    USES_END,
    Ints,
    Model,
    Schedule,
    Scratch,
)


@kernel
def set_start(model: Model, schedule: Schedule, op: int, time: int) -> None:
    """Start an operation at this time, or with `NONE` not at all, and keep the totals true."""
    for sign, start in ((-1, schedule.start[op]), (1, time)):
        if start != NONE:
            cost = sign * op_cost(model, op, start)
            schedule.job_cost[model.ops[op, JOB]] += cost
            schedule.totals[COST] += cost
            schedule.totals[BREACHES] += sign * int(start >> SHIFT > model.ops[op, LATEST])
    schedule.start[op] = time
    if time != NONE and schedule.back[op] != NONE:
        schedule.end[schedule.back[op]] = time


@kernel
def unbarred(model: Model, op: int, time: int) -> int:
    for row in range(model.ops[op, BARS], model.ops[op, BARS_END]):
        if model.bars[row, 0] <= time >> SHIFT < model.bars[row, 1]:
            time = model.bars[row, 1] << SHIFT
    return time


@kernel
def earliest_start(model: Model, schedule: Schedule, op: int) -> int:
    time: int = model.ops[op, EARLIEST] << SHIFT
    if model.ops[op, FIXED]:
        return time
    previous = schedule.back[op]
    if previous != NONE:
        time = max(time, after(schedule.start[previous], model.ops[previous, DURATION]))
        for use in range(model.ops[previous, USES], model.ops[previous, USES_END]):
            time = max(time, behind(model, schedule, use, schedule.place[use])[1])
    for use in range(model.ops[op, USES], model.ops[op, USES_END]):
        time = max(time, behind(model, schedule, use, schedule.place[use])[0])
    return unbarred(model, op, time)


@kernel
def mark(scratch: Scratch, op: int) -> None:
    """Note that an operation's time may have to change."""
    if op != NONE and not scratch.queued[op]:
        scratch.queued[op] = 1
        scratch.dirty[scratch.dirty_size[0]] = op
        scratch.dirty_size[0] += 1


@kernel
def mark_followers(model: Model, schedule: Schedule, scratch: Scratch, op: int) -> None:
    for use in range(model.ops[op, USES], model.ops[op, USES_END]):
        resource, place = model.uses[use, RESOURCE], next_other(model, schedule, use)
        if place < model.line_start[resource] + schedule.length[resource]:
            follower = model.uses[schedule.lines[place], OP]
            mark(scratch, follower)
            mark(scratch, schedule.onward[follower])


@kernel
def forget_marks(scratch: Scratch) -> None:
    for index in range(scratch.dirty_size[0]):
        scratch.queued[scratch.dirty[index]] = 0
    scratch.dirty_size[0] = 0


@kernel
def retime(model: Model, schedule: Schedule, scratch: Scratch) -> None:
    """Give the marked operations, and all that depend on them, their earliest times. Their old times are an
    order in which each comes after everything that it depends on, so each is seen about once."""
    scratch.heap_size[0] = 0
    while True:
        for index in range(scratch.dirty_size[0]):
            push(scratch, schedule.start[scratch.dirty[index]], 0, scratch.dirty[index])
        scratch.dirty_size[0] = 0
        if not scratch.heap_size[0]:
            return
        op = pop(scratch)
        scratch.queued[op] = 0
        if schedule.start[op] == NONE:
            continue
        time = min(earliest_start(model, schedule, op), FOREVER)
        if time != schedule.start[op]:
            set_start(model, schedule, op, time)
            mark(scratch, schedule.onward[op])
            mark_followers(model, schedule, scratch, op)
            if schedule.back[op] != NONE:
                mark_followers(model, schedule, scratch, schedule.back[op])


@kernel
def cut_job(model: Model, schedule: Schedule, scratch: Scratch, job: int, last: int) -> None:
    """Take out everything after the operation `last`, or with `NONE` the whole job."""
    op = model.first[job] if last == NONE else schedule.onward[last]
    if last != NONE:
        schedule.onward[last] = NONE
        mark_followers(model, schedule, scratch, last)
    while op != NONE and schedule.start[op] != NONE:
        mark_followers(model, schedule, scratch, op)
        for use in range(model.ops[op, USES], model.ops[op, USES_END]):
            leave(model, schedule, use)
        set_start(model, schedule, op, NONE)
        following = schedule.onward[op]
        schedule.onward[op] = schedule.back[op] = schedule.end[op] = NONE
        op = following


@entry
def load(model: Model, schedule: Schedule, scratch: Scratch, uses: Ints) -> bool:
    """Time the ways in `onward` and `back`, with these uses lined up in this order. False if that deadlocks."""
    for use in uses:
        resource = model.uses[use, RESOURCE]
        join(model, schedule, use, model.line_start[resource] + schedule.length[resource])
    # What has no time yet starts never, which holds back whatever depends on it.
    for job in range(len(model.kept)):
        op = scratch.cuts[job] = model.first[job]
        while op != NONE:
            schedule.start[op] = schedule.end[op] = FOREVER
            op = schedule.onward[op]
    moved, finished = True, False
    while moved:
        moved, finished = False, True
        for job in range(len(model.kept)):
            op = scratch.cuts[job]
            while op != NONE:
                time = earliest_start(model, schedule, op)
                if time >= FOREVER:
                    break
                schedule.start[op] = NONE
                set_start(model, schedule, op, time)
                op, moved = schedule.onward[op], True
            scratch.cuts[job] = op
            finished = finished and op == NONE
    return finished and not schedule.totals[BREACHES]
