"""Every page of a railway goes through here."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from comtrac.accounts.access import Access
from comtrac.accounts.models import User
from comtrac.accounts.roles import Right
from dispatch.models import Railway


class RailwayRequest(HttpRequest):
    """A request that `railway_view` has let through."""

    user: User
    railway: Railway
    access: Access
    may: dict[str, bool]
    """The user's rights here, for templates. One that holds only at some places or on some trains counts."""


Page = Callable[..., HttpResponse]


def may_confirm_at(request: RailwayRequest, station: str, depot: bool = False) -> bool:
    """For a page about one place. From now on, its templates offer only what is allowed there."""
    request.may["confirm"] = request.access.at(Right.CONFIRM, station, depot)
    return request.may["confirm"]


def railway_view(right: Right = Right.VIEW) -> Callable[[Page], Page]:
    """Check the user's right on the railway in the path, and show times in its zone."""

    def decorate(view: Page) -> Page:
        @never_cache
        @wraps(view)
        def guarded(request: RailwayRequest, slug: str, **kwargs: Any) -> HttpResponse:
            if not request.user.is_authenticated:
                # A panel must not be filled with the sign-in page.
                if "HX-Request" in request.headers:
                    return HttpResponse(status=401, headers={"HX-Refresh": "true"})
                return redirect_to_login(request.get_full_path())
            request.access = Access.of_user(request.user, slug)
            rights = request.access.rights
            if right not in rights:
                raise PermissionDenied(_("Your roles do not allow this on this railway. An administrator can add one."))
            request.railway = get_object_or_404(Railway, slug=slug)
            request.may = {each.name.lower(): each in rights for each in Right}
            with timezone.override(request.railway.zone):
                return view(request, **kwargs)

        return guarded

    return decorate
