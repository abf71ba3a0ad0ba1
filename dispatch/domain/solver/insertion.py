"""Putting one job into a schedule on its cheapest way through the gaps that the others leave.

It is an A* search. A node is an operation with a range of ticks in which it may start. Taking up a node finds the
first gap in that range, and leaves another node behind for the gaps after it.
"""

from dispatch.domain.solver.basics import after, below, op_cost, pop, push
from dispatch.domain.solver.compiled import kernel
from dispatch.domain.solver.lines import ahead, behind, disorder_at, join, next_other, place_for
from dispatch.domain.solver.tables import (
    DUE,
    DURATION,
    EARLIEST,
    FOREVER,
    LATEST,
    NEXT,
    NEXT_END,
    NONE,
    OP,
    RESOURCE,
    SHIFT,
    SLOPE,
    USES,
    USES_END,
    Model,
    Schedule,
    Scratch,
)
from dispatch.domain.solver.timing import mark, mark_followers, set_start, unbarred

# The columns of `Scratch.nodes`. Once a node is settled, its range is when the operation may end.
NODE_OP, LOW, HIGH, SPENT, PARENT, START, SIBLING = range(7)


@kernel
def first_gap(model: Model, schedule: Schedule, op: int, time: int, latest: int) -> tuple[int, int, int, int, int]:
    """The first start from `time` at which the operation fits, or `NONE`. With it: the range in which it may then
    end, the cost of its places in the lines, and where the next gap could begin."""
    while time <= latest:
        time = unbarred(model, op, time)
        low, high, cost, later, fits_from = after(time, model.ops[op, DURATION]), FOREVER, 0, FOREVER + 1, time
        for use in range(model.ops[op, USES], model.ops[op, USES_END]):
            resource, place = model.uses[use, RESOURCE], place_for(model, schedule, use, time)
            start_from, end_from = behind(model, schedule, use, place)
            start_by, end_by = ahead(model, schedule, use, place)
            fits_from, low, high = max(fits_from, start_from), max(low, end_from), min(high, end_by)
            cost += disorder_at(model, schedule, use, place)
            if place < model.line_start[resource] + schedule.length[resource]:
                beyond = schedule.start[model.uses[schedule.lines[place], OP]] + 1
                later = min(later, beyond)
                if time > start_by:
                    fits_from = max(fits_from, beyond)
        if fits_from > time:
            time = fits_from
        elif low > high:
            time = later
        elif time <= latest:
            return time, low, high, cost, later
    return NONE, 0, 0, 0, 0


@kernel
def offer(
    model: Model, scratch: Scratch, node: int, op: int, low: int, high: int, spent: int, parent: int, budget: int
) -> int:
    """Queue a node, unless it cannot come in within the budget. Returns the next free node."""
    low = max(low, model.ops[op, EARLIEST] << SHIFT)
    high = min(high, ((model.ops[op, LATEST] + 1) << SHIFT) - 1)
    if low > high or node >= len(scratch.nodes):
        return node
    bound = spent + max(model.ops[op, SLOPE] * ((low >> SHIFT) - model.ops[op, DUE]), op_cost(model, op, low))
    if bound > budget:
        return node
    nodes = scratch.nodes
    nodes[node, NODE_OP], nodes[node, LOW], nodes[node, HIGH] = op, low, high
    nodes[node, SPENT], nodes[node, PARENT] = spent, parent
    # Ways that are equally good are taken at random, so that repeating a move explores.
    push(scratch, bound, ((low >> SHIFT) << 8) + below(scratch, 256), node)
    return node + 1


@kernel
def outdone(scratch: Scratch, op: int, low: int, high: int, spent: int) -> bool:
    nodes, other = scratch.nodes, scratch.settled[op]
    while other != NONE:
        if nodes[other, LOW] <= low and nodes[other, HIGH] >= high and nodes[other, SPENT] <= spent:
            return True
        other = nodes[other, SIBLING]
    return False


@kernel
def search(model: Model, schedule: Schedule, scratch: Scratch, job: int, last: int, budget: int) -> int:
    """The final node of the cheapest way on from the operation `last`, or from the job's beginning."""
    nodes, free = scratch.nodes, 0
    scratch.heap_size[0] = 0
    for op in range(model.first[job], model.first[job + 1]):
        scratch.settled[op] = NONE
    if last == NONE:
        free = offer(model, scratch, free, model.first[job], 0, FOREVER, 0, NONE, budget)
    else:
        low, high = after(schedule.start[last], model.ops[last, DURATION]), FOREVER
        for use in range(model.ops[last, USES], model.ops[last, USES_END]):
            low = max(low, behind(model, schedule, use, schedule.place[use])[1])
            high = min(high, ahead(model, schedule, use, next_other(model, schedule, use))[1])
        for row in range(model.ops[last, NEXT], model.ops[last, NEXT_END]):
            free = offer(model, scratch, free, model.successors[row], low, high, 0, NONE, budget)

    while scratch.heap_size[0]:
        node = pop(scratch)
        op, latest, spent, parent = nodes[node, NODE_OP], nodes[node, HIGH], nodes[node, SPENT], nodes[node, PARENT]
        time, low, high, cost, later = first_gap(model, schedule, op, nodes[node, LOW], latest)
        if time == NONE:
            continue
        if time >> SHIFT > nodes[node, LOW] >> SHIFT:
            free = offer(model, scratch, free, op, time, latest, spent, parent, budget)
            continue
        free = offer(model, scratch, free, op, later, latest, spent, parent, budget)
        spent += cost + op_cost(model, op, time)
        final = model.ops[op, NEXT] == model.ops[op, NEXT_END]
        # A job's last operation never ends, so it fits only behind everything else.
        if (final and high < FOREVER) or outdone(scratch, op, low, high, spent):
            continue
        nodes[node, START], nodes[node, LOW], nodes[node, HIGH], nodes[node, SPENT] = time, low, high, spent
        if final:
            return node
        nodes[node, SIBLING], scratch.settled[op] = scratch.settled[op], node
        for row in range(model.ops[op, NEXT], model.ops[op, NEXT_END]):
            free = offer(model, scratch, free, model.successors[row], low, high, spent, node, budget)
    return NONE


@kernel
def insert_job(model: Model, schedule: Schedule, scratch: Scratch, job: int, last: int, budget: int) -> bool:
    """Nothing else moves. False, with nothing changed, if no way costs at most `budget`."""
    node = search(model, schedule, scratch, job, last, budget)
    if node == NONE:
        return False
    following = NONE
    schedule.end[scratch.nodes[node, NODE_OP]] = FOREVER
    while node != NONE:
        op, parent, time = scratch.nodes[node, NODE_OP], scratch.nodes[node, PARENT], scratch.nodes[node, START]
        schedule.onward[op] = following
        schedule.back[op] = last if parent == NONE else scratch.nodes[parent, NODE_OP]
        set_start(model, schedule, op, time)
        for use in range(model.ops[op, USES], model.ops[op, USES_END]):
            join(model, schedule, use, place_for(model, schedule, use, time))
        mark(scratch, op)
        mark_followers(model, schedule, scratch, op)
        following, node = op, parent
    if last != NONE:
        schedule.onward[last] = following
        mark_followers(model, schedule, scratch, last)
    return True
