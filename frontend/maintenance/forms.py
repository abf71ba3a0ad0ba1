"""The forms of a work order and of the search for gaps."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from comtrac.accounts.models import User
from comtrac.accounts.roles import Right, Role, rights_of
from dispatch.domain.errors import InputError
from dispatch.domain.railway.network import Network
from dispatch.models import Railway
from frontend.dialogs import offer
from maintenance.domain.messages import LONGEST_CLEARING
from maintenance.domain.sites import Line, all_places, kilometres, place_name, posts
from maintenance.models import WorkOrder


def place_choices(network: Network, with_kilometres: bool = True) -> list[tuple[int, str]]:
    def label(start: str, end: str) -> str:
        if not end:
            return gettext("{station} station").format(station=start)
        low, high = sorted(posts(network, network.between[start, end]))
        return place_name(start, end) + (f" (km {kilometres(low)}–{kilometres(high)})" if with_kilometres else "")

    return [(index, label(*place)) for index, place in enumerate(all_places(network))]


def _kilometre(label: Any) -> forms.DecimalField:
    return forms.DecimalField(label=label, required=False, decimal_places=3, min_value=-99_999, max_value=99_999)


class SiteForm(forms.Form):
    day = forms.DateField(label=_("Day"), widget=forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d"))
    kind = forms.ChoiceField(label=_("Kind"), choices=WorkOrder.Kind.choices)
    place = forms.TypedChoiceField(label=_("Place"), coerce=int)
    line = forms.ChoiceField(label=_("Line"))
    low = _kilometre(_("From km"))
    high = _kilometre(_("To km"))

    def __init__(self, data: Any, network: Network, **options: Any) -> None:
        super().__init__(data, **options)
        self.network = network
        offer(self, "place", place_choices(network))
        lines = [(Line.DOWN, _("Down")), (Line.UP, _("Up")), (Line.BOTH, _("Both, or a single line"))]
        tracks = sorted(
            {track.name for station in network.stations for track in station.tracks}, key=lambda n: (len(n), n)
        )
        named = [(f"track {name}", gettext("Station track {track}").format(track=name)) for name in tracks]
        offer(self, "line", [*((line.value, str(name)) for line, name in lines), *named])

    def clean_day(self) -> date:
        day: date = self.cleaned_data["day"]
        if not 1971 < day.year < 2200:
            raise forms.ValidationError(_("Enter a day between 1972 and 2199."))
        return day

    def site_fields(self) -> dict[str, Any]:
        """With no kilometres, the whole section."""
        data = self.cleaned_data
        station, towards = all_places(self.network)[data["place"]]
        line, _space, track = data["line"].partition(" ")
        fields = {"station": station, "towards": towards, "line": line, "track": track, "low": 0, "high": 0}
        if not towards:
            if not track:
                raise InputError(gettext("at a station, choose one of its tracks"), "line")
            return fields
        section = self.network.between[station, towards]
        for name, end in zip(("low", "high"), sorted(posts(self.network, section)), strict=True):
            fields[name] = end if data[name] is None else int(data[name] * 1000)
        return fields | ({"line": Line.SINGLE.value} if section.single and not track else {})


class GapForm(SiteForm):
    minutes = forms.IntegerField(label=_("Minutes needed"), min_value=1, max_value=24 * 60)


class OrderForm(SiteForm):
    field_order = ["title", "kind", "place", "line", "low", "high", "day", "start", "end"]
    title = forms.CharField(label=_("Work"), max_length=120)
    start = forms.TimeField(label=_("Start"), widget=forms.TimeInput(attrs={"type": "time"}, format="%H:%M"))
    end = forms.TimeField(label=_("End"), widget=forms.TimeInput(attrs={"type": "time"}, format="%H:%M"))
    in_charge = forms.ModelChoiceField(User.objects.none(), label=_("In charge"), empty_label=None)
    crew = forms.CharField(
        label=pgettext_lazy("of track workers", "Crew"),
        required=False,
        widget=forms.Textarea(attrs={"rows": 2}),
        help_text=_("One name to a line."),
    )
    clearing = forms.IntegerField(label=_("Clearing time (s)"), min_value=5, max_value=LONGEST_CLEARING, initial=20)
    speed = forms.IntegerField(
        label=_("Line speed (km/h)"),
        required=False,
        min_value=5,
        max_value=600,
        help_text=_("The highest permitted nearby. If the timetable implies more, that is used."),
    )
    vehicle = forms.CharField(label=_("Maintenance vehicle"), required=False, max_length=40)

    def __init__(self, data: Any, network: Network, railway: Railway, **options: Any) -> None:
        super().__init__(data, network, **options)
        self.railway = railway
        roles = [role for role in Role if Right.WORK in rights_of(role)]
        workers = Q(is_superuser=True) | Q(grants__role__in=roles, grants__railway__in=("", railway.slug))
        field = self.fields["in_charge"]
        assert isinstance(field, forms.ModelChoiceField)
        field.queryset = User.objects.filter(workers, is_active=True).distinct().order_by("username")

    def saved_fields(self) -> dict[str, Any]:
        """An end that is not after the start is on the next day."""
        data = self.cleaned_data
        start, end = (datetime.combine(data["day"], data[name], self.railway.zone) for name in ("start", "end"))
        return {
            **{name: data[name] for name in ("title", "kind", "in_charge", "clearing", "vehicle")},
            **self.site_fields(),
            "start": start,
            "end": end if end > start else end + timedelta(days=1),
            "speed": data["speed"] or 0,
            "crew": [" ".join(name.split()) for name in data["crew"].splitlines() if name.strip()],
        }


def order_initial(order: WorkOrder, network: Network) -> dict[str, Any]:
    start, end = map(order.railway.local, order.span)
    places, place = all_places(network), (order.station, order.towards)
    return {
        **{name: getattr(order, name) for name in ("title", "kind", "in_charge", "clearing", "vehicle")},
        "place": places.index(place) if place in places else None,
        "line": f"track {order.track}" if order.track else order.line.replace(Line.SINGLE, Line.BOTH),
        "low": Decimal(kilometres(order.low)) if order.towards else None,
        "high": Decimal(kilometres(order.high)) if order.towards else None,
        "day": start.date(),
        "start": start.time(),
        "end": end.time(),
        "speed": order.speed or None,
        "crew": "\n".join(each.name for each in order.members.filter(holder=False, is_vehicle=False)),
    }
