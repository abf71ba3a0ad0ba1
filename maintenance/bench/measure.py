"""Whether every train is warned of in time, and whether damaged frames can ever become a control."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from random import Random
from statistics import quantiles
from typing import Any

import django

import dispatch.bench
from dispatch.bench.source import chosen_timetable
from dispatch.domain.railway.plan import Plan
from maintenance.bench.days import watch_day
from maintenance.bench.frames import measure_frames
from maintenance.bench.lineside import measure_lineside
from maintenance.bench.phones import bit_for_bit, held_each_second, judge
from maintenance.domain.lineside.layout import Layout
from maintenance.domain.messages import Level

APPROACHES = 10_000
SITES_A_DAY = 24
DAYS_AT_A_TIME = 4
BIT_FOR_BIT_EVERY = 10
SINGLE_LINE = Path(dispatch.bench.__file__).with_name("single_line.toml")


def measure(files: list[Path]) -> dict[str, Any]:
    """The days take turns among the timetables, and are shared between two processes."""
    sources = [chosen_timetable(each)[0] for each in ([files] if files else [[], [SINGLE_LINE]])]
    total, spare, seed = Counter[str](), list[float](), 0
    with ProcessPoolExecutor(2, get_context("spawn"), django.setup) as pool:
        frames = pool.submit(measure_frames)
        while total["approaches"] < APPROACHES:
            seeds = range(seed + 1, seed + DAYS_AT_A_TIME + 1)
            for counts, more in pool.map(_judge_file, [sources[(each - 1) % len(sources)] for each in seeds], seeds):
                total.update(counts)
                spare += more
            seed = seeds[-1]
        return figures(total, spare) | frames.result() | measure_lineside()


def _judge_file(source: Path, seed: int) -> tuple[Counter[str], list[float]]:
    return judge_day(Plan.of_day(chosen_timetable([source])[1]), seed, SITES_A_DAY)


def judge_day(plan: Plan, seed: int, sites: int, hours: float = 48) -> tuple[Counter[str], list[float]]:
    total, spare = Counter(days=1), []
    random, layout = Random(-seed), Layout(plan.network.sections)
    for watched in watch_day(plan, seed, sites, hours):
        counts, more = judge(watched, held_each_second(watched, random))
        total.update(counts)
        total["closures"] += bool(watched.reopened)
        spare += more
        for approach in watched.approaches[::BIT_FOR_BIT_EVERY]:
            levels = set(bit_for_bit(watched, approach, layout, random))
            total["bit_for_bit"] += 1
            total["unwarned"] += bool(levels & {Level.CLEAR, Level.PRE_WARNING})
            total["bit_for_bit_unprotected"] += Level.UNPROTECTED in levels
    return total, spare


def figures(total: Counter[str], spare: list[float]) -> dict[str, Any]:
    cuts = quantiles(spare, n=20)
    return {
        "approaches": total["approaches"],
        "unwarned": total["unwarned"],
        "not_protected_when_required": total["unprotected_when_required"],
        "repeated_bit_for_bit": total["bit_for_bit"],
        "not_protected_bit_for_bit": total["bit_for_bit_unprotected"],
        "closures": total["closures"],
        "days": total["days"],
        "warning_beyond_required_min_seconds": round(min(spare), 1),
        "warning_beyond_required_p5_seconds": round(cuts[0], 1),
        "warning_beyond_required_median_seconds": round(cuts[9], 1),
        "warning_beyond_required_p95_seconds": round(cuts[18], 1),
        "warning_share": round(total["warning"] / total["seconds"], 4),
        "needless_warning_share": round(total["needless"] / total["seconds"], 4),
        "not_protected_share": round(total["unprotected"] / total["seconds"], 4),
    }
