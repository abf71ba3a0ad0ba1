"""A feed, a dispatcher, the stations and a screen, each at its work until the trial is over."""

import re
import time
from contextlib import suppress
from datetime import datetime
from itertools import count, cycle
from urllib.parse import urlencode
from uuid import uuid4

from frontend.bench.faults.link import SOCKET_TROUBLE, Link
from frontend.bench.faults.stage import FED, SIMULATED, Scene

ROOM = f"/railways/{SIMULATED}"
PATIENCE = 10
"""Seconds of silence after which a page opens its socket anew."""


def feed(link: Link, scene: Scene) -> None:
    """Once it has run out of reports it sends them again, which must change nothing."""
    for report in cycle(scene.reports):
        answer, asked = link.api(f"{FED}/reports", {"reports": [report]})
        link.ledger.acknowledged[f"report {report['id']}"] = 1
        if answer["reports"][0]["outcome"] == "applied":
            link.ledger.acknowledged[f"time {report['id']}"] = 1
        link.ledger.works("reports", asked)
        link.pause(0.15)


def restrict(link: Link, scene: Scene) -> None:
    """Speed limits for later in the day. Each sends orders."""
    for number in count():
        reason = f"limit {number}"
        form = {"kind": "speed", "section": number % scene.sections, "speed": 200, "start": scene.later, "minutes": 1}
        link.ledger.doubtful.update([reason, f"orders for {reason}"])
        form |= {"reason": reason, "once": uuid4().hex}
        answer = link.page(scene.cookies[0], f"{ROOM}/restrictions/section/", form)
        if answer.status != 204:
            raise RuntimeError(f"a speed limit was refused: {answer.text}")
        _acknowledge(link, reason)
        link.pause(2)


def retime(link: Link, scene: Scene) -> None:
    """Draft a change, wait for a job to preview it, and approve it."""
    cookie = scene.cookies[0]
    for number, (run, leaves) in enumerate(cycle(scene.runs)):
        form = {"station": 0, "time": leaves, "once": uuid4().hex}
        drafted = link.page(cookie, f"{ROOM}/change/retime/?{urlencode({'id': run})}", form)
        panel, unfinished = wait_for_draft(link, cookie, drafted.asked)
        if drafted.status == 204:
            link.ledger.works("previews", unfinished)
        if approval := re.search(r'hx-post="([^"]*/approve/)"', panel):
            reason, items = f"retiming {number}", re.findall(r'name="items" value="(\d+)"', panel)
            link.ledger.doubtful.update([reason, f"orders for {reason}"])
            if link.page(cookie, approval[1], {"items": items, "reason": reason}).status == 204:
                _acknowledge(link, reason)
        link.page(cookie, f"{ROOM}/draft/discard/", {})
        link.pause(0.5)


def wait_for_draft(link: Link, cookie: str, unfinished: float) -> tuple[str, float]:
    """The recovery panel, and the last moment at which its job is known not to have finished."""
    while "data-working" in (panel := link.page(cookie, f"{ROOM}/inspect/recovery/")).text:
        unfinished = panel.asked
        link.pause(0.25)
    return panel.text, unfinished


def _acknowledge(link: Link, reason: str) -> None:
    for name in (reason, f"orders for {reason}"):
        link.ledger.acknowledged[name] = link.ledger.doubtful.pop(name)


def confirm(link: Link, scene: Scene) -> None:
    after = dict.fromkeys(scene.stations, 0)
    for station in cycle(scene.stations):
        query = urlencode({"station": station, "after": after[station]})
        for message in link.api(f"{SIMULATED}/messages?{query}")[0]["messages"]:
            after[station] = message["id"]
            if message["order"] and not message["confirmed"]:
                at = link.api(f"{SIMULATED}/messages/{message['id']}/confirm", {})[0]["confirmed"]
                link.ledger.acknowledged[f"confirmation {message['id']} at {_seconds(at)}"] = 1
        link.pause(0.3)


def _seconds(instant: str) -> int:
    return int(datetime.fromisoformat(instant).timestamp())


def watch(link: Link, scene: Scene) -> None:
    """The screen works when its clock moves, which takes the simulator, tracking and the live link."""
    while True:
        with suppress(*SOCKET_TROUBLE), link.connect(f"/ws/railways/{SIMULATED}/") as socket:
            numbers, clock, heard = set[int](), 0, time.time()
            while time.time() - heard < PATIENCE:
                for message in link.listen(socket, 0.5):
                    if message["type"] == "update":
                        link.ledger.repeated_ticks += message["sequence"] in numbers
                        numbers.add(message["sequence"])
                        link.ledger.works("tracking", time.time())
                        if clock and message["status"]["time"] > clock:
                            link.ledger.works("screens", heard)
                        clock = message["status"]["time"]
                    heard = time.time()
