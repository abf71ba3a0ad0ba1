"""What a planner types about crews."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from dispatch.domain.errors import InputError
from dispatch.domain.planning.crews.rules import MINUTE, Rules
from dispatch.domain.railway.clock import HOUR, parse_time
from dispatch.services.crews.books import MOST_IN_ROW
from dispatch.services.crews.staff import LONGEST_NAME
from frontend.dialogs import offer


def _day(label: Any) -> forms.DateField:
    return forms.DateField(label=label, widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"))


def _minutes(label: Any, least: int, most: int, help_text: Any = "") -> forms.IntegerField:
    return forms.IntegerField(label=label, min_value=least, max_value=most, help_text=help_text)


class RulesForm(forms.Form):
    PLACES = ("bases", "relief")
    UNITS = {"longest_duty": HOUR, "rest": HOUR, "weekly": HOUR, "days_in_row": 1, "road_speed": 1}
    """Any other is in minutes."""

    longest_spell = _minutes(
        _("Longest spell (min)"), 15, 1380, _("From first departure to last arrival without a break.")
    )
    break_length = _minutes(_("Break (min)"), 1, 240, _("A shorter wait, or a ride, is no break."))
    longest_duty = forms.FloatField(
        label=_("Longest duty (h)"), min_value=1, max_value=23, help_text=_("From signing on to signing off.")
    )
    change = _minutes(_("Changing trains (min)"), 0, 120, _("A crew that stays with its set needs none."))
    sign_on = _minutes(_("Signing on (min)"), 0, 120)
    sign_off = _minutes(_("Signing off (min)"), 0, 120)
    rest = forms.FloatField(label=_("Rest between duties (h)"), min_value=1, max_value=48)
    days_in_row = forms.IntegerField(label=_("Most days in a row"), min_value=1, max_value=MOST_IN_ROW)
    weekly = forms.FloatField(label=_("Most hours in seven days"), min_value=1, max_value=168)
    slack = _minutes(_("Slack (min)"), 0, 30, _("Kept in hand against each limit, for everyday delays."))
    longest_road = _minutes(_("Longest road journey (min)"), 0, 600, _("To or from base, where no train will do."))
    road_speed = forms.IntegerField(
        label=_("Road speed (km/h)"), min_value=3, max_value=130, help_text=_("Over the distance by rail.")
    )
    call_out = _minutes(_("Call-out (min)"), 0, 600, _("From calling someone with no duty to their signing on."))
    bases = forms.MultipleChoiceField(label=_("Bases"), widget=forms.CheckboxSelectMultiple)
    relief = forms.MultipleChoiceField(
        label=_("Other relief points"), widget=forms.CheckboxSelectMultiple, required=False
    )

    def __init__(self, data: Any, rules: Rules, stations: Sequence[str]) -> None:
        initial = rules.to_json()
        for name in initial.keys() - self.PLACES:
            initial[name] = f"{initial[name] / self.UNITS.get(name, MINUTE):g}"
        super().__init__(data, initial=initial)
        for name in self.PLACES:
            offer(self, name, [(each, each) for each in dict.fromkeys((*stations, *rules.bases, *rules.relief))])

    def to_rules(self) -> Rules:
        return Rules.from_json(
            {
                name: value if name in self.PLACES else round(value * self.UNITS.get(name, MINUTE))
                for name, value in self.cleaned_data.items()
            }
        )


class PeopleForm(forms.Form):
    names = forms.CharField(
        label=_("Names"),
        widget=forms.Textarea({"rows": 10}),
        strip=False,
        help_text=_("One on each line. You can paste columns from a spreadsheet; the last may be the base."),
    )
    base = forms.ChoiceField(label=_("Base"))


class PersonForm(forms.Form):
    name = forms.CharField(label=pgettext_lazy("of a person", "Name"), max_length=LONGEST_NAME)
    base = forms.ChoiceField(label=_("Base"))
    active = forms.BooleanField(
        label=_("On the staff"),
        required=False,
        help_text=_("Untick when someone leaves. Their coming duties go to others, and their hours are kept."),
    )


class RangeForm(forms.Form):
    first = _day(_("First day"))
    last = _day(_("Last day"))

    def clean(self) -> None:
        given = self.cleaned_data
        if "first" in given and "last" in given and given["last"] < given["first"]:
            self.add_error("last", _("The last day is before the first."))


class AssignForm(forms.Form):
    person = forms.TypedChoiceField(label=_("Worked by"), coerce=int, empty_value=None, required=False)


class _TimeField(forms.CharField):
    def clean(self, value: Any) -> int:
        try:
            return parse_time(super().clean(value))
        except InputError as error:
            raise forms.ValidationError(f"{error.cause}.") from None


class HoursForm(forms.Form):
    start = _TimeField(label=_("Signed on"))
    end = _TimeField(label=_("Signed off"))
    note = forms.CharField(label=_("Reason"), max_length=200)
