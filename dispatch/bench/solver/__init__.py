"""`comtrac bench solver [PROBLEM.json | FOLDER …]`. docs/solver.md says what each figure means."""

import csv
import math
import re
import tempfile
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

from django.core.management import CommandError

from dispatch.bench.solver import runs
from dispatch.bench.solver.generated import write_problems
from dispatch.domain.errors import InputError
from dispatch.domain.formats.files import read_text

T = TypeVar("T")

SMALL_TRAINS = 20
LARGE_OPERATIONS = 3000


@dataclass(frozen=True)
class Result:
    family: str
    best: int
    ours: runs.Run
    cp_sat: Sequence[float] | None


def measure(files: list[Path], seconds: Sequence[float] = (1, 10, 60)) -> dict[str, object]:
    seconds = sorted(set(seconds))
    with tempfile.TemporaryDirectory() as folder:
        if not files:
            write_problems(Path(folder))
        try:
            problems = [(path, *best_known(path)) for path in _problems(files or [Path(folder)])]
            return figures([_result(*problem, seconds) for problem in problems], seconds)
        except InputError as error:
            raise CommandError(str(error)) from None


def _problems(files: list[Path]) -> list[Path]:
    found = [path for file in files for path in (sorted(file.glob("*.json")) if file.is_dir() else [file])]
    if not found:
        raise InputError("there is no .json file here", str(files[0]))
    return found


def best_known(problem: Path) -> tuple[int, int]:
    """The value to compare with, which is in the first `best…` column, and the optimum, or -1 if that is not known."""
    path = problem.with_name("best_known.csv")
    for row in csv.DictReader(read_text(path).splitlines()):
        cells = {name.strip(): cell.strip() for name, cell in row.items() if name and cell}
        values = [cell for name, cell in cells.items() if name.startswith("best")]
        if cells.get("instance") == problem.stem and values and all(value.isdecimal() for value in values):
            return int(values[0]), min(map(int, values)) if cells.get("optimal") == "yes" else -1
    raise InputError(f"no row has the instance {problem.stem} and a whole number as its best", str(path))


def _result(path: Path, best: int, optimum: int, seconds: Sequence[float]) -> Result:
    ours = _apart(runs.run_solver, path, seconds, optimum)
    cp_sat = _apart(runs.run_cp_sat, path, seconds) if find_spec("ortools") else None
    return Result(re.sub(r"_\d+$", "", path.stem), best, ours, cp_sat)


def _apart(function: Callable[..., T], *args: Any) -> T:
    """In a new process, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def figures(results: Sequence[Result], seconds: Sequence[float]) -> dict[str, object]:
    groups: dict[str, list[Result]] = defaultdict(list)
    for result in results:
        groups[result.family].append(result)
    families = list(groups.items())
    small = [result for result in results if result.ours.trains <= SMALL_TRAINS]
    larger = [result for result in results if result.ours.operations >= LARGE_OPERATIONS]
    found: dict[str, object] = {
        "problems": len(results),
        "invalid_solutions": sum(result.ours.invalid for result in results),
        "first_solution_seconds": _shown(max(result.ours.first_seconds for result in results)),
        "peak_mb": max(result.ours.megabytes for result in results),
    }
    for at, time in enumerate(seconds):
        for name, group in (("", results), ("small_", small)):
            reached = sum(result.ours.costs[at] <= result.best for result in group)
            found[f"{name}at_best_share_{time:g}s"] = round(reached / len(group), 3) if group else None
        for name, group in (("", results), ("larger_", larger)):
            gaps = [_gap(result.ours.costs[at], result) for result in group]
            found[f"{name}median_gap_percent_{time:g}s"] = _shown(median(gaps)) if gaps else None
            found[f"{name}worst_gap_percent_{time:g}s"] = _shown(max(gaps)) if gaps else None
    for family, group in families:
        found[f"{family}_gap_percent_fcfs"] = _shown(median(_gap(each.ours.first_cost, each) for each in group))
        for at, time in enumerate(seconds):
            gaps = [_gap(each.ours.costs[at], each) for each in group]
            found[f"{family}_gap_percent_{time:g}s"] = _shown(median(gaps))
        for at, time in enumerate(seconds):
            if gaps := [_gap(each.cp_sat[at], each) for each in group if each.cp_sat]:
                found[f"{family}_gap_percent_cp_sat_{time:g}s"] = _shown(median(gaps))
    return found


def _gap(cost: float, result: Result) -> float:
    """Where the best is 0, each unit of cost counts as 100%."""
    return 100 * (cost - result.best) / max(result.best, 1)


def _shown(value: float) -> float | str:
    return round(value, 2) + 0.0 if math.isfinite(value) else "no solution"
