"""Who may do what on which railway, for a signed-in user and for a token."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.http import HttpRequest, HttpResponse, JsonResponse

from comtrac.accounts.credentials import grant_for_token
from comtrac.accounts.models import Grant, User
from comtrac.accounts.roles import Right, rights_of


def grant_rights(grant: Grant, railway: str) -> set[Right]:
    return rights_of(grant.role) if grant.railway in ("", railway) else set()


def user_rights(user: User | AnonymousUser, railway: str) -> set[Right]:
    if not isinstance(user, User) or not user.is_active:
        return set()
    if user.is_superuser:
        return set(Right)
    return {right for grant in user.grants.all() for right in grant_rights(grant, railway)}


def bearer_grant(authorization: str) -> Grant | None:
    """The grant behind an `Authorization` header."""
    scheme, _, token = authorization.partition(" ")
    return grant_for_token(token.strip()) if scheme.lower() == "bearer" else None


def user_or_token_required(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    @wraps(view)
    def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if request.user.is_authenticated or bearer_grant(request.headers.get("Authorization", "")):
            return view(request, *args, **kwargs)
        return JsonResponse({"detail": "Unauthorized"}, status=401)

    return guarded
