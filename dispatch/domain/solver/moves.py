"""Improving a schedule: take out stretches of a few jobs that are in each other's way, and put them back."""

import math

from dispatch.domain.solver import options
from dispatch.domain.solver.basics import below, chance
from dispatch.domain.solver.compiled import entry, kernel
from dispatch.domain.solver.construction import is_placed, soonest_end
from dispatch.domain.solver.insertion import insert
from dispatch.domain.solver.journal import finish
from dispatch.domain.solver.lines import pins_hold
from dispatch.domain.solver.options import draw, reward
from dispatch.domain.solver.tables import FOREVER, NONE, SHIFT, UNLIMITED, State
from dispatch.domain.solver.timing import cut, retime

EFFORT = 12
"""Labels for each operation, after which an insertion is given up."""


@kernel
def is_free(s: State, job: int) -> bool:
    return bool(s.jobs[job].kept == NONE or s.ops[s.jobs[job].kept].onward != NONE)


@kernel
def weigh_jobs(s: State) -> int:
    """Mostly a job that costs more than it must is picked, and the more the likelier. Returns the sum of the odds."""
    mean, total = 0.0, 0
    for job in range(s.tally.jobs):
        mean += math.sqrt(max(s.jobs[job].cost - s.jobs[job].least, 0)) / s.tally.jobs
    for job in range(s.tally.jobs):
        if is_free(s, job):
            total += int(30 * math.sqrt(max(s.jobs[job].cost - s.jobs[job].least, 0)) + 4 * mean) + 1
        s.odds[job] = total
    return total


@kernel
def pick_job(s: State, total: int) -> int:
    drawn, low, high = below(s, total), 0, s.tally.jobs - 1
    while low < high:
        middle = (low + high) >> 1
        if s.odds[middle] <= drawn:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def pick_op(s: State, job: int, since: int, until: int) -> int:
    """An operation that starts in this span, if there is one, and mostly one that had to wait."""
    op = s.jobs[job].first if s.jobs[job].kept == NONE else s.jobs[job].kept
    picked, total, unit = op, 0, s.tally.unit
    while op != NONE and s.ops[op].start <= until:
        row = s.ops[op]
        if row.start >= since:
            weight = unit
            if row.back != NONE and not row.fixed:
                ready = max((s.ops[row.back].start >> SHIFT) + s.ops[row.back].duration, row.earliest)
                waited = (row.start >> SHIFT) - ready
                if waited > 0:
                    weight += 4 * unit + 10 * min(waited, 4 * unit)
            total += weight
            if below(s, total) < weight:
                picked = op
        elif not total:
            picked = op
        op = row.onward
    return int(picked)


@kernel
def choose(s: State, op: int, wanted: int, since: int, until: int) -> int:
    """Fill `chosen` with this operation's job and others next to it in the lines. Returns how many."""
    s.chosen[0], count = s.ops[op].job, 1
    for attempt in range(4 * wanted):
        if count >= wanted:
            break
        if attempt:
            op = pick_op(s, s.chosen[below(s, count)], since, until)
        if below(s, 4) == 0 and s.ops[op].back != NONE:
            op = s.ops[op].back
        row = s.ops[op]
        if row.uses == row.uses_end:
            continue
        use, forward = s.uses[row.uses + below(s, row.uses_end - row.uses)], below(s, 3) == 0
        known = True
        while known:
            use = s.uses[use.behind if forward else use.before]
            known = False
            for index in range(count):
                known = known or s.chosen[index] == use.owner
        if use.owner != NONE and is_free(s, use.owner) and s.ops[use.op].end >= since and s.ops[use.op].start <= until:
            s.chosen[count] = use.owner
            count += 1
    return count


