"""Saying no in the form that the caller can read: JSON, a page, or a line of text for a toast."""

from http import HTTPStatus

from django.conf import settings
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views import defaults


def refusal(request: HttpRequest, status: int, words: str, retry_after: int = 0) -> HttpResponse:
    response: HttpResponse
    if request.path.startswith("/api/"):
        response = JsonResponse({"detail": words})
    elif "text/html" in request.headers.get("Accept", "") and "HX-Request" not in request.headers:
        # With no request, the page asks the database nothing.
        response = render(None, "403.html", {"exception": words})
    else:
        response = HttpResponse(words, content_type="text/plain; charset=utf-8")
    response.status_code = status
    response.headers["Cache-Control"] = "no-store"
    if retry_after:
        response.headers["Retry-After"] = str(retry_after)
        # A flood must not become a flood in the log.
        response._has_been_logged = True  # type: ignore[attr-defined]
    return response


def too_large(request: HttpRequest, limit: int) -> HttpResponse:
    words = _("The request is larger than {size:g} MB, so nothing was stored.").format(size=round(limit / 2**20, 3))
    return refusal(request, HTTPStatus.REQUEST_ENTITY_TOO_LARGE, words)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Django's own limits on a form all end in a bare 400."""
    match exception:
        case RequestDataTooBig():
            return too_large(request, settings.DATA_UPLOAD_MAX_MEMORY_SIZE)
        case TooManyFilesSent():
            words = _("Send at most {most} files at once.").format(most=settings.DATA_UPLOAD_MAX_NUMBER_FILES)
        case TooManyFieldsSent():
            words = _("Send at most {most} fields at once.").format(most=settings.DATA_UPLOAD_MAX_NUMBER_FIELDS)
        case _:
            return defaults.bad_request(request, exception)
    return refusal(request, HTTPStatus.REQUEST_ENTITY_TOO_LARGE, words)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith("/api/"):
        return refusal(request, HTTPStatus.NOT_FOUND, _("There is no such route. /api/v1/openapi.json lists them."))
    return defaults.page_not_found(request, exception)


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    words = _("This did not come from a current page of this site, so nothing was done. Reload the page and try again.")
    return refusal(request, HTTPStatus.FORBIDDEN, f"{words} ({reason})")
