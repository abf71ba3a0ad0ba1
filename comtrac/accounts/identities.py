"""Who is behind each of many sockets, found in a few queries however many there are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.auth import HASH_SESSION_KEY, SESSION_KEY
from django.contrib.sessions.models import Session
from django.http import parse_cookie
from django.http.request import split_domain_port, validate_host
from django.utils import timezone
from django.utils.crypto import constant_time_compare

from comtrac.accounts.access import Access, bearer_token
from comtrac.accounts.credentials import digest, grants_for_digests
from comtrac.accounts.models import Grant, User
from comtrac.accounts.rates import client_address


class Claim(NamedTuple):
    """What a handshake brought: a token, a session's key, or neither."""

    token: str
    session: str
    address: str

    @classmethod
    def of(cls, scope: Mapping[str, Any]) -> "Claim":
        headers = {name.decode("latin-1"): value.decode("latin-1") for name, value in scope["headers"]}
        token, session = bearer_token(headers.get("authorization", "")), ""
        if not token and _from_own_page(headers, scope.get("scheme") == "wss" or settings.BEHIND_PROXY):
            session = parse_cookie(headers.get("cookie", "")).get(settings.SESSION_COOKIE_NAME, "")
        address = client_address((scope.get("client") or [""])[0], headers)
        return cls(token, session if session.isalnum() else "", address)


def _from_own_page(headers: Mapping[str, str], secure: bool) -> bool:
    """A browser sends its cookies with any site's socket, so only our own pages may rely on them."""
    host = headers.get("host", "")
    try:
        origin = urlsplit(headers.get("origin", ""))
    except ValueError:
        return False
    ours = validate_host(split_domain_port(host)[0], settings.ALLOWED_HOSTS)
    return ours and origin.netloc == host and origin.scheme in (("https",) if secure else ("http", "https"))


@dataclass(frozen=True, slots=True)
class Identity:
    user: User | None = None
    grant: Grant | None = None
    """A token's one role."""
    session: Mapping[str, Any] = field(default_factory=dict)

    def access(self, railway: str) -> Access:
        return Access.of_grant(self.grant, railway) if self.grant else Access.of_user(self.user, railway)


def identify(claims: Sequence[Claim]) -> list[Identity]:
    grants = grants_for_digests({digest(claim.token) for claim in claims if claim.token})
    keys = {claim.session for claim in claims if claim.session}
    sessions = {
        row.pk: row.get_decoded() for row in Session.objects.filter(pk__in=keys, expire_date__gt=timezone.now())
    }
    signed_in = {data[SESSION_KEY] for data in sessions.values() if SESSION_KEY in data}
    active = User.objects.filter(pk__in=signed_in, is_active=True).prefetch_related("grants")
    users = {str(user.pk): user for user in active}

    def identity(claim: Claim) -> Identity:
        if claim.token:
            grant = grants.get(digest(claim.token))
            return Identity(grant.user, grant) if grant else Identity()
        data = sessions.get(claim.session, {})
        user = users.get(data.get(SESSION_KEY, ""))
        # A new password ends the sessions that the old one began.
        if user and constant_time_compare(data.get(HASH_SESSION_KEY, ""), user.get_session_auth_hash()):
            return Identity(user, session=data)
        return Identity(session=data)

    return [identity(claim) for claim in claims]