@kernel
def cut_span(s: State, job: int, since: int, until: int, reserve: bool) -> int:
    """Take out what the job does in this span. Returns the key at which the cut ends."""
    first, last = s.jobs[job].first, s.jobs[job].kept
    if last == NONE and is_placed(s, job):
        last = first
    op = first if last == NONE else s.ops[last].onward
    while op != NONE and s.ops[op].onward != NONE and s.ops[op].end < since:
        last, op = op, s.ops[op].onward
    reached = 0
    while op != NONE and (not reached or s.ops[op].start <= until or s.ops[op].onward == NONE):
        reached, op = s.ops[op].key + 1, s.ops[op].onward
    cut(s, job, last, op)
    if last != NONE and not reserve:
        row = s.ops[last]
        row.end = soonest_end(s, last)
        row.end_key = max(min(row.end_key, row.end), row.key + 1)
    return reached if op == NONE else int(s.ops[op].key)


@kernel
def span(s: State, units: float) -> int:
    return min(int(units * s.tally.unit * (0.5 + chance(s))), 2**35) << SHIFT


@kernel
def rebuild(s: State, job: int, ceiling: int) -> bool:
    """Plan afresh around one of the job's operations. False, leaving the schedule broken, if that does not work out."""
    tally = s.tally
    tally.reach, tally.price = span(s, draw(s, options.REACH)), draw(s, options.PRICE)
    noise = draw(s, options.NOISE)
    tally.stay, tally.noise = noise < 0, max(noise, 0) * tally.unit * tally.rate
    close_up, reserve = draw(s, options.CLOSE_UP) > 0, draw(s, options.RESERVE) > 0
    back, ahead = span(s, draw(s, options.BEFORE)), span(s, draw(s, options.AFTER))
    wanted, picked_first = int(draw(s, options.COUNT)), int(draw(s, options.PICKED_FIRST))
    margin = int(draw(s, options.MARGIN) * tally.unit * tally.rate)
    op, horizon = pick_op(s, job, 0, FOREVER), 0
    for _ in range(1 + int(draw(s, options.FOLLOW))):
        since, until = s.ops[op].start - back, s.ops[op].start + ahead
        count = choose(s, op, wanted, since, until)
        for index in range(count):
            horizon = max(horizon, cut_span(s, s.chosen[index], since, until, reserve))
        for index in range(count):
            # The others may close up first, and so get ahead of the jobs that they were waiting for.
            if close_up and not index:
                retime(s, horizon, -UNLIMITED)
            other = 0 if picked_first and not index else index + below(s, count - index)
            job = s.chosen[other]
            s.chosen[other] = s.chosen[index]
            if not insert(s, job, EFFORT):
                return False
            if tally.victim != NONE and index < count - 1:
                retime(s, horizon, -UNLIMITED)
        op, wanted = tally.victim, 1
        if op == NONE or not is_free(s, s.ops[op].job) or tally.changes > 8 * tally.ring:
            break
        retime(s, horizon, -UNLIMITED)
    return retime(s, horizon, ceiling + margin) and not tally.breaches and pins_hold(s)


@entry
def improve(s: State, moves: int, temperature: float) -> None:
    """Anneal for some moves."""
    tally, total = s.tally, weigh_jobs(s)
    for _ in range(moves if total else 0):
        cost, work = tally.cost, tally.work
        ceiling = cost - int(temperature * math.log(1 - chance(s)))
        finish(s, rebuild(s, pick_job(s, total), ceiling) and tally.cost <= ceiling)
        reward(s, math.sqrt(abs(cost - tally.cost)), tally.work - work + 30)


@entry
def straighten(s: State) -> None:
    """Put each job in turn on its own cheapest way, and keep only gains."""
    tally = s.tally
    tally.reach, tally.noise, tally.stay = 0, 0, 1
    for job in range(tally.jobs):
        if is_free(s, job):
            cut_span(s, job, 0, FOREVER, True)
            done = insert(s, job, tally.room) and retime(s, FOREVER, UNLIMITED)
            finish(s, done and not tally.breaches and tally.cost < tally.was_cost and pins_hold(s))
