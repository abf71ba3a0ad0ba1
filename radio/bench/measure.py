"""`comtrac bench radio`. A file takes the built-in railway's place in the measurement of speech."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from dispatch.bench.source import chosen_timetable
from dispatch.domain.formats.sources import BUILT_IN, read_source
from dispatch.domain.railway.plan import Plan
from radio.bench.day import Day, simulate_day
from radio.bench.voice import measure_voice
from radio.domain.air import USUAL, Noise
from radio.domain.calls import Cause
from radio.domain.plant import AS_BUILT, Rules
from radio.domain.profiles import ORIGINAL_TIMETABLE, coverage_of

DAYS = 5
"""One day has too few calls for a share of 0.98 to mean much."""


def measure(files: list[Path]) -> dict[str, object]:
    source = chosen_timetable(files)[0] if files else BUILT_IN
    return {**measure_days(DAYS), **measure_voice(source)}


def measure_days(days: int) -> dict[str, object]:
    timetable = read_source(ORIGINAL_TIMETABLE).timetable
    plan, coverage = Plan.of_day(timetable), coverage_of(timetable)

    def run(rules: Rules, noise: Noise) -> Day:
        return Day([each for seed in range(days) for each in simulate_day(plan, coverage, rules, noise, seed).outcomes])

    ours, worse = run(Rules(), USUAL), replace(USUAL, fades=3 * USUAL.fades)
    return {
        "set_up_times": "emulated",
        "simulated_days": days,
        "calls": len(ours.outcomes),
        **_figures(ours),
        "cut_by_timer": ours.ended_by(Cause.TIMED_OUT),
        "cut_for_priority": ours.ended_by(Cause.PRE_EMPTED),
        **_figures(run(AS_BUILT, USUAL), "original_"),
        **_figures(run(Rules(), worse), "triple_fades_"),
        "triple_fades_original_connect_share": round(run(AS_BUILT, worse).connect_share(), 4),
    }


def _figures(day: Day, prefix: str = "") -> dict[str, float]:
    figures = {
        "connect_share": round(day.connect_share(), 4),
        "busy_share": round(day.busy_share(), 4),
        "to_ground_p95_seconds": round(float(np.percentile(day.times(to_train=False), 95)), 2),
        "to_train_p95_seconds": round(float(np.percentile(day.times(to_train=True), 95)), 2),
    }
    return {prefix + name: value for name, value in figures.items()}
