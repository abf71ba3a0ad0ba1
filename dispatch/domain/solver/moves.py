"""A first schedule, and improving one: take out a few jobs that are in each other's way, and put them back."""

import math

from dispatch.domain.solver.basics import after, below, copy
from dispatch.domain.solver.compiled import entry, kernel
from dispatch.domain.solver.insertion import insert_job
from dispatch.domain.solver.lines import behind, join, pins_hold, place_for
from dispatch.domain.solver.tables import (
    BREACHES,
    COST,
    DURATION,
    EARLIEST,
    FIXED,
    FOREVER,
    LATEST,
    NEXT,
    NEXT_END,
    NONE,
    OWNER,
    RESOURCE,
    SHIFT,
    USES,
    USES_END,
    Ints,
    Model,
    Schedule,
    Scratch,
)
from dispatch.domain.solver.timing import cut_job, forget_marks, retime, set_start

MOST_JOBS = 12
UNLIMITED = 2**60


@kernel
def is_placed(model: Model, job: int) -> bool:
    """The job has no choice but to start on certain resources at a certain time."""
    op = model.first[job]
    return bool(model.ops[op, USES] < model.ops[op, USES_END] and model.ops[op, LATEST] <= model.ops[op, EARLIEST])


@kernel
def soonest_end(model: Model, schedule: Schedule, op: int) -> int:
    time = FOREVER
    for row in range(model.ops[op, NEXT], model.ops[op, NEXT_END]):
        time = min(time, model.ops[model.successors[row], EARLIEST] << SHIFT)
    for use in range(model.ops[op, USES], model.ops[op, USES_END]):
        time = max(time, behind(model, schedule, use, schedule.place[use])[1])
    return max(time, after(schedule.start[op], model.ops[op, DURATION]))


@entry
def construct(model: Model, schedule: Schedule, scratch: Scratch, order: Ints, patience: Ints) -> int:
    """Insert the jobs in this order into an empty schedule. Returns one that found no way, or `NONE`.

    A job that starts on resources keeps them until its turn, for `patience` seconds more than it must. With a
    negative one it has no such claim, so that another job can come and go within the second in which it starts.
    """
    for job in order:
        if is_placed(model, job) and patience[job] >= 0:
            op = model.first[job]
            time = model.ops[op, EARLIEST] << SHIFT
            for use in range(model.ops[op, USES], model.ops[op, USES_END]):
                place = place_for(model, schedule, use, time)
                if behind(model, schedule, use, place)[0] > time:
                    return int(job)
                join(model, schedule, use, place)
            set_start(model, schedule, op, time)
            schedule.end[op] = min(soonest_end(model, schedule, op) + (patience[job] << SHIFT), FOREVER)
    for job in order:
        last = model.first[job] if is_placed(model, job) and patience[job] >= 0 else NONE
        done = last != NONE and model.ops[last, NEXT] == model.ops[last, NEXT_END]
        if not done and not insert_job(model, schedule, scratch, job, last, UNLIMITED):
            forget_marks(scratch)
            return int(job)
    retime(model, schedule, scratch)
    return int(order[0]) if schedule.totals[BREACHES] else NONE


@kernel
def is_free(model: Model, schedule: Schedule, job: int) -> bool:
    return bool(model.kept[job] == NONE or schedule.onward[model.kept[job]] != NONE)


@kernel
def pick_job(model: Model, schedule: Schedule, scratch: Scratch) -> int:
    """Mostly a job that costs something, and the more the likelier."""
    evenly = below(scratch, 8) == 0
    picked, total = NONE, 0
    for job in range(len(model.kept)):
        if is_free(model, schedule, job):
            weight = 1 if evenly else int(math.sqrt(max(schedule.job_cost[job], 0)) * 30) + 1
            total += weight
            if below(scratch, total) < weight:
                picked = job
    return picked


@kernel
def pick_op(model: Model, schedule: Schedule, scratch: Scratch, job: int, near: int) -> int:
    """Mostly an operation that had to wait, and one that is near a time, if that is given."""
    op = model.first[job] if model.kept[job] == NONE else model.kept[job]
    picked, total = op, 0
    while op != NONE:
        weight, previous = 10, schedule.back[op]
        if previous != NONE and not model.ops[op, FIXED]:
            ready = max((schedule.start[previous] >> SHIFT) + model.ops[previous, DURATION], model.ops[op, EARLIEST])
            weight += min((schedule.start[op] >> SHIFT) - ready, 300) * 2
        if near != NONE and abs(schedule.start[op] - near) >> SHIFT < 1200:
            weight *= 8
        total += weight
        if below(scratch, total) < weight:
            picked = op
        op = schedule.onward[op]
    return int(picked)


