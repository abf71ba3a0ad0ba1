from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from dispatch.domain.errors import InputError
from dispatch.domain.hazards import Danger, danger_name
from dispatch.domain.railway.clock import parse_time
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.restrictions import Kind
from dispatch.domain.training import script
from dispatch.services.signalling.faults import FAULTS
from dispatch.services.training.exercises import LONGEST
from frontend.dialogs import offer


class TimeField(forms.CharField):
    """Seconds into the day, in any form that a timetable may have."""

    def clean(self, value: Any) -> int | None:
        text = super().clean(value)
        try:
            return parse_time(text) if text else None
        except InputError as error:
            raise forms.ValidationError(error.cause) from None


class ExerciseForm(forms.Form):
    title = forms.CharField(label=_("Title"), max_length=150)
    minutes = forms.IntegerField(
        label=_("Minutes"), help_text=_("Of railway time."), min_value=1, max_value=LONGEST, initial=60
    )
    briefing = forms.CharField(
        label=_("Briefing"),
        help_text=_("The trainees see this."),
        max_length=5000,
        required=False,
        widget=forms.Textarea({"rows": 4}),
    )


class CopyForm(ExerciseForm):
    title = forms.CharField(label=_("Title"), max_length=150, required=False)
    day = forms.DateField(label=_("Day"), widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"))
    time = TimeField(label=_("Time"), help_text=_("HH:MM. Leave empty for the present."), required=False)
    field_order = ["day", "time", "minutes"]


class TraineesForm(forms.Form):
    names = forms.CharField(
        label=_("User names"),
        help_text=_("Separated by commas or spaces. They become dispatchers of this copy only."),
        max_length=2000,
        required=False,
    )


class IncidentForm(forms.Form):
    kind = forms.ChoiceField(label=_("What"))
    at = TimeField(label=_("When"), help_text=_("HH:MM or HH:MM:SS. Leave empty to fire it now."), required=False)
    minutes = forms.IntegerField(label=_("Minutes"), min_value=1, max_value=script.LONGEST, initial=15)
    train = forms.ChoiceField(label=_("Train"), help_text=_("For a hold."), required=False)
    station = forms.ChoiceField(
        label=_("At, or from"), help_text=_("A hold with none is at the train's next stop."), required=False
    )
    towards = forms.ChoiceField(label=_("To"), help_text=_("For a stretch of line."), required=False)
    level = forms.FloatField(
        label=_("Speed or reading"),
        help_text=_("A limit in km/h, wind in m/s, an earthquake in gal."),
        required=False,
    )
    reason = forms.CharField(label=_("Reason"), help_text=_("Shown when it strikes."), max_length=200, required=False)

    def offer_choices(self, plan: Plan, start: int, end: int) -> None:
        kinds = [(Kind.HOLD, gettext("Hold a train")), (Kind.CLOSURE, gettext("Closure"))]
        alarms = [(each, gettext("Field alarm: {what}").format(what=danger_name(each))) for each in Danger]
        faults = [(script.FAULT + kind, str(name)) for kind, name in FAULTS.items()]
        offer(self, "kind", [*kinds, (Kind.SPEED, gettext("Speed limit")), *alarms, *faults])
        # A train that is hours late is still worth holding.
        runs = [run for run in plan.runs if plan.times[2 * run.first] < end and plan.times[2 * run.last] > start - 7200]
        words = "{0.train.name} ({0.train.calls[0].station} → {1})"
        trains = [(run.key, words.format(run, run.train.calls[-1].station)) for run in runs]
        offer(self, "train", [("", "–"), *trains])
        for field in ("station", "towards"):
            offer(self, field, [("", "–"), *((name, name) for name in plan.network.by_name)])
