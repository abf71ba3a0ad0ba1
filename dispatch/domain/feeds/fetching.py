"""Fetching a feed from a server that may be slow, broken or endless. No message repeats the address or the key."""

import socket
import ssl
import threading
import time
import zlib
from collections.abc import Mapping
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException, HTTPResponse, HTTPSConnection
from urllib.parse import SplitResult, quote, urljoin, urlsplit

from dispatch.domain.errors import InputError
from dispatch.domain.text import gettext as _

SECONDS = 15
"""For everything, redirects included."""
SIZE = 16 << 20
REDIRECTS = 3
LONGEST_WAIT = 600
_PORTS = {"http": 80, "https": 443}
_HEADERS = {"Accept": "application/x-protobuf, */*", "Accept-Encoding": "gzip", "User-Agent": "COMTRAC"}


class FetchError(InputError):
    def __init__(self, cause: str, retry_after: int = 0) -> None:
        super().__init__(cause)
        self.retry_after = retry_after


def check_address(address: str) -> SplitResult:
    try:
        parts = urlsplit(address)
        valid = parts.scheme in _PORTS and parts.hostname and parts.hostname.encode("idna") and parts.port != 0
    except ValueError:
        valid = False
    if not valid or any(char <= " " for char in parts.netloc):
        raise FetchError(_("the address must begin with http:// or https://, and name a server"))
    if parts.username is not None:
        raise FetchError(_("give a password as an Authorization header, not in the address"))
    return parts


def back_off(every: int, failures: int, retry_after: int = 0) -> int:
    """Seconds until the next poll. They double with each failure."""
    return max(every, min(max(every << min(failures, 10), retry_after), LONGEST_WAIT))


def fetch(address: str, secret: Mapping[str, str], seconds: float = SECONDS, size: int = SIZE) -> bytes:
    """`secret` holds headers that go only to the server that `address` names."""
    deadline, home = time.monotonic() + seconds, _origin(check_address(address))
    too_slow = FetchError(_("the answer took longer than {seconds:g} s").format(seconds=seconds))
    for _attempt in range(REDIRECTS + 1):
        parts = check_address(address)
        try:
            answer = _get(parts, _HEADERS | dict(secret if _origin(parts) == home else {}), deadline, size)
            if isinstance(answer, bytes):
                return answer
            address = urljoin(address, answer)
        except TimeoutError:
            raise too_slow from None
        except ssl.SSLCertVerificationError:
            raise FetchError(_("the server's certificate cannot be trusted")) from None
        except (HTTPException, OSError, ValueError, zlib.error) as error:
            if time.monotonic() >= deadline:
                raise too_slow from None
            cause = getattr(error, "strerror", None) or type(error).__name__
            raise FetchError(_("the connection failed ({cause})").format(cause=cause)) from None
    raise FetchError(_("the server redirects more than {count} times").format(count=REDIRECTS))


def _origin(parts: SplitResult) -> tuple[str, str, int]:
    return parts.scheme, parts.hostname or "", parts.port or _PORTS[parts.scheme]


def _get(parts: SplitResult, headers: Mapping[str, str], deadline: float, size: int) -> bytes | str:
    """The body, or where the server redirects to."""
    scheme, host, port = _origin(parts)
    kind = HTTPSConnection if scheme == "https" else HTTPConnection
    with closing(kind(host, port, timeout=max(deadline - time.monotonic(), 0.001))) as connection:
        connection.connect()
        # A socket's time-out starts again with every byte, so it never ends an answer that drips.
        watchdog = threading.Timer(deadline - time.monotonic(), _cut, [connection.sock])
        watchdog.daemon = True
        watchdog.start()
        try:
            target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
            connection.request("GET", quote(target, safe="%/?:@!$&'()*+,;=[]|"), headers=headers)
            with connection.getresponse() as response:
                answer = _answer(response, size)
        finally:
            watchdog.cancel()
    if time.monotonic() >= deadline:
        raise TimeoutError
    return answer


def _cut(connected: socket.socket) -> None:
    with suppress(OSError):
        # The plain socket's method, since the TLS one would take its state from under the reader.
        socket.socket.shutdown(connected, socket.SHUT_RDWR)


def _answer(response: HTTPResponse, size: int) -> bytes | str:
    if response.status in (301, 302, 303, 307, 308) and (location := response.getheader("Location")):
        return location
    if response.status != 200:
        wait = response.getheader("Retry-After", "")
        words = _("the server answered {status}; check the key") if response.status in (401, 403) else None
        raise FetchError(
            (words or _("the server answered {status}")).format(status=response.status),
            int(wait) if wait.isascii() and wait.isdigit() and len(wait) < 10 else 0,
        )
    body = response.read(size + 1)
    whole = not response.length
    if len(body) <= size and body.startswith(b"\x1f\x8b"):
        unpacker = zlib.decompressobj(zlib.MAX_WBITS | 16)
        body = unpacker.decompress(body, size + 1)
        whole = whole and unpacker.eof
    if len(body) > size:
        raise FetchError(_("the answer is larger than {size:g} MB").format(size=round(size / 2**20, 3)))
    if not whole:
        raise FetchError(_("the answer was cut short"))
    return body
