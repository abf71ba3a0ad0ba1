"""The life of a server, worker or scheduler: its threads, its pulse, and its clean stop."""

import logging
import os
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from typing import NoReturn

from django.db import connection

from comtrac.runtime import jobs, leases
from comtrac.runtime.outages import OutageFilter
from comtrac.runtime.presence import Presence
from comtrac.runtime.worker import WORKER_THREADS, run_worker

logger = logging.getLogger(__name__)

PULSE = 1
GRACE = 3
"""Seconds that requests, and then jobs, are given to finish. A job that needs more is run again from its start."""


class Life:
    def __init__(
        self,
        roles: Sequence[str],
        queues: Sequence[str] = jobs.QUEUES,
        threads: int = WORKER_THREADS,
        sockets: Callable[[], int] = int,
    ) -> None:
        served = queues if "worker" in roles else ()
        self._presence = Presence(roles, served, lambda: {"sockets": sockets(), "jobs": jobs.job_counts()})
        self._stopping = threading.Event()
        self._failed = False
        for handler in logging.getLogger().handlers:
            handler.addFilter(OutageFilter())
        self._pulse = self._run("pulse", self._keep_pulse)
        if "worker" in roles:
            self._run("worker", lambda: run_worker(queues, threads))
        if "scheduler" in roles:
            self._run("scheduler", lambda: jobs.run_ticker(self._stopping))

    def wait(self) -> NoReturn:
        """For a process with nothing to do in its main thread. Run until a signal, and stop."""
        asked = threading.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: asked.set())
        while not asked.wait(0.2):
            pass
        self.stop()
        self.exit()

    def stop(self) -> None:
        """Hand the jobs over and sign off. It does not wait for a database that is down."""
        self._stopping.set()
        self._run("stop", self._sign_off).join(GRACE + 2)

    def exit(self) -> NoReturn:
        logger.info("Stopped")
        sys.stdout.flush()
        # What is left of the threads has been handed over, and Python would wait for it.
        os._exit(int(self._failed))

    def _sign_off(self) -> None:
        leases.held.wind_down(GRACE)
        self._pulse.join()
        self._presence.withdraw()

    def _keep_pulse(self) -> None:
        while not self._stopping.is_set():
            try:
                leases.held.renew()
                self._presence.refresh()
            except Exception:
                logger.exception("This process cannot say that it is alive")
                # On SQLite the open connection keeps the log's index mapped, so that a full disk can still be read.
                if pool := getattr(connection, "pool", None):
                    connection.close()
                    # The pool would find its dead connections one by one, pausing longer after each.
                    pool.check()
            self._stopping.wait(PULSE)

    def _run(self, name: str, work: Callable[[], None]) -> threading.Thread:
        def run() -> None:
            try:
                work()
            except Exception:
                logger.exception("The %s failed", name)
            if not self._stopping.is_set():
                # A process that lives on without one of its parts would never be restarted.
                self._failed = True
                signal.raise_signal(signal.SIGTERM)

        thread = threading.Thread(target=run, name=name, daemon=True)
        thread.start()
        return thread
