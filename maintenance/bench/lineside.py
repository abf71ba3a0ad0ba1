"""How long the lineside network takes to deliver, in emulated time and at its normal error rates."""

import time
from collections import defaultdict
from random import Random
from statistics import quantiles

from dispatch.domain.railway.network import Section
from maintenance.domain.lineside.ends import TURN
from maintenance.domain.lineside.events import Control, Delivery
from maintenance.domain.lineside.frames import CYCLE, SECOND
from maintenance.domain.lineside.layout import Handset, Layout
from maintenance.domain.lineside.network import Network

CYCLES = 300 * SECOND
LOADS = {"light": (1, 16, 200), "heavy": (3, 40, 700)}
"""The sites under one terminal, with the bytes of each one's warnings and train data."""


def measure_lineside() -> dict[str, float]:
    return {f"lineside_{load}_{name}": value for load in LOADS for name, value in _measure(*LOADS[load]).items()}


def _measure(sites: int, urgent_size: int, bulk_size: int) -> dict[str, float]:
    random, network = Random(1), Network(Layout([Section("A", "B", 9000)]), 1)
    handsets = [Handset(n, n, "A", "B", 2000) for n in range(sites)]
    sent: dict[bytes, int] = {}
    delays: defaultdict[str, list[float]] = defaultdict(list)
    bulk = [b""] * sites
    began = time.process_time()
    for now in range(CYCLES):
        for handset in handsets:
            if now % TURN == 0:
                network.send_status(handset, bytes(8))
            if now % SECOND == 0:
                bulk[handset.site] = random.randbytes(bulk_size)
                sent[bulk[handset.site]] = now
            if now % 5 == 0:
                sent[urgent := random.randbytes(urgent_size)] = now
                network.broadcast(handset.site, urgent, bulk[handset.site])
        # Not a whole number of turns, so that controls meet every phase of them.
        if now % 103 == 0:
            sent[b"\0" + now.to_bytes(4)] = now
            network.send_control(handsets[0], 0, 1, now.to_bytes(4))
        for event in network.step():
            if isinstance(event, Control):
                network.answer(event, event.data)
            elif isinstance(event, Delivery):
                delays[event.kind].append((network.now - sent[event.data]) * CYCLE)
    figures = {"step_ms": (time.process_time() - began) / CYCLES * 1000}
    for kind, seconds in sorted(delays.items()):
        twentieths = quantiles(seconds, n=20, method="inclusive")
        figures |= {f"{kind}_median_seconds": twentieths[9], f"{kind}_p95_seconds": twentieths[18]}
    return {name: round(value, 2) for name, value in figures.items()}
