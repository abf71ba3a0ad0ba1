"""The shunting planner's forms."""

import re
import unicodedata
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from dispatch.domain.errors import InputError
from dispatch.domain.railway.clock import short_time
from frontend.dialogs import offer
from frontend.editing.forms import Suggesting, TimeField
from shunting.domain.editing import Hold
from shunting.domain.paths import Wanted
from shunting.domain.plan import Extra, Shunt, ShuntPlan
from shunting.domain.yard import Yard
from shunting.services.stations import LONGEST_SET


def _as_choices(names: Any) -> list[tuple[str, str]]:
    return [(name, name) for name in names]


def suggest_trains(form: forms.Form, plan: ShuntPlan) -> None:
    form.fields["arriving"].widget = Suggesting(name for name, visit in plan.visits.items() if visit.origin)
    form.fields["leaving"].widget = Suggesting(name for name, visit in plan.visits.items() if visit.destination)


def shunt_fields(shunt: Shunt | None) -> dict[str, str]:
    return {"siding": shunt.siding, "leaves": short_time(shunt.leaves), "back": short_time(shunt.back)} if shunt else {}


class ExtraForm(forms.Form):
    train_class = forms.ChoiceField(label=_("Class"), required=False, help_text=_("It gives the stops and speed."))
    arriving = forms.CharField(label=_("Arrives as"), max_length=60)
    start = forms.ChoiceField(label=_("From"))
    arrival = TimeField(label=_("Arrival"))
    arrival_track = forms.ChoiceField(label=_("Arrival track"))
    leaving = forms.CharField(label=_("Leaves as"), max_length=60, help_text=_("The same number, to run through."))
    end = forms.ChoiceField(label=_("To"))
    departure = TimeField(label=_("Departure"))
    departure_track = forms.ChoiceField(label=_("Departure track"))
    length = forms.IntegerField(label=_("Length in metres"), required=False, min_value=1, max_value=LONGEST_SET)
    siding = forms.ChoiceField(label=_("Its own shunt"), required=False)
    leaves = TimeField(label=_("Leaves its track"), required=False)
    back = TimeField(label=_("Back on a track"), required=False)

    def __init__(self, yard: Yard, data: Any, wanted: Wanted | None) -> None:
        timetable, name = yard.timetable, yard.station.name
        initial: dict[str, Any] = dict.fromkeys(("start", "end"), next(iter(timetable.network.neighbours[name]), ""))
        if wanted:
            extra = wanted.extra
            initial = {field: getattr(extra, field, getattr(wanted, field, "")) for field in self.base_fields}
            initial |= {"arrival": short_time(extra.arrival), "departure": short_time(extra.departure)}
            initial |= {"length": extra.length or None, **shunt_fields(extra.shunt)}
        super().__init__(data, initial=initial)
        offer(self, "train_class", _as_choices(dict.fromkeys(train.kind for train in timetable.trains)))
        offer(self, "siding", [("", gettext("as the search finds best")), *_as_choices(yard.sidings)])
        for field in ("start", "end"):
            offer(self, field, _as_choices(other for other in timetable.network.by_name if other != name))
        for field in ("arrival_track", "departure_track"):
            offer(self, field, _as_choices(track for track in yard.tracks if yard.tracks[track].platform))

    def wanted(self) -> Wanted:
        """As yet without the neighbouring stations."""
        data, shunt = self.cleaned_data, None
        if data["siding"] or data["leaves"] is not None or data["back"] is not None:
            for field in ("siding", "leaves", "back"):
                if data[field] in ("", None):
                    raise InputError(gettext("a shunt of its own needs a siding and both times"), field)
            if not data["arrival"] <= data["leaves"] < data["back"] <= data["departure"]:
                raise InputError(gettext("its shunt must lie between its arrival and its departure"), "leaves")
            shunt = Shunt(data["siding"], data["leaves"], data["back"])
        inward = data["arriving"], data["arrival"], data["arrival_track"], ""
        outward = data["leaving"], data["departure"], data["departure_track"], ""
        extra = Extra(*inward, *outward, shunt, data["length"] or 0)
        return Wanted(extra, data["start"], data["end"], data["train_class"])


class DragForm(forms.Form):
    hold = forms.ChoiceField(choices=_as_choices(Hold))
    arriving = forms.CharField(strip=False)
    leaving = forms.CharField(strip=False)
    seconds = forms.IntegerField(min_value=-86400, max_value=86400)
    row = forms.CharField(required=False, strip=False)


class TrainForm(forms.Form):
    train = forms.CharField(label=_("Train"))
    track = forms.ChoiceField(label=_("Track"), required=False)
    arrival = TimeField(label=_("Arrival"), required=False, help_text=_("An empty time stays as it is."))
    departure = TimeField(label=_("Departure"), required=False)
    cancel = forms.BooleanField(label=_("Cancel it"), required=False)

    def __init__(self, yard: Yard, plan: ShuntPlan, data: Any, name: str) -> None:
        initial = {}
        if visit := plan.visits.get(name):
            initial = {"train": name, "track": visit.track}
            initial |= {"arrival": short_time(visit.arrival)} if visit.origin else {}
            initial |= {"departure": short_time(visit.departure)} if visit.destination else {}
        super().__init__(data, initial=initial)
        self.fields["train"].widget = Suggesting(plan.visits)
        offer(self, "track", [("", gettext("as it is")), *_as_choices(yard.tracks)])


class LinkForm(forms.Form):
    arriving = forms.CharField(label=_("The set of"))
    leaving = forms.CharField(label=_("Forms"))


class SetForm(LinkForm):
    siding = forms.ChoiceField(label=_("Siding"), required=False)
    leaves = TimeField(label=_("Leaves its track"), required=False, help_text=_("If empty, as soon as it can."))
    back = TimeField(label=_("Back on a track"), required=False, help_text=_("If empty, as late as it can."))
    apart = forms.BooleanField(label=_("No longer forms it"), required=False)

    def __init__(self, yard: Yard, plan: ShuntPlan, data: Any, initial: dict[str, str]) -> None:
        super().__init__(data, initial=initial)
        suggest_trains(self, plan)
        self.fields["leaving"].help_text = gettext("A pair that is new makes a coupling or a split.")
        offer(self, "siding", [("", gettext("none: it stays on its track")), *_as_choices(yard.sidings)])


class LengthForm(forms.Form):
    name = forms.CharField(label=_("Class or train"))
    metres = forms.IntegerField(label=_("Metres"), required=False, help_text=_("Leave it empty to forget a length."))


class KeysForm(forms.Form):
    keys = forms.CharField(label=_("Keys"), max_length=60, help_text=_("In order. One that is left out is not tried."))

    def clean_keys(self) -> list[int]:
        words = re.findall(r"[^\s,;、]+", unicodedata.normalize("NFKC", self.cleaned_data["keys"]))
        return [int(word) if word.isdecimal() else 0 for word in words]


class UploadForm(forms.Form):
    file = forms.FileField(label=_("File"), widget=forms.FileInput({"accept": ".json"}))
