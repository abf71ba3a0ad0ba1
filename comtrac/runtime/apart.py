"""Running a job's heavy part in a child process. In a thread it would hold the interpreter that the ticks need."""

import json
import os
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from queue import SimpleQueue

from django.db import connections
from django.utils import translation
from django.utils.module_loading import import_string

from comtrac.runtime import jobs
from comtrac.runtime.outages import Interrupted, Outage, outage_of

NICENESS = 3
_START = f"from comtrac.cli import tune; tune(); import django; django.setup(); from {__name__} import serve; serve()"

_idle: list["subprocess.Popen[str]"] = []
"""One is kept, with its imports and its plans."""
_lock = threading.Lock()


class ChildDied(Exception):
    """As for want of memory."""


def run_apart(function: Callable[..., None], *arguments: object) -> None:
    """Call a module's function there, and wait. It must give its results through the database alone."""
    with _lock:
        child = _idle.pop() if _idle else None
    if child is None or child.poll() is not None:
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        line, pipe = [sys.executable, "-P", "-c", _START], subprocess.PIPE
        child = subprocess.Popen(line, stdin=pipe, stdout=pipe, env=environment, encoding="ascii")
    assert child.stdin is not None
    assert child.stdout is not None
    call = [f"{function.__module__}.{function.__name__}", arguments, translation.get_language()]
    print(json.dumps(call), file=child.stdin, flush=True)
    answer = child.stdout.readline()
    with _lock:
        if kept := bool(answer) and not _idle:
            _idle.append(child)
    if not kept:
        child.communicate()
    if not answer:
        raise ChildDied(f"the process for {call[0]} ended with status {child.returncode}")
    failure, outage = json.loads(answer)
    if failure:
        raise Interrupted(Outage[outage]) if outage else RuntimeError(failure)


def serve() -> None:
    """The child. It ends when its parent does, however that comes about, and not before."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    answers, sys.stdout = sys.stdout, sys.stderr
    calls: SimpleQueue[str] = SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            calls.put(line)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    jobs.leave_waking_to_the_ticker()
    while True:
        name, arguments, language = json.loads(calls.get())
        answer = ["", ""]
        try:
            with translation.override(language):
                import_string(name)(*arguments)
        except Exception as error:
            answer = [traceback.format_exc(), outage.name if (outage := outage_of(error)) else ""]
        connections.close_all()
        print(json.dumps(answer), file=answers, flush=True)
