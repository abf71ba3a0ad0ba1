"""Our Daphne, in a process of its own, serving a few lines of ASGI in place of the product."""

import http.client
import json
import socket
import ssl
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from comtrac.runtime.services import free_port
from tests.railways import eventually

MOST = 200_000


class Served:
    def __init__(self, port, tls):
        self.port, self.tls = port, tls

    def connection(self):
        raw = socket.socket()
        raw.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 32_768)
        raw.settimeout(20)
        raw.connect(("127.0.0.1", self.port))
        return self.tls.wrap_socket(raw) if self.tls else raw

    def request(self, body=None, **headers):
        client = http.client.HTTPConnection("127.0.0.1")
        with self.connection() as client.sock:
            client.request("POST", "/", body, headers)
            response = client.getresponse()
            return response.status, json.loads(response.read())

    def state(self, name):
        return self.request()[1][name]

    def socket(self, path):
        return connect(f"ws://127.0.0.1{path}", sock=self.connection(), max_size=None, close_timeout=0.1)

    def shake_hands(self, path):
        """A socket that nothing reads."""
        raw = self.connection()
        key = "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13"
        raw.sendall(
            f"GET {path} HTTP/1.1\r\nHost: h\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n{key}\r\n\r\n".encode()
        )
        return raw


@pytest.fixture(scope="module")
def servers(tmp_path_factory):
    ports = free_port(), free_port()
    script = Path(__file__).with_name("listening.py")
    line = [sys.executable, script, tmp_path_factory.mktemp("listener"), MOST, *ports]
    with subprocess.Popen(list(map(str, line)), stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline() == b"ready\n"
            unchecked = ssl.create_default_context()
            unchecked.check_hostname, unchecked.verify_mode = False, ssl.CERT_NONE
            yield {"plain": Served(ports[0], None), "tls": Served(ports[1], unchecked)}
        finally:
            process.kill()


@pytest.fixture(params=["plain", "tls"])
def served(servers, request):
    server = servers[request.param]
    eventually(lambda: server.state("open") == 0)
    return server


def frame(opcode, payload):
    """Under 126 bytes, with a mask of zeros."""
    return bytes([0x80 | opcode, 0x80 | len(payload), 0, 0, 0, 0]) + payload


def test_a_body_at_the_limit_arrives_whole(served):
    assert served.request(b"x" * MOST)[1]["body"] == MOST
    assert served.request(iter([b"x" * (MOST // 2)] * 2))[1]["body"] == MOST


@pytest.mark.parametrize(
    "body", [b"x" * (MOST + 1), b"x" * 30 * MOST, [b"x" * MOST] * 30], ids=["by one", "far", "chunked"]
)
def test_a_larger_body_is_refused_and_its_sender_is_told_why(served, body):
    before = served.state("requests")
    status, answer = served.request(body)
    assert (status, answer["detail"]) == (413, "The request is too large. The most that it may carry is 200,000 bytes.")
    assert served.state("requests") == before + 1


def test_a_larger_body_is_refused_before_it_is_sent(served):
    with served.connection() as raw:
        raw.sendall(b"POST / HTTP/1.1\r\nHost: h\r\nExpect: 100-continue\r\nContent-Length: 999999999999\r\n\r\n")
        answer = raw.recv(1000)
    assert answer.startswith(b"HTTP/1.1 413 ")
    assert answer.endswith(b"}")


def test_a_message_over_the_limit_ends_the_socket_also_in_fragments(served):
    for message in (b"x" * (2**20 + 1), [b"x" * 2**19] * 3):
        with served.socket("/echo") as client:
            client.send(b"x" * 2**20)
            assert len(client.recv(20)) == 2**20
            with suppress(ConnectionClosed):
                client.send(message)
            with pytest.raises(ConnectionClosed):
                client.recv(20)


def test_a_client_that_stops_reading_is_closed_and_the_others_miss_nothing(served):
    with served.shake_hands("/all"), served.socket("/all") as reader:
        eventually(lambda: served.state("open") == 2)
        for number in range(40):
            reader.send(text := f"{number}é" * 20_000)
            assert reader.recv(20) == text
        eventually(lambda: served.state("open") == 1)
        assert served.state("gave_up_after") < 1, "it was closed for its bytes, and not for the time"


def test_a_client_that_stays_a_little_behind_is_closed_in_time(servers):
    served = servers["plain"]
    with served.shake_hands("/impatient") as raw:
        raw.recv(1000)
        raw.sendall(frame(1, b"500000"))
        eventually(lambda: served.state("open") == 0)
        assert served.state("gave_up_after") > 0


def test_one_message_may_be_larger_than_the_backlog_and_what_follows_keeps_its_order(served):
    with served.socket("/sized") as client:
        for size in (sizes := [3_000_000, 1, 200_000, 2]):
            client.send(str(size))
        assert [len(client.recv(20)) for _ in sizes] == sizes


def test_a_client_that_sends_faster_than_it_is_served_is_made_to_wait_and_loses_nothing(served):
    with served.socket("/slow") as client:
        for _ in range(60):
            client.send(b"x" * 100_000)
        assert [client.recv(20) for _ in range(60)] == ["100000"] * 60
    assert 5 < served.state("most_queued") < 20


def test_a_crowd_comes_in_a_few_at_a_time_and_other_paths_do_not_wait(served):
    with ExitStack() as stack:
        crowd = [stack.enter_context(served.shake_hands("/held")) for _ in range(40)]
        eventually(lambda: served.state("held") == 16)
        for left in crowd[:20]:
            left.close()
        with served.socket("/release") as client:
            assert served.state("held") >= 16
            client.send("now")
            assert {raw.recv(12) for raw in crowd[20:]} == {b"HTTP/1.1 101"}


def test_a_client_that_sends_before_its_handshake_is_answered_is_dropped(served):
    with served.shake_hands("/never") as raw, suppress(ConnectionError, ssl.SSLError):
        time.sleep(0.1)
        raw.sendall(frame(1, b"early"))
        assert raw.recv(100) == b""
