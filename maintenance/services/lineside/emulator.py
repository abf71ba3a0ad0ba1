"""The job that runs a railway's network in real time. Its own thread never waits for the database."""

import json
import logging
import secrets
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue
from typing import Any, Protocol

from django.db import connection

from comtrac.runtime import live
from comtrac.runtime.jobs import beats
from dispatch.domain.errors import InputError
from dispatch.models import Railway
from maintenance.domain.lineside.events import Control, Delivery, End, Event, Line, Status
from maintenance.domain.lineside.frames import CYCLE, SECOND
from maintenance.domain.lineside.layout import Handset, Layout
from maintenance.domain.lineside.medium import Faults
from maintenance.domain.lineside.messages import Kind, check_size
from maintenance.domain.lineside.network import Network
from maintenance.domain.lineside.report import report
from maintenance.services.lineside import link, state
from maintenance.services.lineside.voice import Vocoders

logger = logging.getLogger(__name__)

LINGER = 5 * SECOND
STALE_STATUS = 2
"""Seconds. A status that has waited so long for the database is no longer news."""


class Centre(Protocol):
    def status(self, handset: int, data: bytes, /) -> None:
        """It may use the database. Statuses and controls are handed over in order, on one thread."""

    def control(self, handset: int, control: int, data: bytes, /) -> bytes:
        """Act on it, and give the reply."""

    def deliver(self, handset: int, kind: str, data: bytes, /) -> None:
        """Pass on what a handset has received. It is called on the real-time thread, and must not wait."""


def run_network(railway: Railway, centre: Centre) -> None:
    with live.hearing(link.topic(railway)) as heard:
        emulator = _Emulator(railway, centre)
        connection.close()
        try:
            emulator.run(heard)
        finally:
            emulator.close()
    state.store_report(railway, {})


class _Emulator:
    def __init__(self, railway: Railway, centre: Centre) -> None:
        self.railway, self.centre = railway, centre
        self.network = Network(state.layout_of(railway), secrets.randbits(32), state.faults_of(railway))
        self.vocoders = Vocoders(railway)
        self.desk = ThreadPoolExecutor(1, "lineside-centre")
        self.clerk = ThreadPoolExecutor(1, "lineside-report")
        self.answers: SimpleQueue[tuple[Network, Control, bytes]] = SimpleQueue()
        self.settings: Future[tuple[Layout, Faults] | None] | None = None
        self.complaints: set[str] = set()

    def run(self, heard: "SimpleQueue[str]") -> None:
        arriving: list[Event] = []
        idle = 0
        for beat, _ in enumerate(beats(CYCLE)):
            # What the last cycle sent has been on its way until now.
            for event in arriving:
                self.hand_over(event)
            self.keep_in_touch(beat)
            while not heard.empty():
                self.take(json.loads(heard.get()))
            while not self.answers.empty():
                network, control, reply = self.answers.get()
                network.answer(control, reply)
            arriving = self.network.step()
            idle = 0 if self.network.handsets else idle + 1
            if idle > LINGER:
                return

    def close(self) -> None:
        for executor in (self.desk, self.clerk):
            executor.submit(lambda: connection.close())
            executor.shutdown()

    def take(self, message: list[Any]) -> None:
        network = self.network
        try:
            match message:
                case "status", handset, data:
                    network.send_status(Handset(*handset), bytes.fromhex(data))
                case "control", handset, serial, control, data:
                    network.send_control(Handset(*handset), serial, control, bytes.fromhex(data))
                case "broadcast", site, urgent, bulk:
                    network.broadcast(site, bytes.fromhex(urgent), bytes.fromhex(bulk))
                case "seize", handset, peer:
                    self.vocoders.seize(network, Handset(*handset), peer)
                case "release", handset:
                    self.vocoders.release(network, handset)
                case "speak", handset, end, pcm:
                    self.vocoders.speak(network, handset, End(end), pcm)
        except InputError as error:
            if message[0] == "seize":
                self.vocoders.say(Handset(*message[1]).id, Line.NO_SIGNAL)
            if error.cause not in self.complaints:
                self.complaints.add(error.cause)
                logger.warning("A handset on %s is left out: %s", self.railway, error.cause)

    def hand_over(self, event: Event) -> None:
        if isinstance(event, Delivery):
            _logged(self.centre.deliver, event.handset, event.kind, event.data)
        elif isinstance(event, Status):
            self.desk.submit(_logged, self.pass_status, event, time.monotonic())
        elif isinstance(event, Control):
            self.desk.submit(_logged, self.pass_control, self.network, event)
        else:
            self.vocoders.arrived(event)

    def pass_status(self, status: Status, arrived: float) -> None:
        if time.monotonic() - arrived < STALE_STATUS:
            self.centre.status(status.handset, status.data)

    def pass_control(self, network: Network, control: Control) -> None:
        reply = self.centre.control(control.handset, control.control, control.data)
        check_size(Kind.REPLY, reply)
        self.answers.put((network, control, reply))

    def keep_in_touch(self, beat: int) -> None:
        """Once a second, store the report, and take up new faults and a changed railway."""
        if self.settings is None:
            if beat % SECOND == 0:
                self.settings = self.clerk.submit(_logged, self.exchange, report(self.network))
        elif self.settings.done():
            settings, self.settings = self.settings.result(), None
            if settings:
                layout, faults = settings
                if layout.sections != self.network.layout.sections:
                    self.network = Network(layout, secrets.randbits(32))
                self.network.set_faults(faults)

    def exchange(self, latest: dict[str, Any]) -> tuple[Layout, Faults]:
        state.store_report(self.railway, latest)
        return state.layout_of(self.railway), state.faults_of(self.railway)


def _logged(function: Callable[..., Any], *arguments: object) -> Any:
    """One handset's trouble must not stop the warnings of the others."""
    try:
        return function(*arguments)
    except Exception:
        logger.exception("The lineside network's centre failed")
        connection.close()
        return None
