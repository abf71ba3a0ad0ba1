"""From a posted report to the screen, through a real server and, where there is one, a real browser."""

import json
import math
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import psutil

from comtrac.runtime.trial import Trial, find_chromium
from dispatch.bench.engine import busiest_moment
from dispatch.domain.railway.clock import DAY, HOUR, day_origin, format_time, local
from dispatch.domain.railway.plan import Plan, PlanDay
from dispatch.domain.railway.timetable import Basis, Timetable

SAMPLES = 30
REPORTS = "/api/v1/railways/live/reports"

_WATCH_PAGE = """
window.redraws = [];
window.expected = null;
let arrived = false;
window.WebSocket = class extends WebSocket {
  constructor(...given) {
    super(...given);
    this.addEventListener("message", ({ data }) => {
      if (expected && JSON.parse(data).trains?.[expected.run]?.[0] > expected.event) arrived = performance.now();
    });
  }
};
document.addEventListener("drawn", ({ detail }) => {
  redraws.push(detail);
  if (arrived && performance.now() - detail >= arrived) [window.shown, arrived, expected] = [Date.now(), false, null];
});
"""


def p95(samples: list[float]) -> float | None:
    return round(float(np.percentile(samples, 95)), 1) if samples else None


class Feed:
    """Reports for a live railway whose zone is chosen so that it is now at its busiest."""

    def __init__(self, timetable: Timetable) -> None:
        self.peak = busiest_moment(Plan.of_day(timetable)) % DAY
        hours = (round((self.peak - time.time() % DAY) / HOUR) + 12) % 24 - 12
        self.zone = ZoneInfo(f"Etc/GMT{-hours:+d}")
        today = datetime.now(UTC).astimezone(self.zone).date()
        self.plan = plan = Plan(PlanDay(today, day_origin(today, self.zone), timetable))
        events = (event for event in range(len(plan.times)) if plan.basis(event) is not Basis.NONE)
        self._waiting = sorted(events, key=lambda event: (plan.times[event], event), reverse=True)

    def report(self, event: int) -> dict[str, str]:
        plan = self.plan
        return {
            "id": str(event),
            "train": plan.run_of[event // 2].train.name,
            "station": plan.calls[event // 2].station,
            "event": "departure" if event % 2 else "arrival",
            "time": local(min(plan.times[event], int(time.time())), self.zone).isoformat(),
        }

    def until(self, moment: float) -> Iterator[int]:
        while self._waiting and self.plan.times[self._waiting[-1]] <= moment:
            yield self._waiting.pop()

    def samples(self) -> Iterator[tuple[dict[str, str], str, int]]:
        """The next few reports, each with its run and that run's own event."""
        for _, event in zip(range(SAMPLES), self.until(math.inf), strict=False):
            run = self.plan.run_of[event // 2]
            yield self.report(event), run.key, event - 2 * run.first


def measure_delivery(source: Path, timetable: Timetable) -> dict[str, float | None]:
    """One server carries the railway twice: simulated, and live with reports posted to it."""
    feed = Feed(timetable)
    with tempfile.TemporaryDirectory() as folder, Trial(Path(folder)) as trial:
        trial.run("load", source, "--railway", "live", "--timezone", feed.zone.key)
        token = trial.run("token", "bench", "--role", "admin")
        server = psutil.Process(trial.serve("demo", source, "--start", format_time(feed.peak)).pid)
        history = [feed.report(event) for event in feed.until(time.time() - 60)]
        for start in range(0, len(history), 5000):
            trial.request(REPORTS, token, {"reports": history[start : start + 5000]})
        trial.request("/api/v1/railways/live/positions", token)
        figures = {"report_to_socket_p95_ms": p95(_to_socket(trial, token, feed)), **_in_browser(trial, token, feed)}
        return figures | {"server_mb": round(server.memory_info().rss / 2**20)}


def _to_socket(trial: Trial, token: str, feed: Feed) -> list[float]:
    samples = []
    with trial.socket("/ws/railways/live/", token) as socket:
        for report, run, event in feed.samples():
            started = time.perf_counter()
            trial.request(REPORTS, token, {"reports": [report]})
            while (json.loads(socket.recv(timeout=30)).get("trains", {}).get(run) or [0])[0] <= event:
                if time.perf_counter() - started > 30:
                    raise TimeoutError(f"the report {report} never reached the socket")
            samples.append((time.perf_counter() - started) * 1000)
            time.sleep(0.2)
    return samples


@contextmanager
def browser_page() -> Iterator[Any]:
    """A page at 1920 × 1080, or `None` where there is no browser."""
    chromium = find_chromium()
    if chromium is None or find_spec("playwright") is None:
        print("The browser figures need Chromium and Playwright.", file=sys.stderr)
        yield None
        return
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium).new_page(viewport={"width": 1920, "height": 1080})


def _in_browser(trial: Trial, token: str, feed: Feed) -> dict[str, float | None]:
    latencies: list[float] = []
    redraws: list[float] = []
    with browser_page() as page:
        if page:
            page.add_init_script(_WATCH_PAGE)
            page.goto(trial.sign_in_link("bench", "/railways/live/"))
            page.wait_for_function("() => redraws.length > 1")
            page.evaluate("redraws.length = 0")
            for report, run, event in feed.samples():
                page.evaluate("(wanted) => { expected = wanted; window.shown = 0; }", {"run": run, "event": event})
                started = time.time() * 1000
                trial.request(REPORTS, token, {"reports": [report]})
                latencies.append(page.wait_for_function("() => shown", polling=50).json_value() - started)
                time.sleep(0.2)
            redraws = page.evaluate("redraws")
    return {
        "report_to_browser_p95_ms": p95(latencies),
        "redraw_ms": round(float(np.median(redraws)), 1) if redraws else None,
        "redraw_p95_ms": p95(redraws),
    }
