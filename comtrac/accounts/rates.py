"""How often a caller may ask. Each server counts for itself, in memory: this guards its own time, not a secret."""

import hashlib
import ipaddress
import threading
import time
from collections import OrderedDict
from collections.abc import Mapping

from django.conf import settings

REMEMBERED = 20_000
"""Callers. Those not heard from for longest are forgotten."""


class Allowance:
    """A token bucket."""

    __slots__ = ("_at", "_left", "burst", "per_second")

    def __init__(self, per_second: float, burst: float) -> None:
        self.per_second, self.burst = per_second, burst
        self._left, self._at = burst, time.monotonic()

    def take(self) -> bool:
        now = time.monotonic()
        self._left, self._at = min(self.burst, self._left + (now - self._at) * self.per_second), now
        if self._left < 1:
            return False
        self._left -= 1
        return True


class Callers:
    """A token or session that has been let in has an allowance of its own. All others share their address's.

    So made-up credentials gain nothing, and a flood does not stop those who are at work behind the same address.
    """

    def __init__(self) -> None:
        self._known: OrderedDict[bytes, Allowance] = OrderedDict()
        self._addresses: OrderedDict[bytes, Allowance] = OrderedDict()
        self._lock = threading.Lock()

    def take(self, credential: str, address: str, kind: str) -> bool:
        """`kind` names, in `RATE_LIMITS`, the allowance of an address."""
        with self._lock:
            if (key := _key(credential)) in self._known:
                self._known.move_to_end(key)
                return self._known[key].take()
            return _allowance(self._addresses, _key(address), kind).take()

    def vouch_for(self, credential: str, kind: str) -> None:
        if credential:
            with self._lock:
                _allowance(self._known, _key(credential), kind)

    def forget(self) -> None:
        with self._lock:
            self._known.clear()
            self._addresses.clear()


def _key(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="replace")).digest()


def _allowance(kept: OrderedDict[bytes, Allowance], key: bytes, kind: str) -> Allowance:
    if key not in kept:
        kept[key] = Allowance(*settings.RATE_LIMITS[kind])
        if len(kept) > REMEMBERED:
            kept.popitem(last=False)
    kept.move_to_end(key)
    return kept[key]


def client_address(peer: str, headers: Mapping[str, str]) -> str:
    """Only the last forwarded address is our proxy's word. An IPv6 client has a whole /64 to choose from."""
    forwarded = headers.get("x-forwarded-for", "") if settings.BEHIND_PROXY else ""
    for text in (forwarded.rpartition(",")[2].strip(), peer):
        try:
            address = ipaddress.ip_address(text)
        except ValueError:
            continue
        if isinstance(address, ipaddress.IPv4Address):
            return str(address)
        return str(address.ipv4_mapped or ipaddress.IPv6Network((int(address), 64), strict=False))
    return "unknown"
