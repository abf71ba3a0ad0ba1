"""Certificates for HTTPS: one made for this machine and kept in the data folder, or the user's own."""

import secrets
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID
from django.core.management import CommandError
from filelock import FileLock

PEM = serialization.Encoding.PEM
LIFE = timedelta(days=800)
"""Apple's devices refuse one that lasts over 825 days."""
RENEW_BEFORE = timedelta(days=30)
AUTHORITY = Path("public", "authority.crt")
"""Within the folder. It is what a device installs in order to trust the server."""


@dataclass(frozen=True)
class Identity:
    certificate: x509.Certificate
    issuers: list[x509.Certificate]
    key: PrivateKeyTypes

    def pem(self) -> bytes:
        """The key, the certificate and its issuers."""
        key = self.key.private_bytes(PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        return key + b"".join(each.public_bytes(PEM) for each in (self.certificate, *self.issuers))


def fingerprint(certificate: x509.Certificate) -> str:
    return certificate.fingerprint(hashes.SHA256()).hex(":").upper()


def read_identity(certificate_file: Path, key_file: Path) -> Identity:
    """PEM or DER. The certificate's file may hold its issuers too, in any order, and even the key."""
    certificates, key = _certificates(certificate_file), _key(key_file)
    ours = next((each for each in certificates if each.public_key() == key.public_key()), None)
    if ours is None:
        raise CommandError(f"the key in {key_file} does not belong to the certificate in {certificate_file}")
    if ours.not_valid_after_utc < datetime.now(UTC):
        raise CommandError(f"the certificate in {certificate_file} expired on {ours.not_valid_after_utc:%Y-%m-%d}")
    return Identity(ours, [each for each in certificates if each is not ours], key)


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes().removeprefix(b"\xef\xbb\xbf")
    except OSError as error:
        raise CommandError(f"{path} cannot be read: {error.strerror}") from None


def _certificates(path: Path) -> list[x509.Certificate]:
    data = _read(path)
    try:
        return x509.load_pem_x509_certificates(data) if b"-----" in data else [x509.load_der_x509_certificate(data)]
    except ValueError:
        raise CommandError(f"{path} holds no certificate in PEM or DER form") from None


def _key(path: Path) -> PrivateKeyTypes:
    data = _read(path)
    load = serialization.load_pem_private_key if b"-----" in data else serialization.load_der_private_key
    try:
        return load(data, None)
    except TypeError:
        raise CommandError(f"the key in {path} has a passphrase. `openssl pkey` writes a copy without one.") from None
    except (ValueError, UnsupportedAlgorithm):
        raise CommandError(f"{path} holds no private key in PEM or DER form") from None


def own_identity(folder: Path, hosts: Iterable[str]) -> Identity:
    """The one in the folder, or a new one if that lacks one of these hosts or will soon expire."""
    names = list(dict.fromkeys(name for host in hosts for name in _names(host)))
    path, authority = folder / "server.pem", folder / AUTHORITY
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    with FileLock(folder / "lock"):
        identity = _still_good(path, names)
        if identity is None:
            identity = _issue(names)
            path.touch(mode=0o600)
            path.write_bytes(identity.pem())
        authority.parent.mkdir(exist_ok=True)
        issuer = identity.issuers[0].public_bytes(PEM)
        if not authority.exists() or authority.read_bytes() != issuer:
            authority.write_bytes(issuer)
    return identity


def _names(host: str) -> list[x509.GeneralName]:
    """A host as Django allows them: an address, a name, or a domain with a dot before it."""
    with suppress(ValueError):
        return [x509.IPAddress(ip_address(host.strip("[]").partition("%")[0]))]
    with suppress(UnicodeError):
        name = host.strip(".").lower().encode("idna").decode()
        if name.replace("-", "").replace(".", "").isalnum():
            return [x509.DNSName(name), *([x509.DNSName(f"*.{name}")] if host.startswith(".") else [])]
    return []


def _still_good(path: Path, names: list[x509.GeneralName]) -> Identity | None:
    try:
        identity = read_identity(path, path)
        covered = identity.certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except (CommandError, x509.ExtensionNotFound):
        return None
    start, end = identity.certificate.not_valid_before_utc, identity.certificate.not_valid_after_utc
    in_date = start <= datetime.now(UTC) < end - RENEW_BEFORE
    return identity if in_date and identity.issuers and set(names) <= set(covered) else None


def _issue(names: list[x509.GeneralName]) -> Identity:
    """Signed by a self-signed authority, since a phone can be told to trust only an authority.

    The authority's key is never stored, so a device that trusts it trusts this one certificate and no other.
    """
    signer, key = ec.generate_private_key(ec.SECP256R1()), ec.generate_private_key(ec.SECP256R1())
    issuer = _called(f"COMTRAC authority {secrets.token_hex(4)}")
    # A day back, for a phone whose clock is behind.
    start = datetime.now(UTC) - timedelta(days=1)

    def begin(subject: x509.Name, public: ec.EllipticCurvePublicKey, authority: bool) -> x509.CertificateBuilder:
        usage = x509.KeyUsage(not authority, False, False, False, False, authority, authority, False, False)
        return (
            x509.CertificateBuilder(issuer, subject, public, x509.random_serial_number())
            .not_valid_before(start)
            .not_valid_after(start + LIFE)
            .add_extension(x509.BasicConstraints(ca=authority, path_length=0 if authority else None), critical=True)
            .add_extension(usage, critical=True)
            .add_extension(x509.SubjectKeyIdentifier.from_public_key(public), critical=False)
            .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()), critical=False)
        )

    root = begin(issuer, signer.public_key(), authority=True)
    server = (
        begin(_called("COMTRAC"), key.public_key(), authority=False)
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
    )
    return Identity(server.sign(signer, hashes.SHA256()), [root.sign(signer, hashes.SHA256())], key)


def _called(name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name)])
