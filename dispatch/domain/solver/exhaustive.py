"""Trying every order of steps, for when insertion finds no schedule: it finds one, or proves that there is none."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from dispatch.domain.solver.problem import NEVER, Mode, Operation, Problem, Step

Jobs = Sequence[Sequence[Operation]]


class Outcome(NamedTuple):
    """Both are empty if the search was cut short."""

    impossible: Sequence[int] = ()
    """Jobs that cannot all run, whatever the others do."""
    steps: Sequence[Step] = ()


def settle(problem: Problem, suspect: int, states: int, stop: Callable[[], bool]) -> Outcome:
    """Try the suspect alone, then with each tied job, with all of those, and with every job.

    Each try visits at most so many states.
    """
    others = [job for job in range(len(problem.jobs)) if job != suspect]
    tied = [job for job in others if _is_tied(problem.jobs[job])]
    for company in dict.fromkeys([(), *((job,) for job in tied), tuple(tied), tuple(others)]):
        jobs = sorted([suspect, *company])
        if stop():
            break
        # A state takes time in proportion to its jobs.
        steps = _explore([problem.jobs[job] for job in jobs], states // len(jobs), stop)
        if steps is None:
            return Outcome(impossible=jobs)
        if steps and len(company) == len(others):
            return Outcome(steps=steps)
    return Outcome()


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


def _explore(jobs: Jobs, states: int, stop: Callable[[], bool]) -> list[Step] | None:
    """Steps that take every job to its end, no steps if it gave up, or None if there are none.

    It knows only the rules of held resources, so steps must still be checked against any others.
    """
    if any(op.fixed for ops in jobs for op in ops):
        return []
    deadlines = [max((index for index, op in enumerate(ops) if op.latest < NEVER), default=-1) for ops in jobs]
    stack: list[tuple[int, list[Step], _Moment]] = [
        (0, [], _Moment((-1,) * len(jobs), (0,) * len(jobs), frozenset(), 0))
    ]
    seen: set[object] = set()
    taken: list[Step] = []
    while stack:
        depth, step, moment = stack.pop()
        taken[depth:] = step
        if all(place >= 0 and not ops[place].successors for ops, place in zip(jobs, moment.places, strict=True)):
            return taken
        # Once every deadline is behind, only the places matter.
        timed = any(place < deadline for place, deadline in zip(moment.places, deadlines, strict=True))
        if (known := moment if timed else moment.places) not in seen:
            seen.add(known)
            if len(seen) > states or (len(seen) % 100 == 0 and stop()):
                return []
            stack += [(len(taken), [step], onward) for step, onward in sorted(_steps(jobs, moment), reverse=True)]
    return None


def _steps(jobs: Jobs, moment: _Moment) -> Iterator[tuple[Step, _Moment]]:
    """Each step that can come next, as early as it can be."""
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
                then = _Moment(
                    (*places[:job], index, *places[job + 1 :]),
                    (*ready[:job], time + op.duration, *ready[job + 1 :]),
                    frozenset(each for each in closed | left if each[2] > time),
                    time,
                )
                yield Step(time, job, index), then
