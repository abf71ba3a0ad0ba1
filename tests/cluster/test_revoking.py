import os
import re
from http.client import HTTPConnection

import pytest
from websockets.exceptions import ConnectionClosedError

from comtrac.runtime.trial import Trial
from tests.railways import BROOK


@pytest.mark.long
@pytest.mark.skipif("REDIS_URL" not in os.environ, reason="two servers need PostgreSQL and Redis")
def test_signing_out_at_one_server_closes_the_socket_at_another(trial):
    trial.run("load", BROOK, "--railway", "line")
    trial.run("token", "watcher", "--role", "viewer")
    services = {name: trial.environment[name] for name in ("DATABASE_URL", "REDIS_URL")}
    with Trial(trial.folder, services) as other:
        trial.start_server()
        other.start_server()
        browser = HTTPConnection("127.0.0.1", trial.port)
        browser.request("GET", trial.sign_in_link("watcher", "/").removeprefix(trial.address))
        cookies = dict(re.findall(r"(comtrac_session|csrftoken)=(\w+)", browser.getresponse().getheader("Set-Cookie")))
        headers = {"Cookie": "; ".join(map("=".join, cookies.items())), "X-CSRFToken": cookies["csrftoken"]}
        browser.close()
        with other.socket("/ws/railways/line/", additional_headers=headers, origin=other.address) as socket:
            socket.recv(20)
            browser.request("POST", "/sign-out/", headers=headers)
            assert browser.getresponse().status == 302
            browser.close()
            # No worker sends anything, and the round of checks is more than twenty seconds away.
            with pytest.raises(ConnectionClosedError, match="4403"):
                socket.recv(10)
