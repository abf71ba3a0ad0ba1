"""Install COMTRAC into a new environment, with the newest dependencies that it allows, and try `comtrac demo`."""

import argparse
import json
import os
import re
import signal
import subprocess
import sys
import time
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

from crawling import Visitor, crawl
from websockets.sync.client import connect

from comtrac.runtime.services import free_port

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = {"comtrac", "dispatch", "frontend", "maintenance", "radio", "shunting"}
UV = Path(sys.executable).with_name("uv")
SMALL_TIMETABLE = ROOT / "tests" / "brook.toml"
PATIENCE = 600
LIST_STATIC = """
import json, django
django.setup()
from django.contrib.staticfiles.finders import get_finders
print(json.dumps({name: place.path(name) for finder in get_finders() for name, place in finder.list([])}))
"""

Snapshot = dict[Path, tuple[int, int]]


class Install:
    def __init__(self, scratch: Path) -> None:
        self.scratch, self.home = scratch, scratch / "environment"
        self.python = self.home / "bin" / "python"
        self.elsewhere, self.cache, self.log = scratch / "elsewhere", scratch / "cache", scratch / "log"
        self.elsewhere.mkdir()
        ours = re.compile(r"COMTRAC_|DJANGO_|NUMBA_|PYTHON|DATABASE_URL|REDIS_URL|VIRTUAL_ENV")
        self.variables = {name: value for name, value in os.environ.items() if not ours.match(name)}

    @property
    def site(self) -> Path:
        return next(self.home.glob("lib/python*/site-packages"))

    def run(self, *line: object, **variables: str) -> str:
        words = [str(word) for word in line]
        done = subprocess.run(words, cwd=self.elsewhere, env=self.variables | variables, text=True, capture_output=True)
        if done.returncode:
            sys.exit(f"{' '.join(words)} failed:\n{done.stdout}{done.stderr}")
        return done.stdout

    def git(self, *line: str) -> set[str]:
        return set(self.run("git", "-C", ROOT, *line, "-z", "--", *PACKAGES).split("\0")) - {""}

    def from_wheel(self) -> set[str]:
        """Returns the files that should have been installed."""
        source = self.git("ls-files", "--cached", "--others", "--exclude-standard") - self.git("ls-files", "--deleted")
        self.run(UV, "build", "--wheel", "--python", sys.executable, "--out-dir", self.scratch, ROOT)
        self.run(UV, "venv", "--python", sys.executable, self.home)
        self.run(UV, "pip", "install", "--upgrade", "--python", self.python, *self.scratch.glob("*.whl"))
        return source

    def from_git(self) -> set[str]:
        commit = self.run("git", "-C", ROOT, "rev-parse", "HEAD").strip()
        self.run(sys.executable, "-m", "venv", self.home)
        self.run(self.python, "-m", "pip", "install", f"git+{ROOT.as_uri()}@{commit}")
        return self.git("ls-tree", "-r", "--name-only", commit)

    def snapshot(self) -> Snapshot:
        """The whole environment and the working folder, but for Python's own bytecode."""
        found = (path for folder in (self.home, self.elsewhere) for path in folder.rglob("*"))
        kept = (path for path in found if not _is_bytecode(path))
        return {path: (0, 0) if path.is_dir() else (path.stat().st_size, path.stat().st_mtime_ns) for path in kept}

    @contextmanager
    def demo(self, *arguments: str) -> Iterator[str]:
        """Yields the link that signs in."""
        variables = {"COMTRAC_DATA": str(self.scratch / "data"), "XDG_CACHE_HOME": str(self.cache)}
        line = [str(self.home / "bin" / "comtrac"), "demo", *arguments, "--port", str(free_port())]
        with self.log.open("wb") as log:
            server = subprocess.Popen(
                line, cwd=self.elsewhere, env=self.variables | variables, stdout=log, stderr=log, process_group=0
            )

        def link() -> list[str]:
            if server.poll() is not None:
                sys.exit(f"comtrac demo ended with {server.returncode}:\n{self.log.read_text()}")
            return re.findall(r"(http://\S+/sign-in/\S+)\n", self.log.read_text())

        try:
            _wait_for(link, "a sign-in link")
            yield link()[0]
            server.terminate()
            if server.wait(30):
                sys.exit(f"comtrac demo stopped with {server.returncode}:\n{self.log.read_text()}")
        finally:
            # With its child, which may still be compiling the solver.
            with suppress(ProcessLookupError):
                os.killpg(server.pid, signal.SIGKILL)
            server.wait()


def _is_bytecode(path: Path) -> bool:
    # A process that is stopped may leave the temporary file of one, with a number after its name.
    return path.name == "__pycache__" or (path.parent.name == "__pycache__" and ".pyc" in path.suffixes)


