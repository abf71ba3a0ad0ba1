"""One problem, solved against the clock. A cost of infinity means that there was no valid solution."""

import json
import math
import resource
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from dispatch.bench.solver.checking import checked_cost
from dispatch.domain.formats.displib import read_problem
from dispatch.domain.formats.files import read_text

THREADS = 2


@dataclass(frozen=True)
class Run:
    trains: int
    operations: int
    first_seconds: float
    first_cost: float
    costs: Sequence[float]
    invalid: int
    megabytes: int


def run_solver(path: Path, seconds: Sequence[float], optimum: int) -> Run:
    """One search, stopped at each of the times. Once it has the optimum, the later figures cannot differ."""
    from dispatch.domain.solver.search import Limits, Search, warm_up_quietly

    warm_up_quietly()
    opened = time.monotonic()
    problem = read_problem(path)
    began = time.monotonic()
    search = Search(problem, threads=THREADS)
    search.begin(Limits(seconds[-1]))
    solutions, first_seconds = [search.solution()], time.monotonic() - opened
    built = time.monotonic() - began
    for limit in seconds:
        if search.cost is not None and search.cost > optimum:
            search.run(Limits(limit - (time.monotonic() - began)))
        solutions.append(search.solution() if built <= limit else None)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)

    source = json.loads(read_text(path))
    valid = [each is not None and checked_cost(source, each.steps) == each.cost for each in solutions]
    first, *costs = (each.cost if each and good else math.inf for each, good in zip(solutions, valid, strict=True))
    invalid = sum(each is not None for each in solutions) - sum(valid)
    operations = sum(map(len, problem.jobs))
    first_seconds = first_seconds if solutions[0] else math.inf
    return Run(len(problem.jobs), operations, first_seconds, first, costs, invalid, round(peak))


def run_cp_sat(path: Path, seconds: Sequence[float]) -> list[float]:
    from dispatch.bench.solver.cp_sat import solutions

    source, found = json.loads(read_text(path)), solutions(read_problem(path), seconds, THREADS)
    costs = [checked_cost(source, steps) if steps else None for steps in found]
    return [math.inf if cost is None else cost for cost in costs]
