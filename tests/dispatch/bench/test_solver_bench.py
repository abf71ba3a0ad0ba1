import json
import math

import pytest

from dispatch.bench.solver import Result, best_known, figures
from dispatch.bench.solver.checking import checked_cost
from dispatch.bench.solver.generated import LATE, Line, planted
from dispatch.bench.solver.runs import Run, run_solver
from dispatch.domain.errors import InputError


@pytest.mark.parametrize("double", [False, True])
def test_a_generated_problem_has_the_optimum_that_it_claims_and_the_solver_finds_it(tmp_path, double):
    problem, steps = planted(Line(8, 5, 0.5, double), 0)
    assert checked_cost(problem, steps) == 8 * LATE
    (tmp_path / "line.json").write_text(json.dumps(problem))
    run = run_solver(tmp_path / "line.json", [60], -1)
    assert (run.costs, run.invalid, run.trains) == ([8 * LATE], 0, 8)
    assert run.first_cost > 8 * LATE


def train(first, second):
    held = [{"resource": first, "release_time": 2}], [{"resource": second}]
    return [
        {"successors": [1], "start_ub": 0},
        {"successors": [2], "min_duration": 5, "resources": held[0], "start_lb": 1},
        {"successors": [3], "resources": held[1]},
        {"successors": []},
    ]


@pytest.mark.parametrize(
    ("second", "cost"),
    [
        ([(0, 0), (8, 1), (13, 2), (13, 3)], 7),
        ([(0, 0), (7, 1), (13, 2), (13, 3)], None),
        ([(0, 0), (3, 1), (13, 2), (13, 3)], None),
        ([(0, 0), (8, 1), (12, 2), (13, 3)], None),
        ([(1, 0), (8, 1), (13, 2), (13, 3)], None),
        ([(0, 0), (8, 1), (13, 3)], None),
        ([(0, 0), (8, 1), (13, 2)], None),
    ],
)
def test_the_check_refuses_each_broken_rule(second, cost):
    term = {"train": 1, "operation": 3, "threshold": 10, "coeff": 2, "increment": 1}
    steps = [(0, 0, 0), (1, 0, 1), (6, 0, 2), (6, 0, 3), *((time, 1, op) for time, op in second)]
    assert checked_cost({"trains": [train("a", "b")] * 2, "objective": [term]}, sorted(steps)) == cost


def test_the_figures_set_each_family_against_its_best():
    def result(family, trains, operations, costs):
        return Result(family, 100, Run(trains, operations, 0.5, 300, costs, 0, 200), None)

    results = [result("a", 5, 99, [110, 100]), result("a", 5, 99, [120, 104]), result("b", 50, 9999, [math.inf, 90])]
    found = figures(results, [1, 10])
    assert (found["a_gap_percent_fcfs"], found["a_gap_percent_1s"], found["a_gap_percent_10s"]) == (200, 15, 2)
    assert (found["small_at_best_share_10s"], found["at_best_share_10s"]) == (0.5, 0.667)
    assert (found["worst_gap_percent_1s"], found["larger_median_gap_percent_10s"]) == ("no solution", -10)


def test_the_best_values_are_read_from_beside_the_problem(tmp_path):
    rows = "instance,best_2025,best_2026,optimal\r\nx_1, 9,8,yes\r\nx_2,7,6,no\r\nx_3,many,,no\r\n"
    (tmp_path / "best_known.csv").write_text(rows, encoding="utf-8-sig")
    assert [best_known(tmp_path / name) for name in ("x_1.json", "x_2.json")] == [(9, 8), (7, -1)]
    with pytest.raises(InputError, match="no row has the instance x_3"):
        best_known(tmp_path / "x_3.json")
