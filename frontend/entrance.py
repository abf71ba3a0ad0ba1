"""Signing in by password or by link, and the list of railways."""

from django.contrib.auth import login
from django.contrib.auth.decorators import login_required
from django.contrib.auth.views import LoginView
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET

from comtrac.accounts.access import user_rights
from comtrac.accounts.credentials import user_for_link
from comtrac.accounts.roles import Right
from comtrac.accounts.throttling import remember_browser, throttle_passwords, throttle_secrets, try_secret
from dispatch.models import Railway

sign_in = throttle_passwords(LoginView.as_view(template_name="frontend/sign_in.html"))


@require_GET
@never_cache
@throttle_secrets
def sign_in_by_link(request: HttpRequest, user_id: int, token: str) -> HttpResponse:
    if request.user.pk == user_id:
        user = user_for_link(user_id, token)
    else:
        reason = _(
            "This link has been used, or is more than a day old. Sign in with your password, or ask for a new link."
        )
        # The token is a time, a dash and a signature.
        selector = f"{user_id} {token.partition('-')[2][:6]}"
        user = try_secret(request, selector, lambda: user_for_link(user_id, token), reason)
    onward = request.GET.get("next", "")
    response = redirect(onward if onward.startswith("/") and url_has_allowed_host_and_scheme(onward, None) else "home")
    if user:
        login(request, user)
        remember_browser(response, user.username)
    return response


@login_required
def home(request: HttpRequest) -> HttpResponse:
    railways = [
        railway for railway in Railway.objects.filter(scratch_for=None) if user_rights(request.user, railway.slug)
    ]
    if len(railways) == 1 and "all" not in request.GET:
        # A track worker comes by phone, and has no use for the control room.
        if user_rights(request.user, railways[0].slug) == {Right.VIEW, Right.WORK}:
            return redirect("my-work", railways[0].slug)
        return redirect(railways[0])
    may_import = Right.PLAN in user_rights(request.user, "")
    return render(request, "frontend/home.html", {"railways": railways, "may_import": may_import})
