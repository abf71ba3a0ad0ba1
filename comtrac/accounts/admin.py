from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.models import LogEntry
from django.contrib.auth.admin import UserAdmin
from django.db.models import QuerySet, TextField
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from comtrac.accounts.audit import audit
from comtrac.accounts.credentials import issue_token
from comtrac.accounts.models import Attempt, AuditEntry, Grant, Token, User
from comtrac.admin_tools import LogAdmin

SHORT_LISTS: Any = {TextField: {"widget": forms.Textarea({"rows": 2, "cols": 16})}}


def _administrator(request: HttpRequest) -> User | None:
    return request.user if isinstance(request.user, User) else None


class GrantInline(admin.TabularInline[Grant, User]):
    model = Grant
    extra = 1
    formfield_overrides = SHORT_LISTS


@admin.register(User)
class UserWithRolesAdmin(UserAdmin[User]):
    inlines = [GrantInline]

    def get_readonly_fields(self, request: HttpRequest, obj: User | None = None) -> list[str]:
        # The administration log shows a user's present name, so a new one would rewrite who did what.
        return ["username"] if obj and LogEntry.objects.filter(user=obj).exists() else []


@admin.register(Grant)
class GrantAdmin(admin.ModelAdmin[Grant]):
    list_display = ["user", "role", "railway", "limits"]
    formfield_overrides = SHORT_LISTS
    list_filter = ["role", "railway"]
    search_fields = ["user__username"]
    autocomplete_fields = ["user"]
    actions = ["issue"]

    @admin.display(description=_("limits"))
    def limits(self, grant: Grant) -> str:
        return grant.limits_in_words

    @admin.action(description=_("Issue an API token"), permissions=["change"])
    def issue(self, request: HttpRequest, grants: QuerySet[Grant]) -> None:
        for grant in grants:
            token = issue_token(grant, _administrator(request))
            text = gettext("Token for {grant}, shown only now: {token}").format(grant=grant, token=token)
            self.message_user(request, text, messages.WARNING)


@admin.register(Token)
class TokenAdmin(admin.ModelAdmin[Token]):
    list_display = ["hint", "grant", "created", "revoked"]
    list_filter = ["revoked", "grant__role"]
    list_select_related = ["grant__user"]
    search_fields = ["hint", "grant__user__username"]
    readonly_fields = ["grant", "hint", "created"]
    actions = ["revoke"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: Token, form: Any, change: bool) -> None:
        obj.save()
        action = "revoke token" if obj.revoked else "restore token"
        if form is None or form.has_changed():
            audit(_administrator(request), action, obj.grant.railway, f"{obj} {obj.grant}")

    @admin.action(description=_("Revoke, and close their sockets"), permissions=["change"])
    def revoke(self, request: HttpRequest, tokens: QuerySet[Token]) -> None:
        for token in tokens.filter(revoked=False):
            token.revoked = True
            self.save_model(request, token, None, True)


@admin.register(Attempt)
class AttemptAdmin(LogAdmin[Any]):
    """Deleting a user's attempts lets them try again at once."""

    list_display = ["at", "username", "address"]
    search_fields = ["username", "address"]

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return admin.ModelAdmin.has_delete_permission(self, request, obj)


@admin.register(LogEntry)
class AdministrationLogAdmin(LogAdmin[Any]):
    """Being listed here also has admin refuse to delete a user whose entries would go too."""

    list_display = ["action_time", "user", "content_type", "object_repr", "action_flag", "get_change_message"]
    list_select_related = ["user", "content_type"]
    search_fields = ["user__username", "object_repr"]


@admin.register(AuditEntry)
class AuditEntryAdmin(LogAdmin[Any]):
    list_display = ["at", "username", "railway", "action", "detail"]
    search_fields = ["username", "railway", "action", "detail"]
