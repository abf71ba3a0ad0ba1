"""Keeping every operation at the earliest time that its job and its lines allow, by changing only what must change."""

from dispatch.domain.solver.basics import after, cost_to_come, pop, push, unbarred
from dispatch.domain.solver.compiled import entry, kernel
from dispatch.domain.solver.journal import set_start, touch
from dispatch.domain.solver.lines import QUEUE, behind, join, leave, pins_hold
from dispatch.domain.solver.tables import FOREVER, NONE, SHIFT, Ints, State


@kernel
def earliest_start(s: State, op: int) -> int:
    row = s.ops[op]
    time: int = row.earliest << SHIFT
    if row.fixed:
        return time
    if row.back != NONE:
        previous = s.ops[row.back]
        time = max(time, after(previous.start, previous.duration))
        for use in range(previous.uses, previous.uses_end):
            if s.uses[use].mode == QUEUE:
                time = max(time, behind(s, use, s.uses[use].before)[1])
    for use in range(row.uses, row.uses_end):
        time = max(time, behind(s, use, s.uses[use].before)[0])
    return min(unbarred(s, op, time), FOREVER)


@kernel
def mark(s: State, op: int) -> None:
    """Note that an operation's time may have to change."""
    if op != NONE and not s.ops[op].queued:
        s.ops[op].queued = 1
        s.dirty[s.tally.dirty] = op
        s.tally.dirty += 1


@kernel
def mark_use(s: State, use: int) -> None:
    row = s.uses[use]
    if row.owner != NONE:
        mark(s, row.op)
        if row.mode == QUEUE:
            mark(s, s.ops[row.op].onward)


@kernel
def mark_follower(s: State, use: int) -> None:
    """The first use behind this one that belongs to another job."""
    other = s.uses[use].behind
    while s.uses[other].owner == s.uses[use].owner:
        other = s.uses[other].behind
    mark_use(s, other)


@kernel
def mark_around(s: State, op: int) -> None:
    """All that depends on where an operation stands in its lines."""
    for use in range(s.ops[op].uses, s.ops[op].uses_end):
        mark_use(s, s.uses[use].behind)
        mark_follower(s, use)


@kernel
def note_drift(s: State, op: int) -> None:
    """Guess what the job will gain or lose further on, from how far this operation has moved."""
    row = s.ops[op]
    job, drift = s.jobs[row.job], 0
    if row.onward != NONE and row.was_start != NONE:
        drift = cost_to_come(s, op, row.start) - cost_to_come(s, op, row.was_start)
    if drift != job.drift:
        s.tally.drift += drift - job.drift
        job.drift = drift
        if not job.drifting:
            job.drifting, s.drifting[s.tally.drifting] = 1, row.job
            s.tally.drifting += 1


@kernel
def retime(s: State, horizon: int, ceiling: int) -> bool:
    """Give the marked operations, and all that depend on them, their earliest times, in the order of their keys.

    It pauses at the first key beyond the horizon at which the cost looks like ending above the ceiling, and then
    returns False. What is left stays marked.
    """
    tally = s.tally
    tally.heap = 0
    patience = tally.work + 8 * tally.ops
    while True:
        for index in range(tally.dirty):
            push(s, s.ops[s.dirty[index]].key, 0, s.dirty[index])
        tally.dirty = 0
        if not tally.heap:
            return True
        if (s.heap[0].key > horizon and tally.cost + tally.drift > ceiling) or tally.work > patience:
            for index in range(tally.heap):
                s.dirty[index] = s.heap[index].value
            tally.dirty = tally.heap
            return False
        op = pop(s)
        row = s.ops[op]
        row.queued = 0
        tally.work += 1
        # Where a stretch has been cut out, the operation after it keeps its time until it is joined up again.
        if row.start == NONE or (row.back == NONE and op != s.jobs[row.job].first):
            continue
        time = earliest_start(s, op)
        if time != row.start or (row.back != NONE and s.ops[row.back].end != time):
            set_start(s, op, time)
            mark(s, row.onward)
            for use in range(row.uses, row.uses_end):
                if s.uses[use].mode:
                    mark_follower(s, use)
            if row.back != NONE:
                s.ops[row.back].end = time
                for use in range(s.ops[row.back].uses, s.ops[row.back].uses_end):
                    mark_follower(s, use)
        note_drift(s, op)


@kernel
def cut(s: State, job: int, last: int, rejoin: int) -> None:
    """Take out the operations between these two. `NONE` stands for the job's beginning, or its end."""
    s.jobs[job].last, s.jobs[job].rejoin = last, rejoin
    op = s.jobs[job].first if last == NONE else s.ops[last].onward
    if last != NONE:
        touch(s, last)
        s.ops[last].onward = NONE
        mark_around(s, last)
    while op != rejoin:
        row = s.ops[op]
        mark_around(s, op)
        for use in range(row.uses, row.uses_end):
            leave(s, use)
        set_start(s, op, NONE)
        op, row.onward, row.back = row.onward, NONE, NONE
    if rejoin != NONE:
        touch(s, rejoin)
        s.ops[rejoin].back = NONE


@entry
def load(s: State, uses: Ints) -> bool:
    """Time the ways in `onward` and `back`, with these uses lined up in this order. False if that cannot be."""
    for use in uses:
        join(s, use, s.uses[s.tally.ring + s.uses[use].resource].before)
    # What has no time yet starts never, which holds back whatever depends on it.
    for job in range(s.tally.jobs):
        op = s.jobs[job].last = s.jobs[job].first
        while op != NONE:
            s.ops[op].start = s.ops[op].end = s.ops[op].end_key = FOREVER
            op = s.ops[op].onward
    moved, finished = True, False
    while moved:
        moved, finished = False, True
        for job in range(s.tally.jobs):
            op = s.jobs[job].last
            while op != NONE:
                time = earliest_start(s, op)
                if time >= FOREVER:
                    break
                row = s.ops[op]
                row.start = NONE
                set_start(s, op, time)
                if row.back != NONE:
                    s.ops[row.back].end = time
                op, moved = row.onward, True
            s.jobs[job].last = op
            finished = finished and op == NONE
    return finished and not s.tally.breaches and pins_hold(s)
