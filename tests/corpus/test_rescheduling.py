"""Judged by the corpus's own checkers, which share no code with the product."""

import csv
import re
import subprocess
import sys

import pytest

from comtrac.runtime.trial import Trial
from dispatch.domain.formats.displib import read_problem, solution_text
from dispatch.domain.solver.search import Limits, solve


def check(corpus, tool, *files):
    result = subprocess.run([sys.executable, corpus.parent / "tools" / tool, *files], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return int(re.search(r"\d+", result.stdout)[0])


@pytest.mark.parametrize("case", [f"{railway}-{n}" for railway in ("tokaido", "valley") for n in (1, 3, 5)])
def test_a_rescheduled_plan_passes_the_checker_and_matches_the_reference(corpus, tmp_path, case):
    folder = corpus / "rescheduling"
    files = folder / case[:-2], folder / f"{case}.csv"
    Trial(tmp_path).run("reschedule", *files, "--iterations", 8_000, "--out", tmp_path / "plan.csv")
    with (folder / "reference.csv").open() as file:
        reference = next(int(row["reference"]) for row in csv.DictReader(file) if row["incidents"] == f"{case}.csv")
    assert check(corpus, "check_plan.py", *files, tmp_path / "plan.csv") <= reference


@pytest.mark.long
def test_every_displib_problem_gets_a_solution_that_passes_the_checker(corpus, tmp_path):
    problems = [path for path in (corpus / "displib").rglob("*.json") if "infeasible" not in path.name]
    assert len(problems) == 52
    for path in problems:
        solution = solve(read_problem(path), Limits(iterations=100))
        (tmp_path / "solution.json").write_text(solution_text(solution))
        assert check(corpus, "check_displib.py", path, tmp_path / "solution.json") == solution.cost, path.name


@pytest.mark.parametrize("name", ["infeasible1", "infeasible2"])
def test_a_problem_with_no_solution_says_so_and_writes_nothing(corpus, tmp_path, name):
    result = Trial(tmp_path).command(
        "solve", corpus / f"displib/rules/{name}.json", "--seconds", 30, "--out", tmp_path / "out"
    )
    assert (result.returncode, "the problem is infeasible" in result.stderr, (tmp_path / "out").exists()) == (
        1,
        True,
        False,
    )
