"""Speech from one socket to another through a real server, and through the lineside network."""

import asyncio
import json
import struct
import tempfile
import time
from collections.abc import Callable
from contextlib import AsyncExitStack
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import numpy as np
import psutil
from websockets.asyncio.client import ClientConnection, connect

from comtrac.accounts.credentials import grant_role, issue_token
from comtrac.accounts.roles import Role
from comtrac.runtime.trial import Trial
from dispatch.bench.delivery import p95
from dispatch.models import Railway
from maintenance.services.crew import join_crew
from radio.domain.recording import FRAME_BYTES, FRAME_SAMPLES, FRAME_SECONDS
from radio.domain.tones import RATE
from radio.services.equipment import directory_of, setup_of

CALLS = 20
TALK_SECONDS = 10
"""Each end in turn."""
BURSTS, BURST_FRAMES, PAUSE_FRAMES = 8, 11, 32
LOUD = 1000
PATIENCE = 20

State = dict[str, Any]


def prepare() -> None:
    """Run inside the trial: print its trains, tokens for the callers, and two track workers."""
    railway = Railway.objects.get(slug="demo")
    coverage = setup_of(railway).coverage
    directory = directory_of(railway, coverage)
    seen = directory.sightings(coverage)
    # Those with furthest to go, so that none finishes its run during the calls.
    runs = sorted(seen, key=lambda key: -directory.plan.times[2 * directory.plan.by_key[key].last])
    grants = [grant_role(f"bench-{number}", Role.ADMIN) for number in range(CALLS)]
    order = railway.work_orders.order_by("pk").first()
    found = {
        "trains": [run for run in runs if seen[run].fields],
        "tokens": [issue_token(grant) for grant in grants],
        "workers": [join_crew(order, grant.user.username, grant.user).pk for grant in grants[:2]] if order else [],
    }
    print(json.dumps(found))


class Phone:
    def __init__(self, socket: ClientConnection) -> None:
        self.socket, self.state, self.frames = socket, State(), list[tuple[float, bytes]]()
        self.reader = asyncio.create_task(self._read())

    async def _read(self) -> None:
        async for message in self.socket:
            if isinstance(message, bytes):
                self.frames.append((time.perf_counter(), message[4:]))
            elif (document := json.loads(message))["type"] == "state":
                self.state = document

    async def until(self, holds: Callable[[State], object]) -> None:
        deadline = time.monotonic() + PATIENCE
        while not (self.state and holds(self.state)):
            if time.monotonic() > deadline:
                raise TimeoutError(f"the exchange did not get on: {self.state}")
            await asyncio.sleep(0.05)

    async def ask(self, **command: object) -> None:
        await self.until(bool)
        await self.socket.send(json.dumps(command))

    async def call(self, other: "Phone", **whom: str) -> None:
        await other.until(bool)
        await self.ask(do="dial", **whom)
        await other.until(lambda state: any(call["rings"] for call in state["calls"]))
        await other.ask(do="answer", id=other.state["calls"][0]["id"])
        for end in (self, other):
            await end.until(lambda state: state["voice"])

    async def hang_up(self) -> None:
        await self.ask(do="hang_up", id=self.state["calls"][0]["id"])
        await self.until(lambda state: not state["calls"])

    async def speak(self, frames: int, frame: Callable[[int], bytes], offset: float = 0) -> None:
        start = time.perf_counter() + offset
        for number in range(frames):
            await asyncio.sleep(start + number * FRAME_SECONDS - time.perf_counter())
            await self.socket.send(frame(number))


def measure_voice(source: Path) -> dict[str, float | None]:
    with tempfile.TemporaryDirectory() as folder, Trial(Path(folder)) as trial:
        trial.serve("demo", source)
        given = json.loads(trial.run("shell", "-v0", "-c", f"from {__name__} import prepare; prepare()"))
        _wait_until_idle(trial)
        return asyncio.run(_measure(trial, **given))


def _wait_until_idle(trial: Trial) -> None:
    """A new demo first compiles its solver and plans its week, which is no part of running."""
    server, deadline = psutil.Process(trial.processes[0].pid), time.monotonic() + 30
    while server.cpu_percent(interval=3) > 30 and time.monotonic() < deadline:
        pass


