"""`comtrac bench shunting`. docs/shunting.md says what each figure means."""

import time
from collections import Counter
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from dispatch.domain.errors import InputError
from dispatch.domain.text import gettext as _
from shunting.bench.stations import JUNCTION, TERMINUS, Busy, Shape, busy_station
from shunting.bench.stream import Request, requests
from shunting.domain.base import base_plan, slack
from shunting.domain.cases import Case, record_by_key
from shunting.domain.changes import CancelTrain, ChangeTrack, RetimeTrain, apply_changes
from shunting.domain.checker import check
from shunting.domain.extras import Result, cases_from, plan_extras
from shunting.domain.plan import ShuntPlan, with_extras

REQUESTS, OTHER_REQUESTS = 240, 120
OTHERS = {"seed_2": (2, JUNCTION), "seed_3": (3, JUNCTION), "terminus": (1, TERMINUS)}
HEADLINES = (
    "solved_share",
    "solved_by_case_share",
    "invalid_plans",
    "p95_seconds",
    "p95_cpu_seconds",
    "base_plan_seconds",
    "changes_per_plan_with_cases",
    "changes_per_plan_without_cases",
)


class Seconds(NamedTuple):
    elapsed: float
    cpu: float


def measure(files: list[Path]) -> dict[str, object]:
    if files:
        raise InputError(_("this benchmark makes its own stations, and takes no file"), str(files[0]))
    figures: dict[str, object] = {"stream": "synthetic", **stream_figures(1, JUNCTION, REQUESTS)}
    for name, (seed, shape) in OTHERS.items():
        other = stream_figures(seed, shape, OTHER_REQUESTS)
        figures |= {f"{name}_{key}": other[key] for key in HEADLINES}
    return figures


def stream_figures(seed: int, shape: Shape, count: int) -> dict[str, object]:
    day = busy_station(seed, shape)
    return figures_for(day, requests(day, count, seed), seed)


def figures_for(day: Busy, stream: list[Request], seed: int) -> dict[str, object]:
    started = time.perf_counter()
    yard = day.yard()
    base = base_plan(yard, seed=seed).plan
    base_seconds, started = time.perf_counter() - started, time.perf_counter()
    check(yard, base)
    check_seconds = time.perf_counter() - started

    results, seconds = _answers(day, base, stream, learning=True)
    # With no cases a request that comes again is the same problem, so it is solved once and counted each time.
    distinct = list({request.extra: request for request in stream}.values())
    once, seconds_alone = _answers(day, base, distinct, learning=False)
    by_extra = {request.extra: result for request, result in zip(distinct, once, strict=True)}
    alone = [by_extra[request.extra] for request in stream]
    first = {request.extra: result for request, result in reversed(list(zip(stream, results, strict=True)))}
    record = record_by_key(attempt for result in results for attempt in result.fittings[0].attempts)
    kinds = Counter(change.kind for result in results for change in result.changes)
    return {
        "trains": len(day.timetable.trains),
        "requests": len(stream),
        "distinct_requests": len(first),
        "conflicting_share": _share([any(set(f.trains) & base.visits.keys() for f in r.conflicts) for r in results]),
        "solved_share": _share([bool(result.plan) for result in results]),
        "solved_by_case_share": _share([bool(result.fittings[0].match) for result in results]),
        "first_time_solved_share": _share([bool(result.plan) for result in first.values()]),
        "first_time_solved_by_case_share": _share([bool(result.fittings[0].match) for result in first.values()]),
        "solved_share_without_cases": _share([bool(result.plan) for result in alone]),
        "invalid_plans": bool(day.referee.of_answer(day.witness, (), base))
        + _invalid(day, base, stream * 2, results + alone),
        "p95_seconds": _p95([each.elapsed for each in seconds]),
        "p95_cpu_seconds": _p95([each.cpu for each in seconds]),
        "p95_seconds_without_cases": _p95([each.elapsed for each in seconds_alone]),
        "longest_seconds": round(max(each.elapsed for each in seconds + seconds_alone), 3),
        "base_plan_seconds": round(base_seconds, 2),
        "base_plan_shunts": len(base.shunts),
        "base_plan_least_slack_seconds": min(slack(yard, base).values(), default=None),
        "check_ms": round(1000 * check_seconds, 1),
        "changes_per_plan_with_cases": _changes(results),
        "changes_per_plan_without_cases": _changes(alone),
        "passenger_changes_per_plan_with_cases": _changes(results, passengers=True),
        "passenger_changes_per_plan_without_cases": _changes(alone, passengers=True),
        **{f"key_{key}_solved_of_tried": f"{each.solved}/{each.tries}" for key, each in record.items()},
        "solved_after_repair": sum(each.repaired for each in record.values()),
        "kinds_of_change": ", ".join(f"{kind} {number}" for kind, number in kinds.most_common()),
    }


def _answers(day: Busy, base: ShuntPlan, stream: list[Request], learning: bool) -> tuple[list[Result], list[Seconds]]:
    """Each request is for a day of its own, so nothing that was found out about the line is carried over."""
    cases, results, seconds = list[Case](), [], []
    for number, (extra, condition, _witness) in enumerate(stream):
        started, cpu = time.perf_counter(), time.process_time()
        result = plan_extras(day.yard(), base, [extra], cases, condition, seed=number)
        seconds.append(Seconds(time.perf_counter() - started, time.process_time() - cpu))
        results.append(result)
        if learning and result.plan:
            cases += cases_from(base, [extra], result.plan, condition)
    return results, seconds


def _invalid(day: Busy, base: ShuntPlan, stream: list[Request], results: list[Result]) -> int:
    """What is judged is the plan that the listed changes make, since those are what is issued."""
    yard, count = day.yard(), 0
    answers = Counter((request.extra, r.changes) for request, r in zip(stream, results, strict=True) if r.plan)
    for (extra, changes), times in answers.items():
        plan = apply_changes(yard, with_extras(base, extra, shunts=False), changes)
        count += times * bool(day.referee.of_answer(base, [extra], plan))
    return count


def _p95(seconds: list[float]) -> float:
    return round(float(np.percentile(seconds, 95)), 3)


def _share(flags: list[bool]) -> float:
    return round(fmean(flags), 4)


def _changes(results: list[Result], passengers: bool = False) -> float:
    kinds = (CancelTrain, ChangeTrack, RetimeTrain) if passengers else object
    return round(fmean(sum(isinstance(c, kinds) for c in result.changes) for result in results if result.plan), 2)
