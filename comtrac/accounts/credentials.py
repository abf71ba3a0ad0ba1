"""Making and checking tokens, passwords and sign-in links. All are generated; none is fixed."""

import hashlib
import secrets
from collections.abc import Collection

from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.db import transaction
from django.urls import reverse

from comtrac.accounts.audit import audit
from comtrac.accounts.models import LIMITS, Grant, Token, User
from comtrac.accounts.roles import Role


def digest(token: str) -> str:
    # A token is 256 random bits, so it needs neither a salt nor a slow hash.
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


@transaction.atomic
def grant_role(username: str, role: Role, railway: str = "", **limits: Collection[str]) -> Grant:
    """Creates the user if need be, without a password. Raises `ValidationError` for an unusable name or limit."""
    wanted = Grant(role=role, railway=railway, **{name: "\n".join(names) for name, names in limits.items()})
    wanted.clean()
    user = User.objects.filter(username=username).first()
    if user is None:
        user = User(username=username)
        user.set_unusable_password()
        user.full_clean()
        user.save()
    if role is Role.ADMIN and not railway:
        user.is_staff = user.is_superuser = True
        User.objects.filter(pk=user.pk).update(is_staff=True, is_superuser=True)
    same_limits = {name: getattr(wanted, name) for name in LIMITS}
    grant, created = Grant.objects.get_or_create(user=user, role=role, railway=railway, **same_limits)
    if created:
        audit(None, "grant role", railway, str(grant))
    return grant


@transaction.atomic
def issue_token(grant: Grant, by: User | None = None) -> str:
    token = f"comtrac_{secrets.token_urlsafe(32)}"
    Token.objects.create(grant=grant, digest=digest(token), hint=token[:12])
    audit(by, "issue token", grant.railway, str(grant))
    return token


def grants_for_digests(digests: Collection[str]) -> dict[str, Grant]:
    usable = Token.objects.filter(digest__in=digests, revoked=False, grant__user__is_active=True)
    return {token.digest: token.grant for token in usable.select_related("grant__user")}


def grant_for_token(token: str) -> Grant | None:
    return next(iter(grants_for_digests([digest(token)]).values()), None)


def generate_password(user: User) -> str:
    password = secrets.token_urlsafe(12)
    user.set_password(password)
    user.save(update_fields=["password"])
    return password


class _SignInLinks(PasswordResetTokenGenerator):
    """The token covers the time of the user's last sign-in, so a link works once."""

    key_salt = "comtrac.accounts.sign-in-link"

    def _make_hash_value(self, user: User, timestamp: int) -> str:
        # Django drops the microseconds, which would let a link outlive a sign-in in the same second.
        return f"{super()._make_hash_value(user, timestamp)}{user.last_login and user.last_login.microsecond}"


def sign_in_path(user: User) -> str:
    return reverse("sign-in-link", args=[user.pk, _SignInLinks().make_token(user)])


def user_for_link(user_id: int, token: str) -> User | None:
    user = User.objects.filter(pk=user_id, is_active=True).first()
    return user if _SignInLinks().check_token(user, token) else None
