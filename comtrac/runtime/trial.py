"""A throwaway install with real processes on loopback, for benchmarks and tests."""

import json
import os
import shutil
import ssl
import subprocess
import sys
import time
import urllib.error
import urllib.request
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Self

from websockets.sync.client import ClientConnection, connect

from comtrac.runtime.services import free_port

STARTUP = 120


class Trial:
    """It is embedded, unless `services` gives it `DATABASE_URL` and `REDIS_URL`. Leaving it ends its processes.

    Two with the same folder and services are two machines of one cluster.
    """

    def __init__(self, folder: Path, services: Mapping[str, str] | None = None) -> None:
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)
        own = ("DATABASE_URL", "REDIS_URL", "DJANGO_SETTINGS_MODULE")
        self.environment = {name: value for name, value in os.environ.items() if name not in own}
        self.environment |= {"COMTRAC_DATA": str(folder / "data"), **(services or {})}
        self.processes: list[subprocess.Popen[bytes]] = []
        """The latest server comes first."""
        self.port = free_port()
        self.address = f"http://127.0.0.1:{self.port}"
        self.authority = folder / "data" / "https" / "public" / "authority.crt"
        """What its requests trust, once it is served with HTTPS."""
        self._plain = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.kill()

    @property
    def log(self) -> str:
        return (self.folder / "log").read_text("utf-8", errors="replace")

    def command(self, *arguments: object, timeout: float | None = 600) -> subprocess.CompletedProcess[str]:
        line = _command_line(arguments)
        return subprocess.run(line, env=self.environment, capture_output=True, encoding="utf-8", timeout=timeout)

    def run(self, *arguments: object, timeout: float | None = 600) -> str:
        """What a command prints. It must succeed."""
        result = self.command(*arguments, timeout=timeout)
        if result.returncode:
            raise RuntimeError(f"comtrac {arguments[0]} failed: {result.stderr}")
        return result.stdout.strip()

    def prepare(self) -> None:
        """Create the database, as any command that stores things does first."""
        (self.folder / "data").mkdir(exist_ok=True)
        self.run("migrate", "--skip-checks")

    def start(self, *arguments: object) -> subprocess.Popen[bytes]:
        with (self.folder / "log").open("ab") as log:
            process = subprocess.Popen(
                _command_line(arguments), env=self.environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        self.processes.append(process)
        return process

    def serve(self, *arguments: object) -> subprocess.Popen[bytes]:
        """Start `serve` or `demo`, with a worker and a scheduler in a cluster, and wait until it answers."""
        if "REDIS_URL" in self.environment:
            self.start("worker")
            self.start("scheduler")
        return self.start_server(*arguments)

    def start_server(self, *arguments: object) -> subprocess.Popen[bytes]:
        """The server alone. It answers when this returns."""
        scheme = "https" if {"--https", "--certificate"} & set(arguments) else "http"
        self.address = f"{scheme}://127.0.0.1:{self.port}"
        server = self.start(*(arguments or ["serve"]), "--port", self.port)
        self.processes.insert(0, self.processes.pop())
        deadline = time.monotonic() + STARTUP
        while server.poll() is None and time.monotonic() < deadline:
            try:
                if self.request("/healthz")[0] == 200:
                    return server
            except OSError:
                pass
            time.sleep(0.1)
        raise RuntimeError(f"the server did not start:\n{self.log}")

    def kill(self) -> None:
        while self.processes:
            process = self.processes.pop()
            process.kill()
            process.wait()

    @property
    def tls(self) -> ssl.SSLContext | None:
        return ssl.create_default_context(cafile=self.authority) if self.address.startswith("https") else None

    def opener(self, *handlers: urllib.request.BaseHandler) -> urllib.request.OpenerDirector:
        secure = urllib.request.HTTPSHandler(context=self.tls)
        return urllib.request.build_opener(urllib.request.ProxyHandler({}), secure, *handlers)

    def request(self, path: str, token: str = "", body: object = None) -> tuple[int, Any]:
        """The status, and the body as JSON or as text. It posts if there is a body."""
        headers = {"Content-Type": "application/json"} | ({"Authorization": f"Bearer {token}"} if token else {})
        data = None if body is None else json.dumps(body).encode()
        opener = self.opener() if self.address.startswith("https") else self._plain
        try:
            response = opener.open(urllib.request.Request(self.address + path, data, headers), timeout=60)
        except urllib.error.HTTPError as error:
            response = error
        with response:
            text = response.read().decode()
            return response.status, json.loads(text) if "json" in response.headers.get("Content-Type", "") else text

    def socket(self, path: str, token: str = "", **options: Any) -> AbstractContextManager[ClientConnection]:
        if token:
            options["additional_headers"] = {"Authorization": f"Bearer {token}"}
        options |= {"max_size": None, "max_queue": None, "proxy": None, "ssl": self.tls}
        opened: AbstractContextManager[ClientConnection] = connect(
            self.address.replace("http", "ws", 1) + path, **options
        )
        return opened

    def sign_in_link(self, user: str, page: str) -> str:
        return f"{self.run('link', user, '--address', self.address)}?next={page}"


def _command_line(arguments: tuple[object, ...]) -> list[str]:
    return [sys.executable, "-m", "comtrac", *map(str, arguments)]


def find_chromium() -> str | None:
    names = (os.environ.get("COMTRAC_CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)
