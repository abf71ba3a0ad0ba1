import json
import threading
from itertools import count, permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dispatch.domain.errors import InputError
from dispatch.domain.formats.displib import read_problem
from dispatch.domain.solver.exhaustive import settle
from dispatch.domain.solver.problem import NEVER, Cost, Mode, Operation, Pin, Problem, Solution, Use
from dispatch.domain.solver.search import DOUBT, Limits, Search, solve


def through(*stages, earliest=0, due=0, rate=1, placed=False):
    """A job that takes (duration, use) stages in turn."""
    ops = [] if placed else [Operation(0, [1], earliest)]
    for duration, use in stages:
        ops.append(Operation(duration, [len(ops) + 1], earliest, NEVER if ops else earliest, [use]))
    return [*ops, Operation(0, [], costs=[Cost(due, rate)])]


def ends(solution):
    return [
        max(step.time for step in solution.steps if step.job == job) for job in sorted({s.job for s in solution.steps})
    ]


def checked_cost(problem, solution):
    """Replays a solution step by step, with none of the solver's own machinery."""
    current, holder, released, total, clock = {}, {}, {}, 0, 0
    for time, job, index in solution.steps:
        op = problem.jobs[job][index]
        assert max(clock, op.earliest) <= time <= op.latest
        clock = time
        if job in current:
            before, since = current[job]
            assert index in before.successors
            assert time - since >= before.duration
            for use in before.uses:
                del holder[use.resource]
                released.setdefault(use.resource, []).append((job, time + use.release))
        else:
            assert index == 0
        for use in op.uses:
            assert use.resource not in holder
            assert all(time >= free for other, free in released.get(use.resource, ()) if other != job)
            holder[use.resource] = job
        current[job] = op, time
        total += sum(rate * (time - due) + step for due, rate, step in op.costs if time >= due)
    assert [list(op.successors) for op, _ in current.values()] == [[]] * len(problem.jobs)
    return total


@st.composite
def problems(draw):
    jobs = []
    for _ in range(draw(st.integers(2, 6))):
        length = draw(st.integers(2, 6))
        ops = [Operation(0, [1], draw(st.integers(0, 20)))]
        for index in range(1, length):
            uses = [Use(r, draw(st.sampled_from([0, 0, 3, 9]))) for r in draw(st.sets(st.integers(0, 3), max_size=2))]
            onward = sorted({index + 1, draw(st.integers(index + 1, length))})
            ops.append(Operation(draw(st.integers(0, 6)), onward, draw(st.integers(0, 25)), uses=uses))
        jobs.append(
            [
                *ops,
                Operation(
                    0, [], costs=[Cost(draw(st.integers(0, 30)), draw(st.integers(0, 3)), draw(st.integers(0, 5)))]
                ),
            ]
        )
    return Problem(jobs, 4)


@settings(max_examples=150)
@given(problems(), st.integers(0, 9))
def test_every_answer_is_feasible_and_costs_what_it_says(problem, seed):
    solution = solve(problem, Limits(iterations=150), seed)
    assert checked_cost(problem, solution) == solution.cost


def test_it_finds_the_best_order_on_one_resource():
    work = [(9, 1), (2, 3), (7, 2), (4, 5), (1, 1), (6, 4)]
    problem = Problem([through((duration, Use(0)), rate=rate) for duration, rate in work], 1)
    best = min(
        sum(rate * sum(d for d, _ in order[: n + 1]) for n, (_, rate) in enumerate(order))
        for order in permutations(work)
    )
    assert (
        solve(problem, Limits(iterations=0), polish=False).cost > solve(problem, Limits(iterations=2000)).cost == best
    )


def test_two_jobs_cannot_swap_places_in_an_instant():
    opposing = [((5, Use(0)), (5, Use(1))), ((5, Use(1)), (5, Use(0)))]
    assert sorted(ends(solve(Problem([through(*way) for way in opposing], 2), Limits(iterations=100)))) == [10, 20]
    assert solve(Problem([through(*way, placed=True) for way in opposing], 2), Limits(iterations=100)) is None


@pytest.mark.parametrize("seed", range(5))
def test_a_job_can_come_and_go_in_the_second_in_which_another_must_start(seed):
    ways = [((3, Use(0)), (4, Use(1))), ((0, Use(0)), (2, Use(1))), ((0, Use(1)), (0, Use(0)))]
    problem = Problem([through(*way, placed=True) for way in ways], 2)
    solution = solve(problem, Limits(iterations=500), seed)
    assert checked_cost(problem, solution) == solution.cost == 9


def test_a_queue_keeps_its_order_and_headway_and_takes_one_way_at_a_time():
    def queue(way, tag):
        return Use(0, release=7, mode=Mode.QUEUE, way=way, headway=3, tag=tag)

    jobs = [
        through((20, queue(0, 0)), rate=100),
        through((5, queue(0, 1)), earliest=1, rate=10),
        through((4, queue(1, 2)), earliest=2),
    ]
    assert ends(solve(Problem(jobs, 1), Limits(iterations=300))) == [20, 23, 34]