async def _measure(trial: Trial, trains: list[str], tokens: list[str], workers: list[int]) -> dict[str, float | None]:
    async def opened(stack: AsyncExitStack, path: str, token: str) -> Phone:
        address, headers = f"ws://127.0.0.1:{trial.port}/ws/railways/demo/{path}", {"Authorization": f"Bearer {token}"}
        socket = connect(address, additional_headers=headers, proxy=None, compression=None, open_timeout=PATIENCE)
        return Phone(await stack.enter_async_context(socket))

    async with AsyncExitStack() as stack:
        # Conductors too, if there are few trains.
        crews = [(train, role) for role in ("driver", "conductor") for train in trains][:CALLS]
        desks = [await opened(stack, "radio/?as=dispatcher", token) for token in tokens[: len(crews)]]
        cabs = [await opened(stack, f"radio/?{urlencode({'as': r, 'train': t})}", tokens[0]) for t, r in crews]
        await asyncio.gather(*(phone.until(bool) for phone in (*desks, *cabs)))
        dialling = (desk.call(cab, role=r, to=t) for desk, cab, (t, r) in zip(desks, cabs, crews, strict=True))
        failures = await asyncio.gather(*dialling, return_exceptions=True)
        pairs = [(desk, cab) for desk, cab, failed in zip(desks, cabs, failures, strict=True) if not failed]
        figures = await _between_sockets(pairs)
        for desk, _cab in pairs:
            await desk.hang_up()
    if not workers:
        return figures | {"lineside_voice_p95_ms": None, "worker_to_worker_p95_ms": None}
    async with AsyncExitStack() as stack:
        desk = await opened(stack, "radio/?as=dispatcher", tokens[0])
        one, other = [await opened(stack, f"radio/worker/{pk}/", t) for pk, t in zip(workers, tokens, strict=False)]
        phones = [await opened(stack, f"phones/{pk}/", t) for pk, t in zip(workers, tokens, strict=False)]
        stack.callback(asyncio.create_task(_report_status(phones)).cancel)
        await one.call(desk, role="dispatcher")
        figures["lineside_voice_p95_ms"] = p95(await _onsets(one, desk) + await _onsets(desk, one))
        await one.hang_up()
        await one.call(other, role="worker", to=str(workers[1]))
        figures["worker_to_worker_p95_ms"] = p95(await _onsets(one, other))
    return figures


async def _between_sockets(pairs: list[tuple[Phone, Phone]]) -> dict[str, float | None]:
    """Each frame carries the time at which it was sent."""

    def stamped(_number: int) -> bytes:
        return struct.pack("d", time.perf_counter()).ljust(FRAME_BYTES, b"\0")

    frames = round(TALK_SECONDS / FRAME_SECONDS)
    for end in (0, 1):
        await asyncio.gather(
            *(p[end].speak(frames, stamped, n * FRAME_SECONDS / len(pairs)) for n, p in enumerate(pairs))
        )
    await asyncio.sleep(1)
    heard = [frame for pair in pairs for phone in pair for frame in phone.frames]
    delays = [1000 * (came - struct.unpack_from("d", frame)[0]) for came, frame in heard]
    return {
        "voice_calls": len(pairs),
        "voice_p95_ms": p95(delays),
        "voice_median_ms": round(float(np.median(delays)), 1) if delays else None,
        "voice_delivered_share": round(len(delays) / (2 * frames * len(pairs)), 4) if pairs else None,
    }


async def _report_status(phones: list[Phone]) -> None:
    """As the workers' pages do, so that train data shares the network with the speech."""
    while True:
        for phone in phones:
            await phone.socket.send(json.dumps({"type": "status", "protection": "protected", "sent": time.time()}))
        await asyncio.sleep(0.5)


async def _onsets(speaker: Phone, listener: Phone) -> list[float]:
    """The coder keeps no stamp, so this times bursts of a vowel-like buzz. One that is lost counts as a whole gap."""
    period, sent = BURST_FRAMES + PAUSE_FRAMES, list[float]()

    def frame(number: int) -> bytes:
        if number % period < PAUSE_FRAMES:
            return bytes(FRAME_BYTES)
        if number % period == PAUSE_FRAMES:
            sent.append(time.perf_counter())
        times = (number * FRAME_SAMPLES + np.arange(FRAME_SAMPLES)) / RATE
        return bytes((20_000 * (times * 150 % 1 - 0.5)).astype("<i2").tobytes())

    await asyncio.sleep(2)
    listener.frames.clear()
    await speaker.speak(BURSTS * period + PAUSE_FRAMES - 1, frame)
    await asyncio.sleep(0.5)
    loud = [(came, np.frombuffer(pcm, "<i2").std() > LOUD) for came, pcm in listener.frames]
    rises = [came for n, (came, on) in enumerate(loud) if on and not any(was for _, was in loud[max(n - 5, 0) : n])]
    gap = period * FRAME_SECONDS
    return [1000 * min([gap, *(came - start for came in rises if came > start)]) for start in sent]
