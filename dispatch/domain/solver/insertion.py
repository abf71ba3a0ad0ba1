"""Putting a stretch of one job into a schedule on its cheapest way, pushing other jobs later where that pays.

It is an A* search. A label is an operation in one gap of its lines. It carries two clocks: the keys, which keep the
schedule free of deadlock, and the time, which may overrun the gap by up to `reach` at a price.
"""

from dispatch.domain.solver.basics import after, before, below, cost_to_come, op_cost, pop, push, unbarred, whim
from dispatch.domain.solver.compiled import kernel
from dispatch.domain.solver.journal import set_start
from dispatch.domain.solver.lines import TOUCH, behind, disorder_at, gaps, join, place_for
from dispatch.domain.solver.tables import FOREVER, NONE, SHIFT, STEP, State
from dispatch.domain.solver.timing import mark, mark_around

ROOT = 0
NO_MORE = FOREVER + 1


@kernel
def give(s: State, op: int) -> int:
    """How far an operation may be pushed."""
    row = s.ops[op]
    return 0 if row.fixed else min(s.tally.reach, max(((row.latest + 1) << SHIFT) - 1 - row.start, 0))


@kernel
def fit(s: State, node: int, key: int, time: int) -> tuple[int, int, int]:
    """Fill in a label for the gap in which this key lies, to start no sooner than this time.

    Returns the latest that it may start there, the latest without pushing anything, and the cost of its places.
    """
    label = s.labels[node]
    row = s.ops[label.op]
    least_key, ready, end_key, cost = key, 0, 0, 0
    top = end_top = FOREVER
    later = start_limit = start_free = limit = free_until = NO_MORE
    for use in range(row.uses, row.uses_end):
        lined = s.uses[use].lined
        other = s.uses[use].before if lined else place_for(s, use, key)
        start_from, end_from, key_from, end_key_from = behind(s, use, other)
        time, ready = max(time, start_from), max(ready, end_from)
        least_key, end_key = max(least_key, key_from), max(end_key, end_key_from)
        if not lined:
            cost += disorder_at(s, use, other)
        other = s.uses[use if lined else other].behind
        while lined and s.uses[other].owner == row.job:
            other = s.uses[other].behind
        if s.uses[other].owner == NONE:
            continue
        op = s.uses[other].op
        ahead = s.ops[op]
        top, later = min(top, ahead.key - 1), min(later, ahead.key)
        if ahead.job == row.job:
            continue
        gap_in, gap_out = gaps(s, use, other)
        slack, end_by = give(s, op), before(ahead.start, gap_in)
        if gap_out >= 0 or s.uses[use].mode == TOUCH:
            start_limit = min(start_limit, end_by + slack)
            if end_by < start_free:
                start_free = end_by
                if free_until == NO_MORE:
                    label.ahead = op
            if gap_out < 0:
                continue
            end_by, end_top = before(ahead.end, gap_out), min(end_top, ahead.end_key - 1)
        else:
            end_top = min(end_top, ahead.key - 1)
        limit = min(limit, end_by + slack)
        if end_by < free_until:
            free_until, label.ahead = end_by, op
    label.time = unbarred(s, label.op, time)
    label.ready, label.limit, label.free_until = max(ready, after(label.time, row.duration)), limit, free_until
    label.key, label.top, label.later = least_key, top, later
    label.end_key, label.end_top = max(end_key, least_key + 1), end_top
    s.tally.work += 2
    return start_limit, start_free, cost


@kernel
def charge(s: State, node: int, op: int, overrun: int) -> None:
    """Pay for pushing an operation. A job that was pushed a little earlier on this way is paid for only once."""
    amount = (overrun >> SHIFT) + 1
    label, row = s.labels[node], s.ops[op]
    if label.victim == NONE or s.ops[label.victim].job != row.job:
        known = label.victim_before != NONE and s.ops[label.victim_before].job == row.job
        label.pushed, label.pushed_before = label.pushed_before if known else 0, label.pushed
        label.victim, label.victim_before = op, label.victim
    if amount > label.pushed:
        loss = cost_to_come(s, op, row.start + (amount << SHIFT)) - cost_to_come(
            s, op, row.start + (label.pushed << SHIFT)
        )
        price = s.tally.price * (0.3 + 1.4 * whim(s, -1 - row.job))
        label.spent += int(price * (loss + 0.2 * s.tally.rate * (amount - label.pushed)))
        label.pushed = amount


@kernel
def outdone(s: State, node: int) -> bool:
    """Whether another label of its operation is as good in every way. Those that it is better than are flagged."""
    label = s.labels[node]
    sibling = s.ops[label.op].labels
    while sibling != NONE:
        other = s.labels[sibling]
        if other.ready <= label.ready and other.spent <= label.spent and other.end_top >= label.end_top:
            return True
        if label.ready <= other.ready and label.spent <= other.spent and label.end_top >= other.end_top:
            other.outdone = 1
        sibling = other.sibling
    return False


