"""Where and how a server is reached: its addresses, and its certificate if it has one."""

import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from ipaddress import ip_address
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from django.conf import settings
from django.core.management import CommandError

from comtrac.runtime.certificates import AUTHORITY, PEM, Identity, fingerprint, own_identity, read_identity

EVERYWHERE = ("0.0.0.0", "::")
VIRTUAL_INTERFACES = ("docker", "br-", "veth", "virbr", "vmnet", "vbox", "lxc", "cni", "bridge", "tun", "utun", "wg")


@dataclass(frozen=True)
class Site:
    host: str
    port: int
    identity: Identity | None
    public: Path | None
    """With a certificate made here, the folder that holds its authority."""

    @property
    def hosts(self) -> list[str]:
        """Those that it can be reached by, the likeliest first."""
        return _hosts(self.host)

    def address(self, host: str, port: int) -> str:
        return f"{'https' if self.identity else 'http'}://{in_url(host)}:{port}"


def choose_site(host: str, port: int, https: bool, certificate: Path | None, key: Path | None) -> Site:
    if not (https or certificate or key):
        return Site(host, port, None, None)
    if certificate and key:
        return Site(host, port, read_identity(certificate, key), None)
    if certificate or key:
        raise CommandError("--certificate and --key go together. If one file holds both, give it twice.")
    folder = settings.DATA_DIR / "https"
    identity = own_identity(folder, [*_hosts(host), *settings.ALLOWED_HOSTS])
    return Site(host, port, identity, (folder / AUTHORITY).parent)


def advice(site: Site, port: int) -> Iterator[str]:
    """What someone with a phone needs to know, in lines."""
    if site.host in EVERYWHERE:
        first, *others = [each for each in _own_addresses(site.host) if not ip_address(each).is_loopback] or [""]
        if not first:
            yield "This machine is on no network, so no phone can reach it."
        elif others:
            yield "If a phone cannot reach that address, try " + " or ".join(site.address(a, port) for a in others)
        if not site.identity:
            yield "A phone needs --https for its microphone, and to keep its screen awake."
    elif site.public and site.host in ("127.0.0.1", "localhost", "::1"):
        yield "Only this machine can reach it. For a phone, add --host 0.0.0.0."
    if site.identity:
        yield f"The certificate's SHA-256 fingerprint is {fingerprint(site.identity.certificate)}"
        if site.public:
            yield "It was made here, so a browser warns once. If pages on an iPhone then have no live link, install"
            yield f"and trust {site.address(site.hosts[0], port)}/{AUTHORITY.name}"
            yield f"(SHA-256 {fingerprint(site.identity.issuers[0])})."
    yield ""


@contextmanager
def endpoint(site: Site) -> Iterator[str]:
    """As Twisted describes it. It reads a certificate only from files, and only in the plainest PEM."""
    from twisted.internet.endpoints import quoteStringArgument

    quoted: Callable[[str], str] = quoteStringArgument
    place = f"port={site.port}:interface={quoted(site.host)}"
    if site.identity is None:
        yield f"tcp:{place}"
        return
    with TemporaryDirectory(dir=settings.DATA_DIR) as folder:
        identity, issuers = Path(folder, "identity.pem"), Path(folder, "issuers.pem")
        identity.write_bytes(site.identity.pem())
        issuers.write_bytes(b"".join(each.public_bytes(PEM) for each in site.identity.issuers))
        chain = f":extraCertChain={quoted(str(issuers))}" if site.identity.issuers else ""
        yield f"ssl:{place}:privateKey={quoted(str(identity))}{chain}"


def _hosts(host: str) -> list[str]:
    if host not in EVERYWHERE:
        return [host]
    name = socket.gethostname()
    return [*_own_addresses(host), "127.0.0.1", name, f"{name.partition('.')[0]}.local"]


def _own_addresses(host: str) -> list[str]:
    """Those that `host` listens on, the likeliest for a phone on the same network first."""
    families = (socket.AF_INET, socket.AF_INET6) if ":" in host else (socket.AF_INET,)
    down = {name for name, state in psutil.net_if_stats().items() if not state.isup}
    ranked = []
    for name, entries in psutil.net_if_addrs().items():
        for address in (ip_address(entry.address.partition("%")[0]) for entry in entries if entry.family in families):
            if name not in down and not (address.is_link_local and address.version == 6):
                unlikely = address.is_link_local or name.lower().startswith(VIRTUAL_INTERFACES)
                ranked.append((address.is_loopback, unlikely, address.version, not address.is_private, str(address)))
    return [entry[-1] for entry in sorted(ranked)]


def in_url(host: str) -> str:
    return f"[{host}]" if ":" in host else host
