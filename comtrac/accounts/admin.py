from typing import Any

from django.contrib import admin, messages
from django.contrib.auth.admin import UserAdmin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from comtrac.accounts.credentials import issue_token
from comtrac.accounts.models import AuditEntry, Grant, Token, User
from comtrac.admin_tools import LogAdmin


class GrantInline(admin.TabularInline[Grant, User]):
    model = Grant
    extra = 1


@admin.register(User)
class UserWithRolesAdmin(UserAdmin[User]):
    inlines = [GrantInline]


@admin.register(Grant)
class GrantAdmin(admin.ModelAdmin[Grant]):
    list_display = ["user", "role", "railway"]
    list_filter = ["role", "railway"]
    search_fields = ["user__username"]
    autocomplete_fields = ["user"]
    actions = ["issue"]

    @admin.action(description=_("Issue an API token"), permissions=["change"])
    def issue(self, request: HttpRequest, grants: QuerySet[Grant]) -> None:
        for grant in grants:
            token = issue_token(grant, request.user if isinstance(request.user, User) else None)
            text = gettext("Token for {grant}, shown only now: {token}").format(grant=grant, token=token)
            self.message_user(request, text, messages.WARNING)


@admin.register(Token)
class TokenAdmin(admin.ModelAdmin[Token]):
    list_display = ["hint", "grant", "created", "revoked"]
    list_filter = ["revoked", "grant__role"]
    list_select_related = ["grant__user"]
    search_fields = ["hint", "grant__user__username"]
    readonly_fields = ["grant", "hint", "created"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False


@admin.register(AuditEntry)
class AuditEntryAdmin(LogAdmin[Any]):
    list_display = ["at", "username", "railway", "action", "detail"]
    search_fields = ["username", "railway", "action", "detail"]
