from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from comtrac.admin_tools import LogAdmin
from dispatch.domain.errors import InputError
from dispatch.services.plans import current_plan
from radio.domain.profiles import coverage_of
from radio.models import CallRecord, Fault, RadioSettings, RecordingPiece, Text


class SettingsForm(forms.ModelForm[RadioSettings]):
    def clean(self) -> dict[str, Any]:
        super().clean()
        if railway := self.cleaned_data.get("railway"):
            try:
                coverage_of(current_plan(railway, railway.now()).today.timetable, self.cleaned_data.get("profile", ""))
            except InputError as error:
                self.add_error("profile", str(error))
        return self.cleaned_data


@admin.register(RadioSettings)
class SettingsAdmin(admin.ModelAdmin[RadioSettings]):
    form = SettingsForm
    list_display = ["railway", "as_built", "noise", "traffic", "keep_days"]
    search_fields = ["railway__slug"]


@admin.register(CallRecord)
class CallAdmin(LogAdmin[CallRecord]):
    list_display = ["placed", "railway", "priority", "caller", "called", "talked", "cause"]
    list_filter = ["railway", "priority", "cause"]
    search_fields = ["caller", "called"]


@admin.register(RecordingPiece)
class PieceAdmin(LogAdmin[RecordingPiece]):
    list_display = ["made", "call", "first_frame"]
    search_fields = ["call__caller"]

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).defer("audio")


@admin.register(Text)
class TextAdmin(LogAdmin[Text]):
    list_display = ["sent", "railway", "run", "sender", "body", "confirmed"]
    list_filter = ["railway", "to_train"]
    search_fields = ["run", "body"]


@admin.register(Fault)
class FaultAdmin(LogAdmin[Fault]):
    list_display = ["railway", "zone", "channel", "found"]
    search_fields = ["zone"]
