"""What can be known for certain: a cost that no schedule goes below, and that there is no schedule at all."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from dispatch.domain.solver.basics import op_cost, unbarred
from dispatch.domain.solver.compiled import entry
from dispatch.domain.solver.problem import NEVER, Mode, Operation, Problem
from dispatch.domain.solver.tables import FOREVER, SHIFT, UNLIMITED, Ints, State

STATES = 20_000
"""The most that are visited for one set of jobs."""


@entry
def least_cost(s: State, times: Ints, costs: Ints) -> int:
    """The cost if every job had the resources to itself, and each operation started as soon as any way allows.

    `times` and `costs` are scratch space, with a place for each operation.
    """
    total = 0
    for job in range(s.tally.jobs):
        first, end, least = s.jobs[job].first, s.jobs[job].end, UNLIMITED
        for op in range(first, end):
            times[op], costs[op] = (0, 0) if op == first else (FOREVER, UNLIMITED)
        for op in range(first, end):
            row = s.ops[op]
            if costs[op] == UNLIMITED:
                continue
            time = row.earliest << SHIFT if row.fixed else unbarred(s, op, max(times[op], row.earliest << SHIFT))
            cost = costs[op] + op_cost(s, op, time)
            if row.nexts == row.nexts_end:
                least = min(least, cost)
            for index in range(row.nexts, row.nexts_end):
                onward = s.nexts[index]
                times[onward] = min(times[onward], time + (row.duration << SHIFT))
                costs[onward] = min(costs[onward], cost)
        total += least
    return total


def impossible_jobs(problem: Problem, suspect: int, stop: Callable[[], bool]) -> list[int]:
    """Jobs that cannot all run, whatever the others do, or none if no such set is found.

    It tries the suspect alone, then with each job that has a deadline on a resource, and then with all of them.
    """
    tied = [job for job, ops in enumerate(problem.jobs) if job != suspect and _is_tied(ops)]
    for others in ([], *([job] for job in tied), *([tied] if len(tied) > 1 else [])):
        jobs = sorted([suspect, *others])
        if stop():
            break
        if _cannot_run([problem.jobs[job] for job in jobs], stop):
            return jobs
    return []


def _is_tied(ops: Sequence[Operation]) -> bool:
    """The job cannot simply wait until all the others are done, or never lets go of a resource."""
    deadline = any(op.latest < NEVER and (op.uses or index) for index, op in enumerate(ops))
    return deadline or any(op.uses and not op.successors for op in ops)


class _Moment(NamedTuple):
    places: tuple[int, ...]
    """Each job's operation, or -1 before its first."""
    ready: tuple[int, ...]
    closed: frozenset[tuple[int, int, int]]
    """A resource, the job that left it, and when it opens to others."""
    clock: int


def _cannot_run(jobs: Sequence[Sequence[Operation]], stop: Callable[[], bool]) -> bool:
    """Try every order of steps, each as early as it can be. Of the rules it leaves out only some that forbid."""
    if any(op.fixed for ops in jobs for op in ops):
        return False
    deadlines = [max((index for index, op in enumerate(ops) if op.latest < NEVER), default=-1) for ops in jobs]
    stack = [_Moment((-1,) * len(jobs), (0,) * len(jobs), frozenset(), 0)]
    seen: set[object] = set()
    while stack:
        moment = stack.pop()
        if all(place >= 0 and not ops[place].successors for ops, place in zip(jobs, moment.places, strict=True)):
            return False
        # Once every deadline is behind, only the places matter.
        timed = any(place < deadline for place, deadline in zip(moment.places, deadlines, strict=True))
        if (known := moment if timed else moment.places) not in seen:
            seen.add(known)
            if len(seen) > STATES or (len(seen) % 500 == 0 and stop()):
                return False
            stack += _steps(jobs, moment)
    return True


def _steps(jobs: Sequence[Sequence[Operation]], moment: _Moment) -> Iterator[_Moment]:
    places, ready, closed, clock = moment
    held = [
        [use for use in ops[place].uses if use.mode is Mode.HOLD] if place >= 0 else []
        for ops, place in zip(jobs, places, strict=True)
    ]
    holder = {use.resource: job for job, uses in enumerate(held) for use in uses}
    choices = [ops[place].successors if place >= 0 else [0] for ops, place in zip(jobs, places, strict=True)]
    if any(onward and all(ops[i].latest < clock for i in onward) for ops, onward in zip(jobs, choices, strict=True)):
        return
    for job, onward in enumerate(choices):
        for index in onward:
            op = jobs[job][index]
            wanted = {use.resource for use in op.uses}
            opens = [time for resource, other, time in closed if resource in wanted and other != job]
            time = max(clock, ready[job], op.earliest, *opens)
            if time <= op.latest and all(holder.get(resource, job) == job for resource in wanted):
                left = {(use.resource, job, time + use.release) for use in held[job]}
                yield _Moment(
                    (*places[:job], index, *places[job + 1 :]),
                    (*ready[:job], time + op.duration, *ready[job + 1 :]),
                    frozenset(each for each in closed | left if each[2] > time),
                    time,
                )
