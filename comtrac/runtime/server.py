"""The server: Daphne and, when there is no Redis, the worker and the scheduler beside it."""

import os
import socket
import sys
import threading
from argparse import ArgumentParser
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

from celery import current_app
from django.conf import settings
from django.core.management import CommandError
from django.db import connections
from filelock import FileLock, Timeout

from comtrac.runtime import jobs, live

WORKER_THREADS = 32
"""Most only wait: a real-time job keeps one for as long as anybody is listening."""


def add_address_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=8000, metavar="N")
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: this machine only)")


@contextmanager
def claim_server(host: str, port: int) -> Iterator[None]:
    """Fail early, before anything is changed, if this server could not run."""
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except (OSError, OverflowError) as error:
        raise CommandError(f"cannot listen on {host}, port {port}: {error}. Choose another with --port.") from None
    with ExitStack() as stack:
        if settings.EMBEDDED:
            try:
                stack.enter_context(FileLock(settings.DATA_DIR / "server.lock", timeout=3))
            except Timeout:
                raise CommandError(
                    f"another server is using {settings.DATA_DIR}. Stop it, or set COMTRAC_DATA to another folder."
                ) from None
        yield


def serve(host: str, port: int, ready: Callable[[str], None]) -> None:
    """Serve until a signal stops the process. `ready` is given the address once it answers."""
    # Importing Daphne's server installs Twisted's reactor, which other commands have no use for.
    from channels.routing import get_default_application
    from daphne.endpoints import build_endpoint_description_strings
    from daphne.server import Server, twisted_loop

    everywhere = host in ("0.0.0.0", "::")
    settings.ALLOWED_HOSTS += [_in_url(name) for name in (_own_names() if everywhere else [host])]
    live.use_loop(twisted_loop)
    if settings.EMBEDDED:
        jobs.release_all()
        threading.Thread(target=run_worker, name="worker", daemon=True).start()
        threading.Thread(target=jobs.run_ticker, args=[threading.Event()], name="ticker", daemon=True).start()
    connections.close_all()

    def announce() -> None:
        ready(f"http://{_in_url('127.0.0.1' if everywhere else host)}:{server.listening_addresses[0][1]}")
        connections.close_all()

    def when_listening() -> None:
        from twisted.internet import reactor

        reactor.callWhenRunning(threading.Thread(target=announce).start)

    server = Server(
        get_default_application(),
        build_endpoint_description_strings(host=host, port=port),
        websocket_timeout=-1,
        ready_callable=when_listening,
        verbosity=0,
    )
    server.run()
    # Whatever was acknowledged is committed, and jobs are safe to cut short, so there is nothing to wait for.
    sys.stdout.flush()
    os._exit(0)


def run_worker(queues: Sequence[str] = jobs.QUEUES, threads: int = WORKER_THREADS) -> None:
    """Threads share one process's cached plans. For more cores, start more workers."""
    current_app.WorkController(
        pool_cls="threads",
        concurrency=threads,
        queues=list(queues),
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()


def _own_names() -> list[str]:
    import psutil

    interfaces = psutil.net_if_addrs().values()
    internet = (socket.AF_INET, socket.AF_INET6)
    return [socket.gethostname(), *(a.address for each in interfaces for a in each if a.family in internet)]


def _in_url(host: str) -> str:
    return f"[{host}]" if ":" in host else host