@kernel
def choose(model: Model, schedule: Schedule, scratch: Scratch, job: int) -> tuple[int, int]:
    """Fill `chosen` with this job and others next to it in the lines. Returns how many, and when they meet."""
    wanted = 1 + below(scratch, 1 + below(scratch, MOST_JOBS))
    focus = schedule.start[pick_op(model, schedule, scratch, job, NONE)]
    scratch.chosen[0], count = job, 1
    for _ in range(4 * wanted):
        if count >= wanted:
            break
        op = pick_op(model, schedule, scratch, scratch.chosen[below(scratch, count)], focus)
        if below(scratch, 3) == 0 and schedule.back[op] != NONE:
            op = schedule.back[op]
        if model.ops[op, USES] == model.ops[op, USES_END]:
            continue
        use = model.ops[op, USES] + below(scratch, model.ops[op, USES_END] - model.ops[op, USES])
        resource, place = model.uses[use, RESOURCE], schedule.place[use]
        step = 1 if below(scratch, 5) < 2 else -1
        while model.line_start[resource] <= place + step < model.line_start[resource] + schedule.length[resource]:
            place += step
            other = model.uses[schedule.lines[place], OWNER]
            known = False
            for index in range(count):
                known = known or scratch.chosen[index] == other
            if not known:
                if is_free(model, schedule, other):
                    scratch.chosen[count] = other
                    count += 1
                break
    return count, focus


@kernel
def rebuild(model: Model, schedule: Schedule, scratch: Scratch, count: int, since: int, ceiling: int) -> bool:
    """Plan the chosen jobs afresh from a time on. False, leaving the schedule broken, if that does not work out."""
    reserve = below(scratch, 2) == 0
    for index in range(count):
        job = scratch.chosen[index]
        last = model.first[job] if model.kept[job] == NONE and is_placed(model, job) else model.kept[job]
        op = model.first[job] if last == NONE else schedule.onward[last]
        while op != NONE and schedule.onward[op] != NONE and schedule.start[op] < since:
            last, op = op, schedule.onward[op]
        scratch.cuts[job] = last
        cut_job(model, schedule, scratch, job, last)
        if last != NONE and not reserve:
            schedule.end[last] = soonest_end(model, schedule, last)
    # The others may close up first, and so get ahead of the jobs that they were waiting for.
    if below(scratch, 3) == 0:
        retime(model, schedule, scratch)
    for index in range(count):
        other = index + below(scratch, count - index)
        job = scratch.chosen[other]
        scratch.chosen[other] = scratch.chosen[index]
        if not insert_job(model, schedule, scratch, job, scratch.cuts[job], 2 * ceiling):
            return False
    retime(model, schedule, scratch)
    return not schedule.totals[BREACHES] and pins_hold(model, schedule)


@entry
def improve(
    model: Model, schedule: Schedule, scratch: Scratch, saved: Ints, best: Ints, moves: int, temperature: float
) -> None:
    """Anneal for some moves. With no temperature, take the jobs one at a time in turn and keep only gains.

    `saved` is a copy of the schedule's `whole`, and `best` of the best one so far.
    """
    total = len(saved) - len(schedule.totals) + COST
    for move in range(moves):
        if temperature > 0:
            job = pick_job(model, schedule, scratch)
            if job == NONE:
                return
            count, focus = choose(model, schedule, scratch, job)
            since = focus - (below(scratch, 1800) << SHIFT) if below(scratch, 2) else 0
            ceiling = saved[total] - int(temperature * math.log((1 + below(scratch, 2**20)) / 2**20))
        else:
            scratch.chosen[0], count, since, ceiling = move % len(model.kept), 1, 0, saved[total] - 1
            if not is_free(model, schedule, scratch.chosen[0]):
                continue
        if rebuild(model, schedule, scratch, count, since, ceiling) and schedule.totals[COST] <= ceiling:
            copy(schedule.whole, saved)
            if schedule.totals[COST] < best[total]:
                copy(schedule.whole, best)
        else:
            forget_marks(scratch)
            copy(saved, schedule.whole)
