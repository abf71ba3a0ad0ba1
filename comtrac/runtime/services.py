"""A PostgreSQL and a Redis of one's own, on loopback, for benchmarks and tests that load or kill them."""

import os
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psutil
import psycopg
from redis import Redis, RedisError

STARTUP = 60
# Debian and Red Hat keep PostgreSQL's server off the path.
_ELSEWHERE = ("usr/lib/postgresql/*/bin", "usr/pgsql-*/bin")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def missing_services() -> list[str]:
    """The programs that `own_services` needs and cannot find."""
    return [name for name in ("initdb", "postgres", "redis-server") if _find(name) is None]


def _find(name: str) -> str | None:
    folders = sorted((str(folder) for pattern in _ELSEWHERE for folder in Path("/").glob(pattern)), reverse=True)
    return shutil.which(name, path=os.pathsep.join([*folders, os.environ.get("PATH", "")]))


class Service:
    url: str

    def __init__(self, line: Sequence[object], log: Path, **options: Any) -> None:
        self._line, self._log, self._options = [str(part) for part in line], log, options
        self._process: subprocess.Popen[bytes] | None = None

    def answers(self) -> bool:
        raise NotImplementedError

    def start(self) -> None:
        """It answers when this returns."""
        with self._log.open("ab") as log:
            self._process = subprocess.Popen(
                self._line, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **self._options
            )
        deadline = time.monotonic() + STARTUP
        while not self.answers():
            if self._process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"{self._line[0]} did not start:\n{self._log.read_text(errors='replace')[-2000:]}")
            time.sleep(0.05)

    def kill(self) -> None:
        """With all its children, and with no chance to save anything."""
        if self._process is None:
            return
        children = []
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(self._process.pid)
            parent.suspend()
            children = parent.children(recursive=True)
        for child in children:
            with suppress(psutil.NoSuchProcess):
                child.kill()
        self._process.kill()
        self._process.wait()
        self._process = None
        for child in children:
            with suppress(psutil.NoSuchProcess):
                while child.status() != psutil.STATUS_ZOMBIE:
                    time.sleep(0.01)


class OwnPostgres(Service):
    def __init__(self, folder: Path, log: Path) -> None:
        port, data = free_port(), folder / "postgres"
        self.url = f"postgres://comtrac@127.0.0.1:{port}/postgres"
        options: dict[str, Any] = {"cwd": folder}
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            # PostgreSQL will not run as root.
            shutil.chown(folder, "nobody")
            options |= {"user": "nobody", "group": 65534, "extra_groups": []}
        creating = ["--username=comtrac", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync"]
        subprocess.run([str(_find("initdb")), *creating, data], check=True, capture_output=True, **options)
        line = [_find("postgres"), "-D", data, "-h", "127.0.0.1", "-p", port, "-k", "", "-N", 300]
        super().__init__(line, log, **options)

    def answers(self) -> bool:
        try:
            psycopg.connect(self.url, connect_timeout=2).close()
        except psycopg.OperationalError:
            return False
        return True

    def stop(self) -> None:
        """A killed one would leave its shared memory behind."""
        if self._process is not None:
            self._process.send_signal(signal.SIGQUIT)
            self._process.wait()
            self._process = None


class OwnRedis(Service):
    """It saves nothing, so it comes back empty."""

    def __init__(self, folder: Path, log: Path) -> None:
        port = free_port()
        self.url = f"redis://127.0.0.1:{port}/0"
        super().__init__([_find("redis-server"), "--bind", "127.0.0.1", "--port", port, "--save", ""], log, cwd=folder)

    def answers(self) -> bool:
        try:
            with Redis.from_url(self.url) as client:
                return bool(client.ping())
        except RedisError:
            return False


class Services:
    def __init__(self, postgres: OwnPostgres, redis: OwnRedis) -> None:
        self.postgres, self.redis = postgres, redis
        self.environment = {"DATABASE_URL": postgres.url, "REDIS_URL": redis.url}


@contextmanager
def own_services(folder: Path) -> Iterator[Services]:
    """Both, running. Their logs go into the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        # Not in the folder, which PostgreSQL's user may have no way into.
        home = Path(stack.enter_context(TemporaryDirectory(prefix="comtrac-services-")))
        postgres, redis = OwnPostgres(home, folder / "postgres.log"), OwnRedis(home, folder / "redis.log")
        stack.callback(postgres.stop)
        stack.callback(redis.kill)
        postgres.start()
        redis.start()
        yield Services(postgres, redis)
