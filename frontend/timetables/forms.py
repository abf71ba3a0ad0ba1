"""The fields that say when a version runs."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from dispatch.domain.planning.calendars import Calendars
from dispatch.models import Railway
from dispatch.services.days import calendars_of
from dispatch.services.wording import calendar_name
from frontend.dialogs import offer


def calendar_choices(calendars: Calendars, *others: str) -> list[tuple[str, str]]:
    names = dict.fromkeys(filter(None, [*calendars.names, *others]))
    return [("", gettext("every day")), *((name, calendar_name(name)) for name in names)]


class DaysForm(forms.Form):
    starts = forms.DateField(
        label=_("Starts on"),
        required=False,
        widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"),
        help_text=_(
            "Leave it empty to take the place of the version now in force. A day that has begun keeps its own."
        ),
    )
    calendar = forms.ChoiceField(label=_("Runs on"), required=False)

    def __init__(self, railway: Railway | None, data: Any = None, initial: dict[str, Any] | None = None) -> None:
        super().__init__(data, initial=initial)
        offer(self, "calendar", calendar_choices(calendars_of(railway) if railway else Calendars()))
