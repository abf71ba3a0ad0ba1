from typing import Any
from urllib.parse import urlsplit

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.decorators import method_decorator
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.debug import sensitive_post_parameters

from comtrac.accounts.models import User
from comtrac.admin_tools import LogAdmin
from dispatch.models.feeds import RealtimeFeed, RecordedDay
from dispatch.services.feeds.polling import remove_feed, save_feed


class FeedForm(forms.ModelForm[RealtimeFeed]):
    new_key = forms.RegexField(
        r"\A[ -~]+\Z",
        label=_("Key"),
        required=False,
        strip=True,
        max_length=4000,
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
        error_messages={"invalid": _("A key is one line of plain ASCII.")},
        help_text=_("The header's whole value. It is never shown again. Leave this empty to keep the stored one."),
    )

    class Meta:
        model = RealtimeFeed
        fields = ["railway", "address", "header", "new_key", "every", "enabled", "follows_changes", "trusts_the_past"]

    def clean(self) -> dict[str, Any] | None:
        values = self.cleaned_data
        if self.errors:
            return values
        if values["new_key"] and not values["header"]:
            self.add_error("header", gettext("Name the header that the key goes in."))
        elif values["header"] and not values["new_key"]:
            if not self.instance.key:
                self.add_error("new_key", gettext("Give the key, or empty the header."))
            elif urlsplit(values["address"])[:2] != urlsplit(self.instance.address)[:2]:
                # Otherwise the key could be read by pointing the feed at a server of one's own.
                self.add_error("new_key", gettext("Give the key again, since the server is another."))
        return values


def _user(request: HttpRequest) -> User | None:
    return request.user if isinstance(request.user, User) else None


@admin.register(RealtimeFeed)
class RealtimeFeedAdmin(admin.ModelAdmin[RealtimeFeed]):
    form = FeedForm
    list_display = ["railway", "host", "enabled", "succeeded", "failures", "error"]
    list_select_related = ["railway"]

    @method_decorator(sensitive_post_parameters("new_key", "address"))
    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return super().changeform_view(request, *args, **kwargs)

    def view_on_site(self, obj: RealtimeFeed) -> str:
        return obj.get_absolute_url()

    def get_readonly_fields(self, request: HttpRequest, obj: RealtimeFeed | None = None) -> list[str]:
        return ["railway", "succeeded", "failed", "error"] if obj else []

    def save_model(self, request: HttpRequest, obj: RealtimeFeed, form: Any, change: bool) -> None:
        obj.key = (form.cleaned_data["new_key"] or obj.key) if obj.header else ""
        # The poller is writing the other fields all the time.
        save_feed(obj, _user(request), [*(name for name in form.changed_data if name != "new_key"), "key"])

    def delete_model(self, request: HttpRequest, obj: RealtimeFeed) -> None:
        remove_feed(obj, _user(request))

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[RealtimeFeed]) -> None:
        for feed in queryset:
            self.delete_model(request, feed)


@admin.register(RecordedDay)
class RecordedDayAdmin(LogAdmin[RecordedDay]):
    list_display = ["date", "railway", "ready", "error"]
    list_filter = ["railway"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[RecordedDay]:
        return super().get_queryset(request).select_related("railway").defer("table")
