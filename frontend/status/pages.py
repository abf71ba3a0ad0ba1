"""The status page and the metrics. A role on one railway shows that railway alone."""

from collections.abc import Sequence
from http import HTTPStatus

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from prometheus_client.exposition import generate_latest

from comtrac.accounts.access import bearer_grant
from comtrac.accounts.models import Grant, User
from comtrac.accounts.roles import Role
from frontend.status.figures import Figures, gather
from frontend.status.metrics import Metrics
from frontend.status.problems import MOST_LAG, duration, problems_in

# The client library names a newer version, which only later releases of Prometheus know.
TEXT_FORMAT = "text/plain; version=0.0.4; charset=utf-8"


@require_safe
@never_cache
def page(request: HttpRequest) -> HttpResponse:
    if not isinstance(request.user, User):
        if "HX-Request" in request.headers:
            return HttpResponse(status=HTTPStatus.UNAUTHORIZED, headers={"HX-Refresh": "true"})
        return redirect_to_login(request.get_full_path())
    grants = [grant for grant in _grants_of(request.user) if grant.role == Role.ADMIN]
    if not grants:
        raise PermissionDenied(_("The status page is for administrators."))
    figures = _figures_for(grants)
    railways = [
        (each, None if each.feed_age is None else duration(each.feed_age), duration(each.tick_lag))
        for each in figures.railways
    ]
    context = {"figures": figures, "problems": problems_in(figures), "railways": railways, "most_lag": MOST_LAG}
    return render(request, "frontend/status/page.html", context)


@require_safe
@never_cache
def metrics(request: HttpRequest) -> HttpResponse:
    if grant := bearer_grant(request.headers.get("Authorization", "")):
        grants = [grant]
    elif isinstance(request.user, User) and "Authorization" not in request.headers:
        grants = _grants_of(request.user)
    else:
        detail = {"detail": _("Sign in, or send a token that has not been revoked.")}
        return JsonResponse(detail, status=HTTPStatus.UNAUTHORIZED, headers={"WWW-Authenticate": "Bearer"})
    if not grants:
        raise PermissionDenied(_("You have no role on any railway yet. An administrator can give you one."))
    return HttpResponse(generate_latest(Metrics(_figures_for(grants))), content_type=TEXT_FORMAT)


def _grants_of(user: User) -> list[Grant]:
    return [Grant(role=Role.ADMIN)] if user.is_superuser else list(user.grants.all())


def _figures_for(grants: Sequence[Grant]) -> Figures:
    return gather(lambda slug: any(grant.railway in ("", slug) for grant in grants))
