"""Who may do what on which railway, for a signed-in user and for a token."""

from collections.abc import Callable, Collection, Iterable
from functools import wraps
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.translation import gettext as _

from comtrac.accounts.credentials import grant_for_token
from comtrac.accounts.models import Grant, User
from comtrac.accounts.roles import Right, Role, rights_of


class Access:
    """What somebody may do on one railway. A right in `rights` may hold only at some places, or on some trains."""

    def __init__(self, grants: Iterable[Grant], railway: str) -> None:
        self._grants = [(grant, rights_of(grant.role)) for grant in grants if grant.railway in ("", railway)]
        self.rights = {right for _grant, rights in self._grants for right in rights}

    @classmethod
    def of_grant(cls, grant: Grant, railway: str) -> "Access":
        return cls([grant], railway)

    @classmethod
    def of_user(cls, user: User | AnonymousUser | None, railway: str) -> "Access":
        if not isinstance(user, User) or not user.is_active:
            return cls([], railway)
        return cls([Grant(role=Role.ADMIN)] if user.is_superuser else user.grants.all(), railway)

    def everywhere(self, right: Right) -> bool:
        return any(right in rights and not grant.is_limited for grant, rights in self._grants)

    def named(self, right: Right, limit: str) -> set[str]:
        """What the limited grants with this right name."""
        return {name for grant, rights in self._grants if right in rights for name in grant.named(limit)}

    def at(self, right: Right, station: str, depot: bool = False) -> bool:
        return self.everywhere(right) or station in self.named(right, "depots" if depot else "stations")

    def require_at(self, right: Right, station: str, depot: bool = False) -> None:
        if not self.at(right, station, depot):
            raise PermissionDenied(_("Your role is limited to other places. An administrator can add this one."))

    def aboard(self, train: str, crew: Callable[[], Collection[str]]) -> bool:
        """`crew` gives the people whose duties have that train. It is called only if that decides."""
        if self.everywhere(Right.CAB) or train in self.named(Right.CAB, "trains"):
            return True
        people = self.named(Right.CAB, "crew_members")
        return bool(people) and not people.isdisjoint(crew())


def grant_rights(grant: Grant, railway: str) -> set[Right]:
    return Access.of_grant(grant, railway).rights


def user_rights(user: User | AnonymousUser, railway: str) -> set[Right]:
    return Access.of_user(user, railway).rights


def bearer_token(authorization: str) -> str:
    scheme, _space, token = authorization.partition(" ")
    return token.strip() if scheme.lower() == "bearer" else ""


def bearer_grant(authorization: str) -> Grant | None:
    """The grant behind an `Authorization` header."""
    token = bearer_token(authorization)
    return grant_for_token(token) if token else None


def user_or_token_required(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    @wraps(view)
    def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if request.user.is_authenticated or bearer_grant(request.headers.get("Authorization", "")):
            return view(request, *args, **kwargs)
        return JsonResponse({"detail": "Unauthorized"}, status=401)

    return guarded
