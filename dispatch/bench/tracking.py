"""How well trains are tracked from anonymous occupation, with and without damaged reports."""

import statistics
import time
from collections import Counter
from pathlib import Path
from random import Random
from typing import Any

from dispatch.bench.source import chosen_timetable
from dispatch.domain.railway.plan import Plan
from dispatch.domain.simulator.recording import DAMAGE, Recording, damaged, judge, record_day, track

SEEDS = range(1, 6)
DAMAGED_SHARE = 0.01


def measure(files: list[Path]) -> dict[str, Any]:
    plan = Plan.of_day(chosen_timetable(files)[1])
    clean: Counter[str] = Counter()
    hurt: Counter[str] = Counter()
    shares, errors, seconds = [], [], 0.0
    for seed in SEEDS:
        day: Recording = record_day(plan, seed)
        started = time.perf_counter()
        times = track(plan, [report for _, report in day.reports])
        seconds += time.perf_counter() - started
        clean += judge(day, times) + Counter(reports=len(day.reports))
        errors += [abs(each.time - day.times[each[:2]]) for each in times if each.event % 2 == 0 and each.event]
        verdict = judge(day, track(plan, damaged(day, Random(seed), DAMAGED_SHARE, DAMAGE)))
        shares.append(verdict["right"] / verdict["times"])
        hurt += verdict
    return {
        "right_train_share": round(hurt["right"] / hurt["times"], 5),
        "right_train_share_worst_day": round(min(shares), 5),
        "right_train_share_undamaged": round(clean["right"] / clean["times"], 5),
        "days": len(SEEDS),
        "trains": len(plan.runs),
        "reports": clean["reports"],
        "station_times": hurt["times"],
        "missing_times": hurt["missing"],
        "wrong_times": hurt["wrong"],
        "wrong_times_flagged": hurt["wrong_flagged"],
        "needless_flags": hurt["right_flagged"],
        "needless_flags_undamaged": clean["right_flagged"],
        "times_flagged_as_estimated": hurt["estimated"],
        "arrival_error_median_seconds": statistics.median(errors),
        "reports_per_second": round(clean["reports"] / seconds),
    }
