"""The limits on a request's size, and on how often a caller may ask."""

from collections.abc import Callable
from http import HTTPStatus

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from comtrac.accounts.access import bearer_token
from comtrac.accounts.rates import Callers, client_address
from comtrac.accounts.refusals import refusal, too_large

callers = Callers()


def address_of(request: HttpRequest) -> str:
    return client_address(request.META.get("REMOTE_ADDR", ""), request.headers)


class LimitsMiddleware:
    """It is not asynchronous, so those before it run in one thread too, instead of each changing threads twice."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        token = bearer_token(request.headers.get("Authorization", ""))
        session = request.COOKIES.get(settings.SESSION_COOKIE_NAME, "")
        # Or a flood through a proxy's address would have the proxy take this server for dead.
        if request.path != "/healthz" and not callers.take(token or session, address_of(request), "address"):
            words = _("Too many requests, so this one was not carried out. Try again in a second.")
            return refusal(request, HTTPStatus.TOO_MANY_REQUESTS, words, retry_after=1)
        if limit := _limit_passed(request):
            return too_large(request, limit)
        response = self.get_response(request)
        if getattr(request, "auth", None):
            callers.vouch_for(token, "token")
        elif response.status_code < HTTPStatus.BAD_REQUEST and request.session.accessed and request.session.keys():
            callers.vouch_for(session, "session")
        return response


def _limit_passed(request: HttpRequest) -> int | None:
    """Only a signed-in user's files may be larger than a form."""
    small, large = settings.DATA_UPLOAD_MAX_MEMORY_SIZE, settings.MAX_BODY_BYTES
    try:
        length = int(request.META.get("CONTENT_LENGTH", ""))
    except ValueError:
        request.META.pop("CONTENT_LENGTH", None)
        try:
            length = len(request.body)
        except RequestDataTooBig:
            return small
    if length <= small:
        return None
    try:
        uploads = request.content_type == "multipart/form-data" and request.user.is_authenticated
    except DatabaseError:
        # The view will meet the outage too, and say so.
        uploads = True
    limit: int = large if uploads else small
    return limit if length > limit else None
