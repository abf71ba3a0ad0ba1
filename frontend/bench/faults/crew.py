"""A person in charge with a phone, who takes a line closure and keeps it until told to hand it back."""

import json
import threading
import time
from contextlib import suppress
from itertools import count
from typing import Any

from frontend.bench.faults.link import SOCKET_TROUBLE, Link
from frontend.bench.faults.stage import SIMULATED, Scene
from frontend.bench.faults.users import PATIENCE, ROOM
from maintenance.domain.messages import STALE, Feed, Protection, Stage

BETWEEN_STEPS = 4
"""Seconds, so that faults fall between them and upon them."""
REPLY_WITHIN = 4


class Crew:
    def __init__(self, link: Link, scene: Scene) -> None:
        self.link, self.scene = link, scene
        self.finish, self.finished = threading.Event(), threading.Event()
        self.refusal = ""
        self._safety: dict[str, Any] = {"stamp": 0, "stage": None}
        self._outbox: list[dict[str, Any]] = []
        self._replies: dict[int, str] = {}
        self._serials = count(1)

    def keep_phone(self) -> None:
        path = f"/ws/railways/{SIMULATED}/phones/{self.scene.member}/"
        while True:
            with suppress(*SOCKET_TROUBLE), self.link.connect(path) as socket:
                heard = time.time()
                while time.time() - heard < PATIENCE:
                    protection = Protection.PROTECTED if self._is_protected() else Protection.STALE
                    socket.send(json.dumps({"type": "status", "protection": protection, "sent": time.time()}))
                    while self._outbox:
                        socket.send(json.dumps(self._outbox.pop(0)))
                    for message in self.link.listen(socket, 0.5):
                        heard = time.time()
                        self._take(message)

    def _take(self, message: dict[str, Any]) -> None:
        if message["type"] == "reply":
            self._replies[message["serial"]] = message["refusal"]
        elif message["type"] == "safety" and message["stamp"] > self._safety["stamp"]:
            self._safety = message
            if self._is_protected():
                self.link.ledger.works("warnings", message["stamp"])

    def _is_protected(self) -> bool:
        return bool(time.time() - self._safety["stamp"] <= STALE and self._safety["feed"] == Feed.GOOD)

    def work(self) -> None:
        self._step("approved", "read_back", Stage.APPROVED, self.scene.read_back)
        self._step("requested", "request", Stage.REQUESTED)
        while self._safety["stage"] != Stage.GRANTED:
            self.refusal = self.link.page(self.scene.cookies[0], f"{ROOM}/work/{self.scene.order}/grant/", {}).text
            self.link.pause(2)
        self.link.ledger.acknowledged.update(["closure granted", "closed line"])
        self._step("started", "start", Stage.WORKING)
        self._step("clear", "clear")
        while not self.finish.is_set():
            self._step("back", "back_on_track")
            self._step("clear", "clear")
        self._step("ended", "hand_back", Stage.ENDED)
        self.finished.set()

    def _step(self, name: str, control: str, stage: Stage | None = None, numbers: list[int] | None = None) -> None:
        """It is acknowledged by its reply, or by the phone showing the stage that it leads to."""
        self.finish.wait(BETWEEN_STEPS)
        self.link.ledger.doubtful[f"closure {name}"] += 1
        while not (stage and self._safety["stage"] == stage):
            serial, sent = next(self._serials) % 256, time.time()
            self._replies.pop(serial, None)
            self._outbox = [{"type": control, "serial": serial, "numbers": numbers or []}]
            while serial not in self._replies and time.time() - sent < REPLY_WITHIN:
                self.link.pause(0.1)
            self.refusal = self._replies.get(serial, "no reply")
            if not self.refusal:
                break
            self.link.pause(1)
        self.link.ledger.doubtful[f"closure {name}"] -= 1
        self.link.ledger.acknowledged[f"closure {name}"] += 1
