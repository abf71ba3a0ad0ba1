"""One server with a thousand screens: while reports trickle and flood in, a crowd connects, and some stop reading."""

import asyncio
import time
from collections.abc import Awaitable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from comtrac.runtime.trial import Trial
from dispatch.bench.delivery import Feed, p95
from dispatch.bench.load.feeding import News, Poster, stored_times
from dispatch.bench.load.installs import inside, megabytes, settle
from dispatch.bench.load.screens import PATIENCE, Screens, connect_a_crowd, sign_in
from dispatch.bench.load.sizes import Sizes
from dispatch.domain.railway.timetable import Timetable


@dataclass(frozen=True)
class _Spell:
    """What the screens saw while something was being done."""

    result: Any
    seconds: float
    """Until every screen had seen its last report."""
    push_ms: float | None
    report_to_screen_ms: float | None
    updates: int
    update_kb: float
    server_cores: float


def measure_serving(folder: Path, source: Path, timetable: Timetable, sizes: Sizes) -> dict[str, object]:
    feed = Feed(timetable)
    with Trial(folder) as trial:
        trial.run("load", source, "--railway", "live", "--timezone", feed.zone.key)
        poster = Poster(trial, trial.run("token", "feed", "--role", "feed"), feed)
        sessions = inside(trial, sign_in, sizes.clients)
        empty, server = _stored_bytes(trial), trial.serve()
        poster.catch_up()
        settle([server])
        figures = asyncio.run(_Room(trial, server.pid, poster).measure(sessions, sizes))
        # Killed, so that only what had been committed is counted.
        trial.kill()
        return figures | {
            "reports_sent": poster.sent,
            "reports_not_applied": poster.sent - poster.applied,
            "reports_lost": poster.applied - inside(trial, stored_times),
            "stored_bytes_per_report": round((_stored_bytes(trial) - empty) / poster.sent),
        }


def _stored_bytes(trial: Trial) -> int:
    """A command that ends leaves nothing in SQLite's log."""
    return (trial.folder / "data" / "comtrac.sqlite3").stat().st_size


