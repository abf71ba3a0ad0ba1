"""The units' commands and environment, behind the nginx configuration, with only ports and paths changed."""

import json
import re
import shutil
import subprocess
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from comtrac.runtime.certificates import PEM, own_identity
from comtrac.runtime.services import free_port, missing_services, own_services
from comtrac.runtime.trial import Trial, find_chromium

DEPLOY = Path(__file__).parents[2] / "deploy"
BROOK = Path(__file__).parents[1] / "brook.toml"
NGINX = shutil.which("nginx") or shutil.which("/usr/sbin/nginx")
expect.set_options(timeout=20_000)

pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif(
        not NGINX or not find_chromium() or bool(missing_services()), reason="needs nginx, Chromium, PostgreSQL, Redis"
    ),
]


def command_of(unit):
    return re.search(r"ExecStart=\S+ (.*)", (DEPLOY / f"systemd/comtrac-{unit}@.service").read_text())[1].split()


def start_nginx(stack, folder, servers):
    """Returns its ports, plain and secure."""
    identity, plain, secure = own_identity(folder / "tls", ["localhost"]), free_port(), free_port()
    (folder / "tls/fullchain.pem").write_bytes(identity.certificate.public_bytes(PEM))
    (folder / "tls/key.pem").write_bytes(identity.pem())
    site = "".join(path.read_text() for path in sorted((DEPLOY / "nginx").iterdir()))
    for old, new in {
        "listen 80;": f"listen 127.0.0.1:{plain};",
        "listen 443 ": f"listen 127.0.0.1:{secure} ",
        ":8001 ": f":{servers[0].port} ",
        ":8002 ": f":{servers[1].port} ",
        "/etc/comtrac": folder,
        "/var/log/nginx": folder,
    }.items():
        site = site.replace(old, str(new))
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    scratch = "".join(f"{kind}_temp_path {folder / kind};" for kind in kinds)
    # Started by root, its workers would otherwise become a user who cannot enter the folder.
    main = f"user {folder.owner()}; daemon off; pid {folder}/pid; events {{}}"
    (folder / "nginx.conf").write_text(f"{main} http {{ {scratch} {site} }}")
    nginx = stack.enter_context(subprocess.Popen([NGINX, "-c", folder / "nginx.conf", "-e", folder / "error.log"]))
    stack.callback(nginx.terminate)
    return plain, secure


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)


def test_two_servers_behind_the_proxy_and_then_one(tmp_path):
    variables = dict(re.findall(r"^(\w+)=(.*)", (DEPLOY / "systemd/comtrac.env").read_text(), re.MULTILINE))
    with ExitStack() as stack:
        variables |= stack.enter_context(own_services(tmp_path)).environment | {"COMTRAC_DATA": str(tmp_path / "data")}
        servers = one, _ = [stack.enter_context(Trial(tmp_path, variables)) for _ in range(2)]
        token = one.run("token", "chief", "--role", "admin")
        one.run("load", BROOK, "--railway", "brook")
        assert "no issues" in one.run("check", "--deploy")
        plain, secure = start_nginx(stack, tmp_path, servers)
        address = f"https://localhost:{secure}"
        link = one.run("link", "chief", "--address", address)
        for unit in ("worker", "solver", "scheduler"):
            one.start(*command_of(unit))
        running = {each.start_server(*command_of("server")[:-2]).pid: each.processes[0] for each in servers}

        browser = stack.enter_context(sync_playwright()).chromium.launch(executable_path=find_chromium())
        context = browser.new_context(ignore_https_errors=True)
        room, page = context.new_page(), context.new_page()
        moved = context.request.get(f"http://localhost:{plain}/status/", max_redirects=0)
        assert moved.headers["location"] == "https://localhost/status/"

        assert "max-age" in room.goto(link).headers["strict-transport-security"]
        expect(room.locator("[data-link=live]")).to_be_attached(timeout=120_000)
        assert {cookie["secure"] for cookie in context.cookies()} == {True}
        assert context.request.get(f"{address}/static/plotly.min.js").headers["content-encoding"] == "gzip"

        def servers_with_a_socket():
            metrics = context.request.get(f"{address}/metrics", headers={"Authorization": f"Bearer {token}"}).text()
            return {int(pid) for pid in re.findall(r'comtrac_sockets\{.*pid="(\d+)"\} [1-9]', metrics)}

        wait_until(servers_with_a_socket)
        (first,) = servers_with_a_socket()
        running[first].terminate()
        assert running.pop(first).wait(30) == 0
        assert {context.request.get(f"{address}/status/").status for _ in range(10)} == {200}
        wait_until(lambda: servers_with_a_socket() == set(running))
        expect(room.locator("[data-link=live]")).to_be_attached()

        # Larger than nginx takes by default.
        padded = BROOK.read_bytes() + b"# padding\n" * 300_000
        page.goto(f"{address}/import/")
        page.set_input_files("#files", {"name": "brook.toml", "mimeType": "text/plain", "buffer": padded})
        expect(page.locator(".scatterlayer .trace").first).to_be_attached(timeout=120_000)

        page.goto(f"{address}/status/")
        expect(page.locator("#problems")).not_to_contain_text("No worker")
        one.processes[-2].terminate()
        expect(page.locator("#problems")).to_contain_text("comtrac worker --queues solvers")
        expect(page.locator("#unanswered")).to_be_hidden()
        running.popitem()[1].terminate()
        expect(page.locator("#unanswered")).to_be_visible()

    logged = []
    for line in one.log.splitlines():
        with suppress(ValueError):
            logged.append(json.loads(line))
    assert {"dispatch.read_upload", "/import/"} <= {each.get("task") or each.get("path") for each in logged}
    assert "Traceback" not in one.log
    for log in (one.log, (tmp_path / "access.log").read_text()):
        assert re.search(r"/sign-in/\d+/\*\*\*", log)
        assert link.split("/")[-2] not in log
        assert token not in log
