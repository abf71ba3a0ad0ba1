"""The Celery worker, in a server's process or in one of its own."""

from collections.abc import Sequence
from typing import Any

from celery import current_app
from celery.worker.consumer import Consumer

from comtrac.runtime import leases

WORKER_THREADS = 32
"""Most only wait: a real-time job keeps one for as long as anybody is listening."""


class _Persistent(Consumer):
    def ensure_connected(self, conn: Any) -> Any:
        # Celery's own pauses grow to 30 s, and no setting shortens them.
        return conn.ensure_connection(interval_start=0.5, interval_step=0, interval_max=0.5)


def run_worker(queues: Sequence[str], threads: int = WORKER_THREADS) -> None:
    """Threads share one process's cached plans. For more cores, start more workers."""
    leases.held.share_threads(threads, only_solvers=set(queues) == {"solvers"})
    current_app.WorkController(
        pool_cls="threads",
        consumer_cls=_Persistent,
        concurrency=threads,
        queues=list(queues),
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()
