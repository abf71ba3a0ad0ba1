"""A cost that no schedule goes below. One that reaches it is proven optimal."""

from dispatch.domain.solver.basics import op_cost, unbarred
from dispatch.domain.solver.compiled import entry
from dispatch.domain.solver.tables import FOREVER, SHIFT, UNLIMITED, Ints, State


@entry
def find_least_costs(s: State, times: Ints, costs: Ints) -> None:
    """Each job's cost if it had the resources to itself, and each operation started as soon as any way allows.

    `times` and `costs` are scratch space, with a place for each operation.
    """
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
        s.jobs[job].least = least