@kernel
def offer(s: State, parent: int, op: int, key: int) -> None:
    """Queue the operation in each gap from this key on, up to the first in which it pushes nothing."""
    tally, source, row = s.tally, s.labels[parent], s.ops[op]
    rejoin = s.jobs[row.job].rejoin
    soonest = max(source.ready, row.earliest << SHIFT)
    latest = min(source.limit, ((row.latest + 1) << SHIFT) - 1)
    top = source.end_top if rejoin == NONE else min(source.end_top, s.ops[rejoin].key - int(op != rejoin))
    key = max(key, min(soonest - tally.reach, top - 64 * STEP))
    while key <= top and soonest <= latest and tally.labels < tally.room:
        node = tally.labels
        label = s.labels[node]
        label.op = op
        start_limit, start_free, cost = fit(s, node, key, soonest)
        if label.key > top:
            return
        if op == rejoin:
            label.later = NO_MORE
        elif label.key >= label.later:
            key = label.key
            continue
        if label.time > latest:
            return
        key = label.later
        if op != rejoin:
            # A job's last operation never ends, so it fits only behind everything else.
            blocked = row.nexts == row.nexts_end and (label.end_top < FOREVER or rejoin != NONE)
            if blocked or label.time > start_limit or label.ready > label.limit or label.end_key > label.end_top:
                continue
        label.parent, label.top, label.outdone = parent, min(label.top, top), 0
        label.victim, label.victim_before = source.victim, source.victim_before
        label.pushed, label.pushed_before = source.pushed, source.pushed_before
        label.spent = source.spent + cost + int(tally.noise * whim(s, op))
        if label.time > source.free_until:
            charge(s, node, source.ahead, label.time - source.free_until)
        overrun = max(label.time - start_free, label.ready - label.free_until)
        if op == rejoin:
            label.spent += int(0.2 * tally.price * tally.rate * max((label.time - row.start) >> SHIFT, 0))
        elif overrun > 0:
            charge(s, node, label.ahead, overrun)
        own = op_cost(s, op, label.time)
        label.bound = label.spent + max(own, cost_to_come(s, op, label.time))
        label.spent += own
        if outdone(s, node):
            continue
        label.sibling, row.labels = row.labels, node
        tally.labels += 1
        # Ways that are equally good are taken at random, so that repeating a move explores.
        tie = 0 if tally.stay and row.was_start != NONE else 1 + below(s, 63)
        push(s, label.bound, (min((label.time - s.labels[ROOT].time) >> SHIFT, 2**24) << 6) + tie, node)
        if overrun <= 0:
            return
        label.later = NO_MORE


@kernel
def search(s: State, job: int, effort: int) -> int:
    """The final label of the cheapest way through the job's cut. It gives up after `effort` labels an operation."""
    tally, root, last, rejoin = s.tally, s.labels[ROOT], s.jobs[job].last, s.jobs[job].rejoin
    first = s.jobs[job].first if last == NONE else last
    end = s.jobs[job].end if rejoin == NONE else rejoin + 1
    for op in range(first, end):
        s.ops[op].labels = NONE
    tally.heap, tally.labels, tally.salt = 0, ROOT + 1, below(s, 2**30)
    root.op, root.spent, root.victim, root.victim_before, root.pushed, root.pushed_before = last, 0, NONE, NONE, 0, 0
    if last == NONE:
        root.time = root.ready = root.end_key = 0
        root.limit = root.free_until = root.end_top = FOREVER
    else:
        fit(s, ROOT, s.ops[last].key, s.ops[last].start)
        # What has happened stays, though it may have broken the rules.
        if s.ops[last].fixed:
            root.time, root.end_key = s.ops[last].start, s.ops[last].key + 1
            root.ready = after(root.time, s.ops[last].duration)
            for use in range(s.ops[last].uses, s.ops[last].uses_end):
                _, end_from, _, end_key = behind(s, use, s.uses[use].before)
                root.ready, root.end_key = max(root.ready, end_from), max(root.end_key, end_key)
    node = ROOT
    while True:
        label = s.labels[node]
        if label.op == NONE:
            offer(s, node, first, 0)
        elif node == ROOT or not label.outdone:
            row = s.ops[label.op]
            if label.op == rejoin or row.nexts == row.nexts_end:
                return node
            for index in range(row.nexts, row.nexts_end):
                if s.nexts[index] < end:
                    offer(s, node, s.nexts[index], label.end_key)
        if node != ROOT and label.later < NO_MORE:
            offer(s, label.parent, label.op, label.later)
        if not tally.heap or tally.labels > effort * (end - first):
            return NONE
        node = pop(s)


@kernel
def insert(s: State, job: int, effort: int) -> bool:
    """Fill the job's cut. Whatever that pushes is only marked. False if no way was found."""
    node = search(s, job, effort)
    if node == NONE:
        return False
    s.tally.victim = s.labels[node].victim
    following, end, end_key = NONE, FOREVER, FOREVER
    while node != NONE:
        label = s.labels[node]
        op = label.op
        if op == NONE:
            break
        row = s.ops[op]
        if op != s.jobs[job].rejoin:
            row.onward, row.end, row.end_key = following, end, end_key
        if following != NONE:
            s.ops[following].back = op
        if node != ROOT:
            row.key = max(label.key, min(label.time, label.top, end_key - 1))
            if op != s.jobs[job].rejoin:
                set_start(s, op, label.time)
                for use in range(row.uses, row.uses_end):
                    join(s, use, place_for(s, use, row.key))
            mark(s, op)
        mark_around(s, op)
        following, end, end_key, node = op, label.time, row.key, NONE if node == ROOT else label.parent
    return True
