"""An install with all its users at work, and what they make of each fault."""

import json
import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from comtrac.runtime.trial import Trial
from frontend.bench.faults import stage, users
from frontend.bench.faults.crew import Crew
from frontend.bench.faults.ledger import Ledger
from frontend.bench.faults.link import Link, Over

logger = logging.getLogger(__name__)

SERVICES = ("reports", "screens", "warnings", "previews")
IN_FLIGHT = 0.3
"""Seconds after a fault in which what arrives may still have left before it."""
GIVE_UP = 90
BEFORE_SOLVING = 15


@dataclass
class Shift:
    link: Link
    scene: stage.Scene
    crew: Crew
    recoveries: list[tuple[str, float]] = field(default_factory=list)
    protected_while_down: int = 0
    """Fresh warnings that a phone was sent while there could be none."""
    errors: list[Exception] = field(default_factory=list)
    threads: list[threading.Thread] = field(default_factory=list)

    @property
    def ledger(self) -> Ledger:
        return self.link.ledger

    def wait_until(self, holds: Callable[[], object], what: Callable[[], str]) -> None:
        deadline = time.monotonic() + GIVE_UP
        while not holds():
            if self.errors or time.monotonic() > deadline:
                cause = self.errors[0] if self.errors else f"{what()} within {GIVE_UP} s"
                raise CommandError(f"{cause}\n{self.link.machines[0].log[-3000:]}")
            time.sleep(0.05)

    def seconds_until_all_works(self, since: float) -> float:
        def firsts() -> dict[str, float | None]:
            return {service: self.ledger.first_after(service, since + IN_FLIGHT) for service in SERVICES}

        self.wait_until(lambda: all(firsts().values()), lambda: f"not everything worked ({firsts()})")
        waits = {service: round((seen or 0) - since, 2) for service, seen in firsts().items()}
        logger.info("Seconds until each worked: %s", waits)
        return max(waits.values())

    def recover(self, fault: str, down: float | None = None) -> None:
        """Call it as the part is back, or its standby free. With `down`, nothing has worked since then."""
        back = time.time()
        logger.info("Recovering from: %s", fault)
        self.recoveries.append((fault, self.seconds_until_all_works(back)))
        if down:
            signs = list(self.ledger.signs["warnings"])
            self.protected_while_down += sum(down + IN_FLIGHT < stamp and seen < back - 1 for stamp, seen in signs)

    def solve(self) -> dict[str, float]:
        """Close a busy section, have several dispatchers ask for proposals at once, and see who has to wait."""
        link, cookies = self.link, self.scene.cookies[1:]
        closure = {"kind": "closure", "section": self.scene.busy_section, "both": "on", "minutes": 50}
        link.page(cookies[0], f"{users.ROOM}/restrictions/section/", closure)
        before = time.time()
        link.pause(BEFORE_SOLVING)
        start = time.time()
        for cookie in cookies:
            link.page(cookie, f"{users.ROOM}/draft/solve/", {})
        for cookie in cookies:
            if "data-aim" not in users.wait_for_draft(link, cookie, start)[0]:
                raise CommandError("a solve came to nothing")
        spans = {"before": (before, start), "while": (start, time.time())}
        return {"solving": time.time() - start} | {
            f"{service}_gap_{name}_solving": self.ledger.longest_gap(service, *span)
            for service in ("tracking", "warnings")
            for name, span in spans.items()
        }

    def hand_back(self) -> None:
        self.crew.finish.set()
        self.wait_until(self.crew.finished.is_set, lambda: f"the closure was not worked ({self.crew.refusal})")

    def end(self) -> None:
        self.link.over.set()
        for thread in self.threads:
            thread.join()


def inside(trial: Trial, call: str) -> Any:
    return json.loads(trial.run("shell", "-v0", "-c", f"from {stage.__name__} import *; {call}"))


@contextmanager
def at_work(machines: Sequence[Trial], source: Path) -> Iterator[Shift]:
    machines[0].prepare()
    scene = stage.Scene(**inside(machines[0], f"set_scene({str(source)!r})"))
    for machine in machines:
        machine.serve()
    link = Link(machines, scene.token, Ledger())
    shift = Shift(link, scene, Crew(link, scene))

    def run(work: Callable[[], None]) -> None:
        try:
            with suppress(Over):
                work()
        except Exception as error:
            shift.errors.append(error)

    everybody = (users.feed, users.restrict, users.retime, users.confirm, users.watch)
    works = [*(partial(user, link, scene) for user in everybody), shift.crew.keep_phone, shift.crew.work]
    shift.threads = [threading.Thread(target=run, args=[work], daemon=True) for work in works]
    for thread in shift.threads:
        thread.start()
    try:
        shift.seconds_until_all_works(time.time())
        yield shift
    finally:
        shift.end()