def _wait_for(found: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + PATIENCE
    while not found():
        if time.monotonic() > deadline:
            sys.exit(f"There was no sign of {what} in {PATIENCE} s.")
        time.sleep(0.2)


def wrong_contents(install: Install, source: set[str]) -> Iterator[str]:
    (record,) = install.site.glob("comtrac-*.dist-info/RECORD")
    listed = {line.rsplit(",", 2)[0] for line in record.read_text().splitlines()}
    listed = {name for name in listed if not _is_bytecode(Path(name)) and not name.startswith(record.parent.name)}
    scripts = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]
    expected = source | {f"../../../bin/{name}" for name in scripts}
    expected |= {name.removesuffix(".po") + ".mo" for name in source if name.endswith(".po")}
    yield from (f"{name} was installed, and should not be" for name in sorted(listed - expected))
    yield from (f"{name} was not installed" for name in sorted(expected - listed))
    print(f"Installed {len(listed)} files")


def wrong_pages(visitor: Visitor, address: str) -> Iterator[str]:
    count = 0
    for asked, answer in crawl(visitor, f"{address}/?all"):
        count += 1
        if answer.status != 200:
            yield f"{asked} answers {answer.status}"
        elif "next=" in answer.address and re.search("/(sign-in|login)/", answer.address):
            yield f"{asked} asks for a sign-in"
    print(f"Followed {count} links")


def wrong_static_files(install: Install, visitor: Visitor, address: str) -> Iterator[str]:
    variables = {"DJANGO_SETTINGS_MODULE": "comtrac.settings", "COMTRAC_DATA": str(install.scratch / "data")}
    files = json.loads(install.run(install.python, "-c", LIST_STATIC, XDG_CACHE_HOME=str(install.cache), **variables))
    for name, place in files.items():
        if not Path(place).is_relative_to(install.home):
            yield f"{name} is taken from {place}, outside the environment"
        if visitor.get(f"{address}/static/{name}").body != Path(place).read_bytes():
            yield f"/static/{name} is not served as it was installed"
    print(f"Fetched {len(files)} static files")


def wait_for_the_clock(visitor: Visitor, control_room: str) -> None:
    """It moves on a socket only if the scheduler, the worker and the channel layer all work."""
    parts = urlsplit(control_room)
    cookies = {"Cookie": "; ".join(f"{each.name}={each.value}" for each in visitor.cookies.cookiejar)}
    headers = cookies | {"Origin": f"http://{parts.netloc}"}
    times: set[int] = set()
    with connect(f"ws://{parts.netloc}/ws{parts.path}", additional_headers=headers, proxy=None, max_size=None) as live:

        def has_moved() -> bool:
            if status := json.loads(live.recv(PATIENCE)).get("status"):
                times.add(status["time"])
            return len(times) > 1

        _wait_for(has_moved, "the clock moving")


def faults(install: Install, from_git: bool, full: bool) -> Iterator[str]:
    yield from wrong_contents(install, install.from_git() if from_git else install.from_wheel())
    before = install.snapshot()
    with install.demo(*([] if full else [str(SMALL_TIMETABLE)])) as link:
        visitor, address = Visitor(), f"http://{urlsplit(link).netloc}"
        wait_for_the_clock(visitor, visitor.get(link).address)
        yield from wrong_pages(visitor, address)
        yield from wrong_static_files(install, visitor, address)
        # Numba makes its folder as soon as it has chosen one. Filling it takes longer than all the rest.
        wanted = "comtrac/*/ready" if full else "comtrac/*/solver_*"
        _wait_for(lambda: list(install.cache.glob(wanted)), "the solver in the user's cache folder")
    changed = {path for path, _ in before.items() ^ install.snapshot().items()}
    yield from (f"running it wrote {path}" for path in sorted(changed))
    if "Traceback" in install.log.read_text():
        yield f"the server logged an error:\n{install.log.read_text()}"


def main() -> None:
    parser = argparse.ArgumentParser(prog=".ci/wheel", description=__doc__)
    parser.add_argument("--git", action="store_true", help="by pip from the last commit, instead of from a wheel")
    parser.add_argument(
        "--full", action="store_true", help="with the built-in timetable, and until the solver is compiled"
    )
    options, started = parser.parse_args(), time.monotonic()
    # So that the server is ended too.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("Stopped."))
    with TemporaryDirectory(prefix="comtrac-install-") as scratch:
        found = list(faults(Install(Path(scratch).resolve()), options.git, options.full))
    if found:
        sys.exit("\n".join(found))
    print(f"The install works ({time.monotonic() - started:.0f} s).")


if __name__ == "__main__":
    main()