class _Room:
    def __init__(self, trial: Trial, server: int, poster: Poster) -> None:
        self._trial, self._server, self._poster = trial, psutil.Process(server), poster
        self._screens = Screens(trial.port, "live")

    async def measure(self, sessions: Sequence[str], sizes: Sizes) -> dict[str, object]:
        poster, empty_mb = self._poster, megabytes(self._server.pid)
        connect_seconds = await self._screens.open(sessions)
        if not self._screens.unbroken:
            raise RuntimeError(f"no screen could connect: {self._screens.failure}")
        full_mb = megabytes(self._server.pid)
        usual = await self._watch(asyncio.to_thread(poster.trickle, 2 * sizes.seconds))
        flood = await self._watch(asyncio.to_thread(poster.flood, sizes.seconds, sizes.batch))
        singly = await self._watch(asyncio.to_thread(poster.flood, sizes.seconds / 2, 1))
        figures = {
            "push_p95_ms": usual.push_ms,
            "report_to_screen_p95_ms": usual.report_to_screen_ms,
            "updates_per_second": round(usual.updates / usual.seconds, 1),
            "update_kb": usual.update_kb,
            "server_cores": usual.server_cores,
            "server_mb": full_mb,
            "kb_per_client": round(1024 * (full_mb - empty_mb) / len(sessions)),
            "connect_seconds": round(connect_seconds, 1),
            "reports_per_second": round(flood.result / flood.seconds),
            "reports_per_request": sizes.batch,
            "flood_push_p95_ms": flood.push_ms,
            "flood_report_to_screen_p95_ms": flood.report_to_screen_ms,
            "flood_updates_per_second": round(flood.updates / flood.seconds, 1),
            "single_reports_per_second": round(singly.result / singly.seconds),
            **await self._with_stalled(sessions[: sizes.stalled], sizes),
            **await self._with_a_rush(),
        }
        clients = self._screens.unbroken
        await self._screens.close()
        return {"clients": clients, **figures}

    async def _with_stalled(self, sessions: Sequence[str], sizes: Sizes) -> dict[str, object]:
        stalled, before_mb = Screens(self._trial.port, "live"), megabytes(self._server.pid)
        await stalled.open(sessions, reading=False)
        began, opened = time.monotonic(), stalled.held_by(self._server)
        usual = await self._watch(asyncio.to_thread(self._poster.trickle, sizes.seconds))
        grown_mb = megabytes(self._server.pid) - before_mb
        flood = await self._watch(asyncio.to_thread(self._poster.flood, sizes.seconds, sizes.batch))
        while (held := stalled.held_by(self._server)) and time.monotonic() - began < 2 * PATIENCE:
            await asyncio.sleep(1)
        figures = {
            "stalled_clients": opened,
            "stalled_push_p95_ms": usual.push_ms,
            "stalled_reports_per_second": round(flood.result / flood.seconds),
            "stalled_server_growth_mb": grown_mb,
            "stalled_closed": opened - held,
            "stalled_closed_within_seconds": round(time.monotonic() - began),
        }
        await stalled.close()
        return dict(figures)

    async def _with_a_rush(self) -> dict[str, object]:
        # From a process of its own, or its work would hold up the screens that are being timed.
        first = self._screens.latest
        rush = asyncio.create_task(asyncio.to_thread(inside, self._trial, connect_a_crowd, self._trial.port, "live"))
        while not rush.done():
            await asyncio.to_thread(self._poster.trickle, 0.1)
        count, began, ended = await rush
        await self._screens.reached_by(self._screens.latest)
        # With the last before it, which may have been on its way, so that a short rush has one too.
        updates = [update for update, _size in self._screens.since(first) if update["sent"] <= ended]
        start = max((number for number, update in enumerate(updates) if update["sent"] < began), default=0)
        figures = {"rush_clients": count, "rush_seconds": round(ended - began, 1)}
        return figures | {"rush_push_p95_ms": self._push_ms(updates[start:])}

    def _push_ms(self, updates: Iterable[dict[str, Any]]) -> float | None:
        return p95([1000 * (at - each["sent"]) for each in updates for at in self._screens.arrivals[each["sequence"]]])

    async def _watch(self, work: Awaitable[object]) -> _Spell:
        screens, first, told = self._screens, self._screens.latest, len(self._poster.news)
        started = time.time()
        self._server.cpu_percent()
        result = await work
        news, deadline = self._poster.news[told:], time.monotonic() + PATIENCE
        while not (updates := screens.since(first)) or (news and _showing(news[-1], updates) is None):
            if time.monotonic() > deadline:
                raise TimeoutError("the screens are no longer being updated")
            await asyncio.sleep(0.1)
        await screens.reached_by(updates[-1][0]["sequence"])
        seconds, cores = time.time() - started, self._server.cpu_percent() / 100
        # One that no update shows has taken at least the whole spell.
        shown = [(each, _showing(each, updates)) for each in news]
        waits = [at - each.posted for each, seen in shown for at in (screens.arrivals[seen] if seen else [time.time()])]
        return _Spell(
            result,
            seconds,
            self._push_ms(update for update, _size in updates),
            p95([1000 * each for each in waits]),
            len(updates),
            round(float(np.mean([size for _, size in updates])) / 1024, 1),
            round(cores, 2),
        )


def _showing(news: News, updates: Sequence[tuple[dict[str, Any], int]]) -> int | None:
    """The first update in which its event has happened, or in which its train has finished and is taken away."""
    for update, _size in updates:
        row = update.get("trains", {}).get(news.run, [0])
        if update["sent"] >= news.posted and (row is None or row[0] > news.event):
            return int(update["sequence"])
    return None
