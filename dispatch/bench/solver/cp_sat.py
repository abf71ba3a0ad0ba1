"""The baseline: the whole problem as one CP-SAT model. OR-Tools is not a dependency."""

from collections import defaultdict
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from dispatch.domain.solver.problem import Operation, Problem, Step

TICKS = 50
"""To the second. What follows with no gap comes a tick later, so that trains cannot swap places."""


def solutions(problem: Problem, seconds: Sequence[float], threads: int) -> list[list[Step]]:
    """The best by each of these times, which do not count building the model. It is empty if there was none."""
    cp_model = import_module("ortools.sat.python.cp_model")
    model = cp_model.CpModel()
    ops = [op for job in problem.jobs for op in job]
    work = sum(op.duration + max((use.release for use in op.uses), default=0) + 1 for op in ops)
    horizon = (max((op.earliest for op in ops), default=0) + work) * TICKS
    intervals: dict[int, list[Any]] = defaultdict(list)
    costs: list[Any] = []
    variables = [_add_job(model, job, horizon, intervals, costs) for job in problem.jobs]
    for line in intervals.values():
        model.add_no_overlap(line)
    model.minimize(sum(costs))
    found: list[list[Step]] = [[] for _ in seconds]

    def note(answer: Any) -> None:
        taken = sorted(
            (answer.value(start), job, index)
            for job, pairs in enumerate(variables)
            for index, (used, start) in enumerate(pairs)
            if answer.value(used)
        )
        for at, limit in enumerate(seconds):
            if answer.wall_time <= limit:
                found[at] = [Step(tick // TICKS, job, index) for tick, job, index in taken]

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds[-1], threads
    solver.solve(model, type("Notes", (cp_model.CpSolverSolutionCallback,), {"on_solution_callback": note})())
    return found


def _add_job(
    model: Any, job: Sequence[Operation], horizon: int, intervals: dict[int, list[Any]], costs: list[Any]
) -> list[tuple[Any, Any]]:
    used = [model.new_bool_var("") for _ in job]
    starts = [model.new_int_var(op.earliest * TICKS, min((op.latest + 1) * TICKS - 1, horizon), "") for op in job]
    releases: dict[int, int] = defaultdict(int)
    for use in (use for op in job for use in op.uses):
        releases[use.resource] = max(releases[use.resource], use.release * TICKS, 1)
    entries: list[list[Any]] = [[1], *([] for _ in job[1:])]
    for index, op in enumerate(job):
        model.add(sum(entries[index]) == used[index])
        ways = {onward: model.new_bool_var("") if op.successors[1:] else used[index] for onward in op.successors}
        least = max(op.duration * TICKS, 1)
        end = model.new_int_var(0, horizon, "") if op.successors[1:] else starts[op.successors[0]] if ways else horizon
        if ways:
            model.add(sum(ways.values()) == used[index])
            model.add(end >= starts[index] + least).only_enforce_if(used[index])
        for onward, way in ways.items():
            entries[onward].append(way)
            model.add(starts[onward] == end).only_enforce_if(way)
        for resource in {use.resource for use in op.uses}:
            leaving = [way for onward, way in ways.items() if all(use.resource != resource for use in job[onward].uses)]
            free = end + releases[resource] if leaving else end
            if 0 < len(leaving) < len(ways):
                free = model.new_int_var(0, 2 * horizon, "")
                model.add(free == end + releases[resource] * sum(leaving))
            size = model.new_int_var(least, 2 * horizon, "")
            intervals[resource].append(model.new_optional_interval_var(starts[index], size, free, used[index], ""))
        for threshold, rate, step in op.costs:
            late, is_late = model.new_int_var(0, horizon // TICKS, ""), model.new_bool_var("")
            model.add(starts[index] < (threshold + late + 1) * TICKS).only_enforce_if(used[index])
            model.add(starts[index] < threshold * TICKS).only_enforce_if(used[index], ~is_late)
            costs.append(rate * late + step * is_late)
    return list(zip(used, starts, strict=True))
