import gzip
import time

import pytest

from dispatch.domain.feeds.fetching import FetchError, back_off, check_address, fetch
from tests.feeds import reply, serving


def drip(start):
    def answer(handler):
        handler.wfile.write(start)
        for _ in range(2000):
            handler.wfile.write(b"x")
            time.sleep(0.02)

    return answer


@pytest.mark.parametrize("start", [b"HTTP/1.0 200 OK\r\nX-Slow: ", b"HTTP/1.0 200 OK\r\n\r\n"], ids=["headers", "body"])
def test_an_answer_that_drips_is_cut_off(start):
    with serving(drip(start)) as address, pytest.raises(FetchError, match=r"longer than 0\.3 s"):
        fetch(address, {}, seconds=0.3)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda handler: b"x" * 5000, "larger than"),
        (lambda handler: gzip.compress(b"x" * 5000), "larger than"),
        (lambda handler: reply(handler, 200, b"half", Content_Length=8), "cut short"),
        (lambda handler: gzip.compress(b"trains")[:-6], "cut short"),
        (lambda handler: reply(handler, 401), "answered 401; check the key"),
        (lambda handler: reply(handler, 302, Location="/again"), "redirects more than 3 times"),
        (lambda handler: reply(handler, 302, Location="ftp://127.0.0.1/"), "must begin with http"),
        (lambda handler: handler.wfile.write(b"nonsense\r\n") and None, "connection failed"),
    ],
)
def test_a_bad_answer_names_its_cause_and_not_the_key(answer, cause):
    with serving(answer) as address, pytest.raises(FetchError, match=cause) as caught:
        fetch(f"{address}/?key=hush", {"x-api-key": "hush"}, size=1000)
    assert "hush" not in str(caught.value)


def test_the_key_follows_a_redirect_only_on_its_own_server():
    keys = []

    def far(handler):
        keys.append(handler.headers["x-api-key"])
        return gzip.compress(b"trains")

    def near(handler):
        keys.append(handler.headers["x-api-key"])
        reply(handler, 307, Location=other if handler.path == "/second" else "/second")

    with serving(far) as other, serving(near) as address:
        assert fetch(f"{address}/列車", {"x-api-key": "hush"}) == b"trains"
    assert keys == ["hush", "hush", None]


@pytest.mark.parametrize(
    "address", ["file:///trips.pb", "ftp://127.0.0.1/", "http://", "http://[", "http://a:b@127.0.0.1"]
)
def test_only_a_plain_web_address_is_taken(address):
    with pytest.raises(FetchError):
        check_address(address)


def test_the_wait_doubles_up_to_ten_minutes_and_heeds_the_server():
    assert [back_off(30, failures) for failures in (1, 2, 3, 5, 500)] == [60, 120, 240, 600, 600]
    assert [back_off(30, 1, asked) for asked in (5, 200, 10**6)] == [60, 200, 600]
