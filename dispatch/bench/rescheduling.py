"""`comtrac bench rescheduling [SOURCE]`. docs/benchmarks.md says what each figure means."""

import tempfile
import threading
import time
from pathlib import Path
from random import Random
from statistics import median
from typing import Any

from comtrac.runtime.trial import Trial
from dispatch.bench.delivery import browser_page, p95
from dispatch.bench.engine import busiest_moment
from dispatch.bench.rehearsal import Rehearsal
from dispatch.bench.source import chosen_timetable
from dispatch.domain.formats.sources import read_source
from dispatch.domain.railway.changes import apply_changes
from dispatch.domain.railway.clock import format_time
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.restrictions import Kind, Restriction
from dispatch.domain.railway.timetable import Timetable
from dispatch.domain.rescheduling.proposals import Effort
from dispatch.domain.solver.search import warm_up
from dispatch.domain.training.solving import least_delay

DISRUPTIONS = 10
"""On each of the two railways."""
LEAD = 135
SAMPLES = 5


def random_disruption(plan: Plan, seed: int) -> Restriction:
    """A closure or a hold of 15 to 40 minutes, in the first half of the day's traffic."""
    random, first, last = Random(seed), min(plan.times), max(plan.times)
    stops = [
        v for v in plan.lanes if plan.calls[v].stop and 0.1 <= (plan.times[2 * v + 1] - first) / (last - first) <= 0.5
    ]
    visit = random.choice(stops or list(plan.lanes))
    start = plan.times[2 * visit + 1] - 120
    (here, there), end = plan.way(visit), start + 60 * random.randint(15, 40)
    if seed % 2:
        return Restriction(1, Kind.HOLD, here, start, end, plan.run_of[visit].key)
    return Restriction(1, Kind.CLOSURE, here, start, end, towards=there)


def lateness_after(plan: Plan, disruption: Restriction, seed: int, effort: Effort | None) -> int:
    """Simulate the day, with the least-delay proposal approved as the disruption begins, or left alone."""
    rehearsal = Rehearsal(plan, seed)
    rehearsal.run_until(disruption.start)
    rehearsal.restrictions.append(disruption)
    if effort and (changes := least_delay(rehearsal.situation(), effort)):
        rehearsal.replan(apply_changes(plan, changes))
    rehearsal.finish()
    plan, actual = rehearsal.plan, rehearsal.actuals.times
    arrivals = (2 * visit for run in plan.runs for visit in run.visits[1:] if plan.calls[visit].stop)
    return sum(max(actual[event] - plan.times[event], 0) for event in arrivals if actual[event] >= disruption.start)


def _disruptions(timetable: Timetable, name: str) -> dict[str, float]:
    plan, pairs = Plan.of_day(timetable), []
    for seed in range(DISRUPTIONS):
        disruption = random_disruption(plan, seed)
        pairs.append([lateness_after(plan, disruption, seed, effort) for effort in (None, Effort(2, LEAD))])
    alone, approved = (sum(column) for column in zip(*pairs, strict=True))
    return {
        f"{name}_left_alone_minutes": round(alone / 60),
        f"{name}_approved_minutes": round(approved / 60),
        f"{name}_made_worse": sum(after > before for before, after in pairs),
    }


def _timed_solve(page: Any, start: str) -> tuple[float, float]:
    """The seconds from a click to the first proposal on screen, and to the last."""
    began = time.perf_counter()
    page.click(start)
    page.wait_for_function(
        "() => !!document.querySelector('[data-working]') && !document.querySelector('[data-aim=least_delay]')",
        polling=10,
    )
    page.wait_for_function("() => !!document.querySelector('[data-aim=least_delay], #solve')", polling=10)
    first = time.perf_counter() - began
    page.wait_for_selector("#solve")
    return first, time.perf_counter() - began


def _on_screen(source: Path, timetable: Timetable) -> dict[str, float | None]:
    """Close a section in the middle of the line for half an hour, at the busiest time."""
    stations = timetable.network.corridors[0].stations
    middle = len(stations) // 3
    whole: list[tuple[float, float]] = []
    partial: list[tuple[float, float]] = []
    answers: list[float] = []
    with tempfile.TemporaryDirectory() as folder, Trial(Path(folder)) as trial, browser_page() as page:
        if page:
            trial.serve("demo", source, "--start", format_time(busiest_moment(Plan.of_day(timetable))))
            token, solving = trial.run("token", "bench", "--role", "viewer"), threading.Event()

            def ask() -> None:
                while not solving.wait(0.1):
                    began = time.perf_counter()
                    trial.request("/api/v1/railways/demo/positions", token)
                    answers.append((time.perf_counter() - began) * 1000)

            page.set_default_timeout(120_000)
            page.goto(trial.sign_in_link("demo", "/railways/demo/"))
            page.get_by_text("Restrict a section…").click()
            page.get_by_label("Section", exact=True).select_option(label=f"{stations[middle]} → {stations[middle + 1]}")
            page.click("dialog .primary")
            page.click("[data-select='recovery:']")
            page.wait_for_timeout(3000)
            asker = threading.Thread(target=ask)
            asker.start()
            try:
                whole = [_timed_solve(page, "#solve") for _ in range(SAMPLES)]
            finally:
                solving.set()
                asker.join()
            for _ in range(SAMPLES):
                page.click("#options")
                page.get_by_label("From", exact=True).select_option(stations[max(middle - 3, 0)])
                page.get_by_label("To", exact=True).select_option(stations[min(middle + 4, len(stations) - 1)])
                partial.append(_timed_solve(page, "dialog .primary"))

    def typical(samples: list[tuple[float, float]], which: int) -> float | None:
        return round(median(sample[which] for sample in samples), 2) if samples else None

    return {
        "first_proposal_seconds": typical(whole, 0),
        "all_proposals_seconds": typical(whole, 1),
        "partial_first_proposal_seconds": typical(partial, 0),
        "partial_all_proposals_seconds": typical(partial, 1),
        "request_while_solving_p95_ms": p95(answers),
    }


def measure(files: list[Path]) -> dict[str, object]:
    source, timetable = chosen_timetable(files)
    warm_up()
    return {
        "disruptions": 2 * DISRUPTIONS,
        **_disruptions(timetable, "main"),
        **_disruptions(read_source(Path(__file__).with_name("single_line.toml")).timetable, "single_line"),
        **_on_screen(source, timetable),
    }
