"""A problem and a schedule as flat arrays, for the kernels.

Times in a schedule are *ticks*, 2**20 to the second. Whatever must follow something else with no gap comes one tick
later. So ticks order every dependency strictly, and two jobs cannot swap resources within an instant.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dispatch.domain.solver.problem import NEVER, Operation, Problem

Ints = NDArray[np.int64]

SHIFT = 20
FOREVER = NEVER << SHIFT
NONE = -1

# The columns of `Model.ops`. Each pair of bounds is a range of rows in another table.
JOB, DURATION, EARLIEST, LATEST, FIXED, SLOPE, DUE = range(7)
USES, USES_END, NEXT, NEXT_END, COSTS, COSTS_END, BARS, BARS_END = range(7, 15)
# The columns of `Model.uses`.
OP, OWNER, RESOURCE, RELEASE, MODE, WAY, HEADWAY, RANK, TAG, CLOSE, CLOSE_IN, CLOSE_OUT = range(12)
# The entries of `Schedule.totals`.
COST, BREACHES = range(2)


class Model(NamedTuple):
    ops: Ints
    uses: Ints
    successors: Ints
    costs: Ints
    bars: Ints
    first: Ints
    """Each job's first operation, and then the number of operations."""
    kept: Ints
    line_start: Ints
    """Where each resource's line begins in `Schedule.lines`."""
    pins: Ints
    disorder: int


class Schedule(NamedTuple):
    """All are views of `whole`, so that a schedule is saved in one copy."""

    whole: Ints
    start: Ints
    end: Ints
    onward: Ints
    back: Ints
    lines: Ints
    """For each resource, the uses that are scheduled, in order."""
    length: Ints
    place: Ints
    """Where each use stands in `lines`."""
    job_cost: Ints
    totals: Ints


class Scratch(NamedTuple):
    random: Ints
    heap: Ints
    heap_size: Ints
    nodes: Ints
    settled: Ints
    queued: Ints
    dirty: Ints
    dirty_size: Ints
    chosen: Ints
    cuts: Ints


def build_model(problem: Problem) -> Model:
    ops: list[int] = []
    uses: list[int] = []
    successors: list[int] = []
    costs: list[tuple[int, int, int]] = []
    bars: list[tuple[int, int]] = []
    first, count = [0], 0
    for job, operations in enumerate(problem.jobs):
        base = first[-1]
        for index, (op, bound) in enumerate(zip(operations, _bounds(list(operations)), strict=True), base):
            ops += (job, op.duration, op.earliest, min(op.latest, NEVER - 1), op.fixed, *bound)
            ops += (count, count + len(op.uses), len(successors), len(successors) + len(op.successors))
            ops += (len(costs), len(costs) + len(op.costs), len(bars), len(bars) + len(op.barred))
            for use in op.uses:
                uses += (index, job, *use[:-1], *use.close)
            count += len(op.uses)
            successors += [base + successor for successor in op.successors]
            costs += op.costs
            bars += op.barred
        first.append(base + len(operations))

    def table(values: object, width: int) -> Ints:
        return np.array(values, dtype=np.int64).reshape(-1, width)

    use_table = table(uses, CLOSE_OUT + 1)
    kept = problem.kept or [NONE] * len(problem.jobs)
    return Model(
        table(ops, BARS_END + 1),
        use_table,
        np.array(successors, dtype=np.int64),
        table(costs, 3),
        table(bars, 2),
        np.array(first, dtype=np.int64),
        np.array([NONE if op < 0 else base + op for base, op in zip(first, kept, strict=False)], dtype=np.int64),
        np.concatenate([[0], np.bincount(use_table[:, RESOURCE], minlength=problem.resources).cumsum()]),
        table(problem.pins, 3),
        problem.disorder,
    )


def _bounds(operations: list[Operation]) -> list[tuple[int, int]]:
    """For each operation, a slope and a time such that starting it at `t` costs the job, from there on, at least
    `slope * (t - time)`. The path search is steered by this."""
    found = [(0, 0)] * len(operations)
    for index in range(len(operations) - 1, -1, -1):
        op = operations[index]
        slope = due = 0
        if op.successors:
            slope, due = found[op.successors[0]]
            for successor in op.successors:
                slope, due = min(slope, found[successor][0]), max(due, found[successor][1])
            due -= op.duration
        for threshold, rate, _ in op.costs:
            if rate:
                slope, due = slope + rate, -(-(slope * due + rate * threshold) // (slope + rate))
        found[index] = slope, due
    return found


def empty_schedule(model: Model) -> Schedule:
    ops, uses = len(model.ops), len(model.uses)
    sizes = [ops, ops, ops, ops, uses, len(model.line_start) - 1, uses, len(model.kept), 2]
    whole = np.full(sum(sizes), NONE, dtype=np.int64)
    schedule = Schedule(whole, *np.split(whole, np.cumsum(sizes)[:-1]))
    for counts in (schedule.length, schedule.job_cost, schedule.totals):
        counts[:] = 0
    return schedule


def new_scratch(model: Model, seed: int) -> Scratch:
    ops, jobs = len(model.ops), len(model.kept)
    room = max(200_000, 4 * ops)

    def zeros(*shape: int) -> Ints:
        return np.zeros(shape, dtype=np.int64)

    random = np.random.default_rng(seed % 2**64).integers(1, 2**62, 1, dtype=np.int64)
    return Scratch(
        random, zeros(room, 3), zeros(1), zeros(room, 8), *(zeros(size) for size in (ops, ops, ops, 1, jobs, jobs))
    )
