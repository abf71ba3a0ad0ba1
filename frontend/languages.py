"""Choosing the language of the screens. The choice is a cookie, so it needs no account."""

from datetime import timedelta

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import URLPattern, path, reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

KEPT = timedelta(days=400)
"""The longest that browsers keep a cookie."""


@login_not_required
@never_cache
@require_safe
def choose(request: HttpRequest, code: str) -> HttpResponse:
    """A link and not a form, so that a display on a wall can be given it as its start page."""
    if code not in dict(settings.LANGUAGES):
        raise Http404
    onward = request.GET.get("next", "")
    ours = onward.startswith("/") and url_has_allowed_host_and_scheme(onward, allowed_hosts=None)
    response = HttpResponseRedirect(onward if ours else reverse("home"))
    name, secure = settings.LANGUAGE_COOKIE_NAME, settings.LANGUAGE_COOKIE_SECURE
    response.set_cookie(name, code, max_age=KEPT, secure=secure, httponly=True, samesite="Lax")
    return response


patterns: list[URLPattern] = [path("language/<code>/", choose, name="language")]
