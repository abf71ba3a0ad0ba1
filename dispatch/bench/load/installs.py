"""Working inside a throwaway install, whose database is not this process's."""

import json
import time
from collections.abc import Callable, Iterable
from subprocess import Popen
from typing import Any

import psutil

from comtrac.runtime.trial import Trial

QUIET_SHARE = 0.25
"""Of one core."""
PATIENCE = 120


def inside(trial: Trial, function: Callable[..., object], *arguments: object) -> Any:
    """Call a module's function in a new process of the install. The arguments are literals, and the result is JSON."""
    call = f"import json, {function.__module__} as m; print(json.dumps(m.{function.__name__}(*{arguments!r})))"
    return json.loads(trial.run("shell", "--no-imports", "--command", call, timeout=None))


def settle(processes: Iterable[Popen[bytes]]) -> None:
    """A new worker first loads or compiles the solver, which is no part of what is measured."""
    watched, deadline = [psutil.Process(each.pid) for each in processes], time.monotonic() + PATIENCE
    for each in watched:
        each.cpu_percent()
    while time.monotonic() < deadline:
        time.sleep(1)
        if max(each.cpu_percent() for each in watched) < 100 * QUIET_SHARE:
            return


def megabytes(pid: int | None = None) -> int:
    return round(psutil.Process(pid).memory_info().rss / 2**20)
