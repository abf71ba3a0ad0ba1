"""Checking a request's token against the railway in its path."""

from django.http import HttpRequest
from django.utils.translation import gettext as _
from ninja.errors import HttpError
from ninja.security import HttpBearer

from comtrac.accounts.access import grant_rights
from comtrac.accounts.credentials import grant_for_token
from comtrac.accounts.models import Grant
from comtrac.accounts.roles import Right


def forbidden(grant: Grant) -> HttpError:
    return HttpError(403, _("This token ({grant}) may not do that here.").format(grant=grant))


class TokenWith(HttpBearer):
    """It runs before the body is read, so the wrong role is refused whatever was sent."""

    def __init__(self, right: Right) -> None:
        super().__init__()
        self.right = right

    def authenticate(self, request: HttpRequest, token: str) -> Grant | None:
        grant = grant_for_token(token)
        slug = request.resolver_match.kwargs["slug"] if request.resolver_match else ""
        if grant and self.right not in grant_rights(grant, slug):
            raise forbidden(grant)
        return grant
