"""An example signalling gateway: a toy interlocking whose trains run in real time over the routes that it is asked for.

It imports nothing from COMTRAC and uses only the socket in docs/gateway.md, so it can be copied as a start for a real
one. `Link` is the part to keep, and `Yard` the part to replace.
"""

import json
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from socket import create_connection
from typing import Any

from websockets.exceptions import ConnectionClosed, InvalidHandshake, InvalidStatus
from websockets.sync.client import ClientConnection, connect
from websockets.uri import parse_uri

Message = dict[str, Any]
TICK = 0.2
AT_THE_END = 5
"""Seconds for which a train stands at its last station."""
BATCH = 500


@dataclass
class Train:
    circuit: str
    free_at: float
    way: list[str] = field(default_factory=list)
    pace: float = 0
    ends: bool = False


class Yard:
    """Trains have no names here. Each takes whichever route starts where it stands."""

    def __init__(self, report: Callable[..., None]) -> None:
        self.report = report
        self.trains: dict[str, Train] = {}
        self.routes: list[Message] = []

    def act(self, request: Message) -> str:
        """Returns the reason for a refusal, if it is one."""
        if request["action"] == "cancel":
            self.routes = [r for r in self.routes if (r["route"], r["target"]) != (request["route"], request["target"])]
            return ""
        if request["target"] in self.trains:
            return "the track is occupied"
        for other in self.routes:
            shared = other["station"] == request["station"] and set(other["pieces"]) & set(request["pieces"])
            if other["train"] != request["train"] and (shared or other["target"] == request["target"]):
                return f"it conflicts with {other['route']}"
        if request["passage"] == "start":
            self._enter(Train(request["target"], 0), request["target"])
        else:
            self.routes.append(request)
        return ""

    def move(self, now: float) -> None:
        for train in [train for train in self.trains.values() if train.free_at <= now]:
            here = train.circuit
            route = next((r for r in self.routes if r["from"] == here), None)
            if not train.way and route and (route["passage"] == "in" or route["due"] <= now):
                self.routes.remove(route)
                train.way, train.ends = list(route["circuits"]), route["ends"]
                train.pace = AT_THE_END if train.ends else route["seconds"] / len(train.way)
            if train.way and train.way[0] not in self.trains:
                self._enter(train, train.way.pop(0))
                train.free_at = now + train.pace
            elif train.way or not train.ends:
                continue
            del self.trains[here]
            self.report(event="cleared", circuit=here, time=now)

    def _enter(self, train: Train, circuit: str) -> None:
        train.circuit, self.trains[circuit] = circuit, train
        self.report(event="occupied", circuit=circuit, time=time.time())


class Link:
    def __init__(self, address: str, token: str, say: Callable[[str], object] = print) -> None:
        self.address, self.token, self.say = address, token, say
        self.yard = Yard(self.report)
        self.unstored: dict[str, Message] = {}
        """Every report stays here, in order, until the server says that it has it."""
        self.answered: dict[int, str] = {}

    def report(self, **report: Any) -> None:
        # An id must never come again, not even after a restart.
        report["id"] = uuid.uuid4().hex
        self.unstored[report["id"]] = report

    def run(self) -> None:
        """For ever, unless the server turns the gateway away. Trains go on while the link is down."""
        headers = {"Authorization": f"Bearer {self.token}"}
        uri = parse_uri(self.address)
        while True:
            try:
                # With a connection of our own, the library follows no redirect and uses no proxy.
                line = create_connection((uri.host, uri.port), timeout=5)
                line.settimeout(None)
                with connect(self.address, sock=line, additional_headers=headers, max_size=None) as socket:
                    self._talk(socket)
            except (OSError, ConnectionClosed, InvalidHandshake) as error:
                closed = error.rcvd.code if isinstance(error, ConnectionClosed) and error.rcvd else 0
                if closed >= 4000 or (isinstance(error, InvalidStatus) and error.response.status_code < 500):
                    raise
                self.say(f"No link: {error}")
            for _ in range(5):
                self.yard.move(time.time())
                time.sleep(TICK)

    def _talk(self, socket: ClientConnection) -> None:
        self.report(event="snapshot", occupied=list(self.yard.trains), time=time.time())
        sent: set[str] = set()
        spoke = heard = time.monotonic()
        while time.monotonic() - heard < 30:
            self.yard.move(time.time())
            reports = [report for key, report in self.unstored.items() if key not in sent][:BATCH]
            if reports or time.monotonic() - spoke >= 1:
                socket.send(json.dumps({"type": "reports", "reports": reports}))
                sent, spoke = (sent & self.unstored.keys()) | {report["id"] for report in reports}, time.monotonic()
            try:
                self._take(json.loads(socket.recv(TICK)))
                heard = time.monotonic()
            except TimeoutError:
                continue

    def _take(self, message: Message) -> None:
        if message["type"] == "hello":
            self.say("Connected")
        elif message["type"] == "stored":
            for key in message["ids"]:
                self.unstored.pop(key, None)
        elif message["type"] == "error":
            self.unstored.pop(message["id"], None)
            self.say(f"The server says: {message['cause']}")
            if message["cause"].startswith("time:"):
                raise OSError("the clocks differ")
        elif message["type"] == "request":
            if message["id"] not in self.answered:
                stale = time.time() > message["expires"]
                self.answered[message["id"]] = "the request came too late" if stale else self.yard.act(message)
            reason = self.answered[message["id"]]
            self.report(event="refused" if reason else "confirmed", request=message["id"], reason=reason)
            self.say(f"{message['action']} {message['route']} for {message['train']}: {reason or 'done'}")
