"""Slowing down guesses at passwords, links and codes. The attempts are rows, so every server sees the same.

No rule shuts an address as a whole, since a whole company may be behind it.
"""

import math
import secrets
from collections.abc import Callable
from datetime import timedelta
from functools import wraps
from http import HTTPStatus
from typing import Any, TypeVar

from django.conf import settings
from django.contrib.auth.forms import UsernameField
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import ngettext

from comtrac.accounts.audit import audit
from comtrac.accounts.middleware import address_of
from comtrac.accounts.models import Attempt, User
from comtrac.accounts.refusals import refusal

WINDOW = timedelta(minutes=15)
FROM_ONE_SOURCE = 5
"""Wrong guesses at one password, from one address or one known browser."""
FROM_ANYWHERE = 30
"""Wrong guesses at one password, link or code from all addresses together."""
NOISY = 30
"""Wrong guesses of any kind, after which an address has one try at each password."""
KNOWN_FOR = timedelta(days=365)

T = TypeVar("T")
View = Callable[..., HttpResponseBase]


class Throttled(Exception):
    def __init__(self, seconds: int) -> None:
        self.seconds = seconds


def _digest(text: str) -> str:
    # Keyed, since people type passwords into the field for the name.
    return salted_hmac(__name__, text.encode(errors="replace"), algorithm="sha256").hexdigest()


def _recent() -> QuerySet[Attempt]:
    return Attempt.objects.filter(at__gt=timezone.now() - WINDOW)


def _wait(attempts: QuerySet[Attempt], allowed: int) -> int:
    """Seconds until fewer than `allowed` of them count."""
    oldest = attempts.order_by("-at").values_list("at", flat=True)[allowed - 1 : allowed]
    return max(1, math.ceil((oldest[0] + WINDOW - timezone.now()).total_seconds())) if oldest else 0


def _wait_for_password(attempt: Attempt) -> int:
    others = _recent().exclude(pk=attempt.pk)
    same = others.filter(subject=attempt.subject)
    if attempt.browser:
        return _wait(same.filter(browser=attempt.browser), FROM_ONE_SOURCE)
    allowed = 1 if _wait(others.filter(address=attempt.address), NOISY) else FROM_ONE_SOURCE
    strangers = same.filter(browser="")
    return max(_wait(strangers.filter(address=attempt.address), allowed), _wait(strangers, FROM_ANYWHERE))


def _record(attempt: Attempt) -> None:
    Attempt.objects.filter(at__lte=timezone.now() - WINDOW).delete()
    attempt.save()


def _too_many(request: HttpRequest, seconds: int) -> HttpResponse:
    minutes = math.ceil(seconds / 60)
    words = ngettext(
        "Too many wrong attempts. Try again in {minutes} minute, or ask for a new link.",
        "Too many wrong attempts. Try again in {minutes} minutes, or ask for a new link.",
        minutes,
    )
    return refusal(request, HTTPStatus.TOO_MANY_REQUESTS, words.format(minutes=minutes), seconds)


def _cookie(subject: str) -> str:
    return f"comtrac_known_{subject[:8]}"


def remember_browser(response: HttpResponseBase, username: str) -> None:
    """A browser in which a user has signed in has tries of its own, which nobody else can use up."""
    subject = _digest(f"password {username}")
    response.set_signed_cookie(
        _cookie(subject),
        secrets.token_hex(8),
        salt=subject,
        max_age=KNOWN_FOR,
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Strict",
    )


def throttle_passwords(view: View) -> View:
    """For a view that takes `username` and `password`, and redirects if they are right."""

    @wraps(view)
    def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if request.method not in ("POST", "PUT"):
            return view(request, *args, **kwargs)
        name = (UsernameField(max_length=150).to_python(request.POST.get("username", "")) or "").replace("\0", "")
        subject, user = _digest(f"password {name}"), User.objects.filter(username=name).first()
        browser = request.get_signed_cookie(_cookie(subject), "", salt=subject, max_age=KNOWN_FOR) or ""
        attempt = Attempt(subject=subject, address=address_of(request), browser=browser, username=name if user else "")
        if wait := _wait_for_password(attempt):
            return _too_many(request, wait)
        # It counts as wrong from before it is tried, so that guesses made at the same time see each other.
        _record(attempt)
        if wait := _wait_for_password(attempt):
            attempt.delete()
            return _too_many(request, wait)
        response = view(request, *args, **kwargs)
        if response.status_code == HTTPStatus.FOUND:
            Attempt.objects.filter(subject=subject, address=attempt.address, browser=browser).delete()
            remember_browser(response, name)
        elif user:
            audit(user, "wrong password", detail=attempt.address)
        return response

    return guarded


def try_secret(request: HttpRequest, selector: str, find: Callable[[], T | None], wrong: str) -> T:
    """What a link or code opens, for a view under `throttle_secrets`. `wrong` says why it opens nothing.

    `selector` is the secret's first few characters. Guesses are counted under it, so only a few can ever be made at
    any real secret; and whoever does not know how it begins cannot shut it.
    """
    subject, address = _digest(f"secret {selector}"), address_of(request)
    if wait := _wait(_recent().filter(subject=subject), FROM_ANYWHERE):
        raise Throttled(wait)
    if (found := find()) is not None:
        return found
    wait = _wait(_recent().filter(address=address), NOISY)
    _record(Attempt(subject=subject, address=address))
    raise Throttled(wait) if wait else PermissionDenied(wrong)


def throttle_secrets(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    @wraps(view)
    def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        try:
            return view(request, *args, **kwargs)
        except Throttled as throttled:
            return _too_many(request, throttled.seconds)

    return guarded
