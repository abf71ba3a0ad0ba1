"""A first schedule: the jobs go in one at a time, each through the gaps that the earlier ones leave."""

from collections.abc import Callable
from itertools import count

import numpy as np

from dispatch.domain.solver.basics import after
from dispatch.domain.solver.compiled import entry, kernel
from dispatch.domain.solver.insertion import insert
from dispatch.domain.solver.journal import set_start
from dispatch.domain.solver.lines import behind, join, place_for
from dispatch.domain.solver.problem import NEVER
from dispatch.domain.solver.tables import FOREVER, NONE, SHIFT, UNLIMITED, Ints, Model, State, clear
from dispatch.domain.solver.timing import retime


@kernel
def is_placed(s: State, job: int) -> bool:
    """The job has no choice but to start on certain resources at a certain time."""
    row = s.ops[s.jobs[job].first]
    return bool(row.uses < row.uses_end and row.latest <= row.earliest)


@kernel
def soonest_end(s: State, op: int) -> int:
    row, time = s.ops[op], FOREVER
    for index in range(row.nexts, row.nexts_end):
        time = min(time, s.ops[s.nexts[index]].earliest << SHIFT)
    for use in range(row.uses, row.uses_end):
        time = max(time, behind(s, use, s.uses[use].before)[1])
    return max(time, after(row.start, row.duration))


@entry
def insert_all(s: State, order: Ints, patience: Ints) -> int:
    """Insert the jobs in this order into an empty schedule. Returns one that found no way, or `NONE`.

    A job that starts on resources keeps them until its turn, for `patience` seconds more than it must. With a
    negative one it has no such claim, so that another job can come and go within the second in which it starts.
    """
    s.tally.reach = s.tally.noise = 0
    for job in order:
        s.jobs[job].last = s.jobs[job].rejoin = NONE
        if is_placed(s, job) and patience[job] >= 0:
            op = s.jobs[job].last = s.jobs[job].first
            row = s.ops[op]
            row.key = row.earliest << SHIFT
            for use in range(row.uses, row.uses_end):
                other = place_for(s, use, row.key)
                if behind(s, use, other)[0] > row.key:
                    return int(job)
                join(s, use, other)
            set_start(s, op, row.key)
            row.end = row.end_key = min(soonest_end(s, op) + (patience[job] << SHIFT), FOREVER)
    for job in order:
        if not insert(s, job, s.tally.room):
            return int(job)
    return NONE if retime(s, FOREVER, UNLIMITED) and not s.tally.breaches else int(order[0])


def construct(state: State, model: Model, random: np.random.Generator, give_up: Callable[[int, int], bool]) -> bool:
    """First come, first served. A job that finds no way goes earlier next time, or keeps its place for longer.

    After each failure, `give_up` is told their number and the job.
    """
    order = sorted(range(len(model.jobs)), key=lambda job: _arrival(model, job))
    patience = np.zeros(len(order), dtype=np.int64)
    for attempt in count(1):
        jobs, claims = np.array(order, dtype=np.int64), patience
        if attempt % 8 == 0:
            random.shuffle(jobs)
            claims = np.where(random.integers(4, size=len(order)), -1, patience)
        clear(state, model)
        stuck = insert_all(state, jobs, claims)
        if stuck == NONE:
            return True
        if give_up(attempt, stuck):
            break
        place = order.index(stuck)
        order.insert(int(random.integers(place // 2 + 1)), order.pop(place))
        if attempt % 3 == 0:
            patience[random.integers(len(order))] = random.choice([0, 0, 300, 3000])
            patience[stuck] = random.choice([0, 60, 600, 6000])
    return False


def _arrival(model: Model, job: int) -> tuple[bool, int]:
    """When the job first needs a resource. Those that start on one come first."""
    ops = model.ops[model.jobs[job]["first"] : model.jobs[job]["end"]]
    needing = np.flatnonzero(ops["uses"] < ops["uses_end"])
    return (needing[0] > 0, int(ops["earliest"][: needing[0] + 1].max())) if len(needing) else (True, NEVER)