def test_a_barred_start_waits_and_a_pin_holds_against_the_cost():
    barred = [Operation(0, [1]), Operation(1, [2], barred=[(0, 8)]), Operation(0, [])]
    assert ends(solve(Problem([barred], 0), Limits(iterations=10))) == [9]
    jobs = [through((9, Use(0, tag=0, rank=0))), through((1, Use(0, tag=1, rank=1)), rate=50)]
    start = [[0, 1, 2]] * 2
    assert ends(solve(Problem(jobs, 1, start), Limits(iterations=300))) == [10, 1]
    assert ends(solve(Problem(jobs, 1, start, pins=[Pin(0, 0, 1)]), Limits(iterations=300))) == [9, 10]


BUSY = Problem([through((3 + n % 7, Use(n % 3)), (2 + n % 5, Use((n + 1) % 3)), rate=1 + n % 4) for n in range(30)], 3)


def test_a_seed_and_an_iteration_limit_repeat_exactly():
    first, again, other = (solve(BUSY, Limits(iterations=400), seed, threads=2) for seed in (1, 1, 2))
    assert first == again != other


def test_a_cancelled_search_stops_with_its_best_so_far():
    search, looks = Search(BUSY), count()
    search.run(Limits(cancelled=lambda: next(looks) >= 3))
    assert search.moves == 150
    assert checked_cost(BUSY, search.solution()) == search.cost


def test_only_the_callers_thread_is_asked_whether_to_stop():
    askers = set()
    solve(BUSY, Limits(iterations=300, cancelled=lambda: askers.add(threading.current_thread())), threads=2)
    assert askers == {threading.current_thread()}


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"trains": []}, "objective: Field required"),
        ({"trains": [[{"successors": [0]}]], "objective": []}, "trains 0 0: a successor must be a later operation"),
        (
            {"trains": [[{"successors": [], "start_lb": -1}]], "objective": []},
            "trains 0 0 start_lb: Input should be greater",
        ),
        (
            {"trains": [], "objective": [{"type": "op_delay", "train": 0, "operation": 0}]},
            "objective 0: there is no such",
        ),
    ],
)
def test_a_faulty_displib_file_is_refused_with_the_place(tmp_path, document, message):
    (tmp_path / "problem.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        read_problem(tmp_path / "problem.json")


def test_a_search_ends_at_once_when_every_job_is_as_early_as_it_could_be_alone():
    search = Search(Problem([through((9, Use(0)), due=20), through((2, Use(0)), earliest=1)], 1))
    search.run(Limits(iterations=10**6))
    assert (search.cost, search.optimal) == (3, True)
    assert search.moves < 1000
    search = Search(BUSY)
    search.run(Limits(iterations=100))
    assert not search.optimal


def test_jobs_that_cannot_run_together_are_named():
    free = through((5, Use(0)))
    opposing = [through((5, Use(a)), (5, Use(b)), placed=True) for a, b in ((0, 1), (1, 0))]
    ring = [through((5, Use(n)), (5, Use((n + 1) % 3)), placed=True) for n in range(3)]
    overdue = [Operation(9, [1]), Operation(0, [], latest=5)]
    for jobs, named in (([free, *opposing], [1, 2]), ([*ring, free], [0, 1, 2]), ([free, overdue], [1])):
        search = Search(Problem(jobs, 3))
        search.run(Limits(iterations=10**6))
        assert (search.solution(), search.impossible) == (None, named)


@settings(max_examples=25)
@given(problems())
def test_trying_every_order_finds_a_schedule_that_meets_the_tightest_deadlines(problem):
    # Deadlines at the very times of a solution leave it feasible.
    times = {(job, op): time for time, job, op in solve(problem, Limits(iterations=0)).steps}
    jobs = [
        [op._replace(latest=times.get((j, n), 0)) for n, op in enumerate(ops)] for j, ops in enumerate(problem.jobs)
    ]
    tight = Problem(jobs[:3], 4)
    outcome = settle(tight, 0, 10**6, lambda: False)
    assert not outcome.impossible
    assert checked_cost(tight, Solution(0, outcome.steps)) >= 0


def test_a_schedule_is_found_where_every_order_of_insertion_fails():
    def job(first, pause, second, end):
        stages = [Operation(0, []), first, pause, second]
        return [*(op._replace(successors=[n + 1]) for n, op in enumerate(stages)), end]

    def stay(resource, at=None):
        return Operation(1, [], at or 0, at or NEVER, [Use(resource)])

    # Whichever goes in first takes a resource early and waits on it, over the instant at which the other needs it.
    one = job(stay(0), Operation(0, [], 12), stay(1, at=20), Operation(0, []))
    other = job(stay(0, at=2), Operation(0, []), stay(1), Operation(0, [], 30))
    problem = Problem([one, other], 2)
    assert solve(problem, Limits(iterations=DOUBT - 1)) is None
    assert checked_cost(problem, solve(problem, Limits(iterations=100))) == 0
