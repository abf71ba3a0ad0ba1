"""The server: Daphne and, when there is no Redis, the worker and the scheduler beside it."""

import socket
import threading
from argparse import ArgumentParser
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.db import connections
from filelock import FileLock, Timeout

from comtrac.runtime import jobs, live, logs
from comtrac.runtime.life import Life
from comtrac.runtime.sites import Site, advice, choose_site, endpoint, in_url


def add_address_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=8000, metavar="N")
    parser.add_argument(
        "--host", default="127.0.0.1", help="the address to listen on (default: this machine only; 0.0.0.0 for phones)"
    )
    parser.add_argument("--https", action="store_true", help="with a certificate made for this machine")
    parser.add_argument("--certificate", type=Path, metavar="FILE", help="HTTPS with your own certificate")
    parser.add_argument("--key", type=Path, metavar="FILE", help="that certificate's private key")


@contextmanager
def claim_server(host: str, port: int, options: Mapping[str, Any]) -> Iterator[Site]:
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
        yield choose_site(host, port, options["https"], options["certificate"], options["key"])


def serve(site: Site, ready: Callable[[str], None]) -> None:
    """Serve until a signal stops the process. `ready` is given the address once it answers."""
    # Importing Daphne's server installs Twisted's reactor, which other commands have no use for.
    from channels.routing import get_default_application
    from daphne.server import twisted_loop

    from comtrac.runtime.draining import DrainingListener

    settings.ALLOWED_HOSTS += [in_url(name) for name in site.hosts]
    if site.identity:
        # Under the usual name, a browser would keep a later plain server from replacing the cookie.
        settings.SESSION_COOKIE_NAME = f"__Secure-{settings.SESSION_COOKIE_NAME}"
        settings.SESSION_COOKIE_SECURE = settings.CSRF_COOKIE_SECURE = True
        settings.CSRF_COOKIE_NAME = f"__Secure-{settings.CSRF_COOKIE_NAME}"
    if site.public:
        settings.WHITENOISE_ROOT = site.public
        settings.WHITENOISE_MIMETYPES = {".crt": "application/x-x509-ca-cert"}
    live.use_loop(twisted_loop)
    logs.forward_twisted()
    if settings.EMBEDDED:
        jobs.release_all()
    connections.close_all()

    def announce() -> None:
        port = server.listening_addresses[0][1]
        ready(site.address(site.hosts[0], port))
        print(*advice(site, port), sep="\n", end="", flush=True)
        connections.close_all()

    def when_listening() -> None:
        from twisted.internet import reactor

        scratch.close()
        reactor.callWhenRunning(threading.Thread(target=announce).start)

    with ExitStack() as scratch:
        server = DrainingListener(
            get_default_application(),
            [scratch.enter_context(endpoint(site))],
            websocket_timeout=-1,
            ready_callable=when_listening,
            action_logger=logs.log_request,
            verbosity=0,
        )
        roles = ["server", "worker", "scheduler"] if settings.EMBEDDED else ["server"]
        life = Life(roles, sockets=lambda: len(server.open_sockets()))
        server.when_drained = life.stop
        server.run()
    life.exit()
