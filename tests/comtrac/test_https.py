import json
import re
import socket
import ssl
import time
from datetime import timedelta
from http.cookiejar import CookieJar
from ipaddress import ip_address
from pathlib import Path
from types import SimpleNamespace
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, Request

import psutil
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import serialization as form
from cryptography.x509.verification import PolicyBuilder, Store, VerificationError
from django.core.management import CommandError

from comtrac.runtime import certificates
from comtrac.runtime.certificates import PEM, fingerprint, own_identity, read_identity
from comtrac.runtime.sites import advice, choose_site

BROOK = Path(__file__).parents[1] / "brook.toml"
HOSTS = ["localhost", "127.0.0.1", "[::1]", "192.168.1.20", ".depot.example", "*"]


def test_the_certificate_passes_a_strict_check_for_each_of_its_hosts_and_no_other(tmp_path):
    identity = own_identity(tmp_path, HOSTS)
    authority = x509.load_pem_x509_certificate((tmp_path / certificates.AUTHORITY).read_bytes())

    def verify(name):
        PolicyBuilder().store(Store([authority])).build_server_verifier(name).verify(identity.certificate, [])

    for name in [x509.DNSName("localhost"), x509.DNSName("a.depot.example"), x509.IPAddress(ip_address(HOSTS[3]))]:
        verify(name)
    with pytest.raises(VerificationError):
        verify(x509.IPAddress(ip_address("192.168.1.21")))
    assert (identity.certificate.not_valid_after_utc - identity.certificate.not_valid_before_utc).days <= 825
    assert (tmp_path / "server.pem").stat().st_mode & 0o077 == 0
    assert (tmp_path / "server.pem").read_text().count("BEGIN PRIVATE KEY") == 1


def test_it_is_kept_until_an_address_is_new_or_it_is_damaged_or_nearly_expired(tmp_path, monkeypatch):
    def made(hosts):
        return fingerprint(own_identity(tmp_path, hosts).certificate)

    first = made(HOSTS)
    assert made(HOSTS) == made(HOSTS[:2]) == first
    second = made([*HOSTS, "10.0.0.7"])
    (tmp_path / "server.pem").write_text("")
    monkeypatch.setattr(certificates, "LIFE", timedelta(days=10))
    assert len({first, second, made(HOSTS), made(HOSTS)}) == 4


@pytest.fixture
def own(tmp_path):
    identity = own_identity(tmp_path / "made", HOSTS)
    (tmp_path / "mine.crt").write_bytes(identity.certificate.public_bytes(PEM))
    (tmp_path / "mine.key").write_bytes(identity.key.private_bytes(PEM, form.PrivateFormat.PKCS8, form.NoEncryption()))
    return identity


def test_ones_own_files_are_read_as_people_save_them(own, tmp_path):
    chain = own.issuers[0].public_bytes(PEM) + b"Bag Attributes\n" + own.certificate.public_bytes(PEM)
    (tmp_path / "mine.crt").write_bytes(b"\xef\xbb\xbf" + chain.replace(b"\n", b"\r\n"))
    der = own.key.private_bytes(form.Encoding.DER, form.PrivateFormat.TraditionalOpenSSL, form.NoEncryption())
    (tmp_path / "mine.key").write_bytes(der)
    assert read_identity(tmp_path / "mine.crt", tmp_path / "mine.key").pem() == own.pem()


@pytest.mark.parametrize(
    ("certificate", "key", "cause"),
    [
        ("mine.crt", None, "go together"),
        ("gone.crt", "mine.key", "gone.crt cannot be read"),
        ("mine.key", "mine.crt", "mine.key holds no certificate"),
        ("mine.crt", "mine.crt", "mine.crt holds no private key"),
        ("mine.crt", "locked.key", "has a passphrase"),
        ("mine.crt", "old/server.pem", "does not belong"),
        ("old/server.pem", "old/server.pem", "expired on"),
    ],
)
def test_a_certificate_that_cannot_serve_is_refused_with_the_cause(own, tmp_path, monkeypatch, certificate, key, cause):
    locked = own.key.private_bytes(PEM, form.PrivateFormat.PKCS8, form.BestAvailableEncryption(b"secret"))
    (tmp_path / "locked.key").write_bytes(locked)
    monkeypatch.setattr(certificates, "LIFE", timedelta(hours=1))
    own_identity(tmp_path / "old", HOSTS)
    with pytest.raises(CommandError, match=cause):
        choose_site("127.0.0.1", 8000, False, tmp_path / certificate, key and tmp_path / key)


def test_listening_everywhere_names_the_address_that_a_phone_can_reach(monkeypatch, settings, tmp_path):
    found = {"lo": "127.0.0.1", "docker0": "172.17.0.1", "eth0": "10.0.0.5", "wlan0": "192.168.1.20"}
    addresses = {name: [SimpleNamespace(family=socket.AF_INET, address=each)] for name, each in found.items()}
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: addresses)
    monkeypatch.setattr(psutil, "net_if_stats", lambda: {name: SimpleNamespace(isup=name != "eth0") for name in found})
    settings.DATA_DIR = tmp_path
    site = choose_site("0.0.0.0", 8000, True, None, None)
    assert site.address(site.hosts[0], 8000) == "https://192.168.1.20:8000"
    names = site.identity.certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    assert x509.IPAddress(ip_address("192.168.1.20")) in names
    assert "try https://172.17.0.1:8000" in next(advice(site, 8000))


def test_signing_in_forms_and_sockets_work_over_https(trial):
    trial.serve("demo", BROOK, "--start", "07:00", "--https")
    deadline = time.monotonic() + 30
    while "fingerprint" not in trial.log and time.monotonic() < deadline:
        time.sleep(0.05)
    jar = CookieJar()
    browser = trial.opener(HTTPCookieProcessor(jar))
    with browser.open(f"{trial.address}/sign-in/") as page:
        token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', page.read().decode())[1]
    with browser.open(f"{trial.address}/authority.crt") as file:
        assert (file.headers["Content-Type"], file.read()) == (
            "application/x-x509-ca-cert",
            trial.authority.read_bytes(),
        )
    assert trial.request("/server.pem")[0] == 404

    password = re.search(r"with password (\S+)", trial.log)[1]
    fields = urlencode({"csrfmiddlewaretoken": token, "username": "demo", "password": password}).encode()
    with pytest.raises(HTTPError, match="403"):
        browser.open(Request(f"{trial.address}/sign-in/?next=/healthz", fields, {"Origin": "https://other.invalid"}))
    browser.open(Request(f"{trial.address}/sign-in/?next=/healthz", fields, {"Origin": trial.address})).close()
    session = next(cookie for cookie in jar if "session" in cookie.name)
    assert session.secure

    cookie = {"Cookie": f"{session.name}={session.value}"}
    with trial.socket("/ws/railways/demo/", additional_headers=cookie, origin=trial.address) as link:
        assert json.loads(link.recv(timeout=20))["type"] == "snapshot"
    served = x509.load_pem_x509_certificate(ssl.get_server_certificate(("127.0.0.1", trial.port)).encode())
    assert fingerprint(served) in trial.log
    assert f"{trial.address}/sign-in/" in trial.log
