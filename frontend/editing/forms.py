"""The editor's forms."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from dispatch.domain.errors import InputError
from dispatch.domain.planning.editing.edits import can_turn, next_trains
from dispatch.domain.planning.editing.finding import Request
from dispatch.domain.planning.editing.trains import Row
from dispatch.domain.railway.clock import parse_time, short_time
from dispatch.domain.railway.network import Direction, Track
from dispatch.domain.railway.timetable import Basis, Train
from dispatch.domain.text import sentence
from dispatch.services.editing.drafts import Snapshot
from frontend.dialogs import offer
from frontend.timetables.forms import calendar_choices

NEXT_TRAINS = 40
WIDEST = 180
COLOURS = [
    ("", _("as the class has, or any")),
    ("#2f6fd0", _("blue")),
    ("#2a9d4a", _("green")),
    ("#d03030", _("red")),
    ("#e08a10", _("orange")),
    ("#9050d0", _("purple")),
    ("#d050a0", _("pink")),
    ("#20a0b0", _("turquoise")),
    ("#808080", _("grey")),
]


class TimeField(forms.CharField):
    """Seconds from the start of the day. Unlike Django's own, it counts on past 24:00."""

    def clean(self, value: Any) -> int | None:
        try:
            return parse_time(text) if (text := super().clean(value)) else None
        except InputError as error:
            raise forms.ValidationError(sentence(error.cause)) from None


class Suggesting(forms.TextInput):
    """Any text, with the known ones to pick from."""

    def __init__(self, known: Iterable[str]) -> None:
        super().__init__({"autocomplete": "off"})
        self.known = sorted(set(known) - {""})

    def render(self, name: str, value: Any, attrs: dict[str, Any] | None = None, renderer: Any = None) -> SafeString:
        listing = f"{(attrs or {}).get('id', name)}_known"
        options = format_html_join("", '<option value="{}">', ((each,) for each in self.known))
        field = super().render(name, value, {**(attrs or {}), "list": listing}, renderer)
        return format_html('{}<datalist id="{}">{}</datalist>', field, listing, options)


def named(names: Iterable[str]) -> list[tuple[str, str]]:
    return [(name, name) for name in names]


def _stop_list() -> forms.MultipleChoiceField:
    widget = forms.CheckboxSelectMultiple({"class": "stop-list"})
    return forms.MultipleChoiceField(label=_("Stops at"), required=False, widget=widget)


class RouteForm(forms.Form):
    """Where and on which days new trains run."""

    start = forms.ChoiceField(label=_("From"))
    end = forms.ChoiceField(label=_("To"))
    via = forms.ChoiceField(label=_("By way of"), required=False)
    kind = forms.CharField(label=_("Class"), max_length=60, required=False)
    stops = _stop_list()
    calendar = forms.ChoiceField(label=_("Runs on"), required=False)

    def __init__(self, now: Snapshot, data: Any, initial: dict[str, Any], auto_id: str = "id_%s") -> None:
        network = now.timetable.network
        ends = network.corridors[0].stations
        super().__init__(data, initial={"start": ends[0], "end": ends[-1]} | initial, auto_id=auto_id)
        for name in ("start", "end", "stops"):
            offer(self, name, named(network.by_name))
        offer(self, "via", [("", gettext("the shortest way")), *named(network.by_name)])
        offer(self, "calendar", calendar_choices(now.calendars, initial.get("calendar", "")))
        self.fields["kind"].widget = Suggesting(train.kind for train in now.timetable.trains)
        if len(network.sections) < len(network.stations):
            del self.fields["via"]


class PathForm(RouteForm):
    field_order = ("like", "kind", "start", "end", "via", "stopping", "stops", "time", "earlier", "later", "halts")
    like = forms.ChoiceField(label=_("Like train"), required=False)
    stopping = forms.ChoiceField(
        label=_("Stops"),
        choices=[("usual", _("as that train or class does")), ("all", _("everywhere")), ("chosen", _("where I tick"))],
    )
    time = TimeField(label=_("Leaving at"), initial="10:00")
    earlier = forms.IntegerField(label=_("Minutes earlier"), min_value=0, max_value=WIDEST, initial=30)
    later = forms.IntegerField(label=_("Minutes later"), min_value=0, max_value=WIDEST, initial=30)
    halts = forms.BooleanField(
        label=_("Extra halts"), required=False, initial=True, help_text=_("It may wait where it has no stop.")
    )
    number = forms.CharField(
        label=_("Number"),
        max_length=60,
        required=False,
        widget=forms.TextInput({"placeholder": _("the next free one")}),
    )

    def __init__(self, now: Snapshot, data: Any, like: Train | None) -> None:
        trains = now.timetable.trains
        initial: dict[str, Any] = {"kind": trains[0].kind} if trains else {}
        if like:
            first, stops = like.calls[0], [call.station for call in like.calls if call.stop]
            initial = {"like": like.name, "kind": like.kind, "calendar": like.calendar, "stops": stops}
            initial |= {"start": first.station, "end": like.calls[-1].station, "time": short_time(first.departure)}
        super().__init__(now, data, initial, auto_id="path_%s")
        offer(self, "like", [("", gettext("none: go by the class")), *named(now.timetable.by_name)])
        self._stations = frozenset(now.timetable.network.by_name)

    def request(self) -> Request:
        values = self.cleaned_data
        stops = {"usual": None, "all": self._stations, "chosen": frozenset(values["stops"])}[values["stopping"]]
        plain = {name: values[name] for name in ("start", "end", "time", "kind", "like", "calendar", "halts")}
        earlier, later = 60 * values["earlier"], 60 * values["later"]
        return Request(**plain, stops=stops, via=values.get("via", ""), earlier=earlier, later=later)


class ServiceForm(RouteForm):
    field_order = ("kind", "speed", "dwell", "colour", "number", "calendar", "start", "end", "via", "all_stations")
    kind = forms.CharField(label=_("Class"), max_length=60)
    speed = forms.FloatField(label=_("Speed (km/h)"), min_value=10, max_value=600, initial=80)
    dwell = forms.IntegerField(label=_("Dwell (s)"), min_value=0, max_value=3600, initial=45)
    colour = forms.ChoiceField(label=_("Colour"), required=False, choices=COLOURS)
    number = forms.IntegerField(label=_("First number"), min_value=1, max_value=999_999, initial=1)
    all_stations = forms.BooleanField(label=_("Stops everywhere"), required=False, initial=True)
    down = forms.CharField(
        label=_("Trains out"),
        required=False,
        initial="6-8: 2/h\n9-21: 00",
        widget=forms.Textarea({"rows": 3}),
        help_text=_(
            "A line for each span of hours: trains an hour (7-9: 4/h, or 4/h +5) or minutes past (10-16: 05 35)."
        ),
    )
    up = forms.CharField(
        label=_("Trains back"), required=False, initial="6-8: 2/h\n9-21: 00", widget=forms.Textarea({"rows": 3})
    )


def _track_in_words(track: Track) -> str:
    arrow = {Direction.DOWN: " ↓", Direction.UP: " ↑", Direction.BOTH: ""}[track.direction]
    return track.name + arrow + ("" if track.platform else " " + gettext("(no platform)"))


class TrainForm(forms.Form):
    """A train's table."""

    number = forms.CharField(label=_("Number"))
    kind = forms.CharField(label=_("Class"), required=False)
    calendar = forms.ChoiceField(label=_("Runs on"), required=False)
    onward = forms.ChoiceField(label=_("Its set forms"), required=False)
    follow = forms.BooleanField(label=_("Later times follow"), required=False, initial=True)

    def __init__(self, now: Snapshot, train: Train, data: Any) -> None:
        timetable, self.train = now.timetable, train
        onward = next_trains(timetable).get(train.name, "")
        initial = {"number": train.name, "kind": train.kind, "calendar": train.calendar, "onward": onward}
        super().__init__(data, initial=initial, auto_id="train_%s")
        self.fields["kind"].widget = Suggesting(each.kind for each in timetable.trains)
        offer(self, "calendar", calendar_choices(now.calendars, train.calendar))
        offer(self, "onward", self._next_trains(now, onward))
        self.head = [self[name] for name in ("number", "kind", "calendar", "onward")]
        self.lines = []
        for index, call in enumerate(train.calls):
            tracks = [(t.name, _track_in_words(t)) for t in timetable.network.by_name[call.station].tracks]
            cells: dict[str, forms.Field] = {
                "stop": forms.BooleanField(
                    label=pgettext_lazy("at a station", "Stop"), required=False, initial=call.stop
                ),
                "track": forms.ChoiceField(label=_("Track"), choices=tracks, initial=call.track),
            }
            if call.arrival_basis is not Basis.NONE:
                cells["arrival"] = TimeField(label=_("Arrival"), initial=short_time(call.arrival), required=False)
            if call.departure_basis is not Basis.NONE:
                cells["departure"] = TimeField(label=_("Departure"), initial=short_time(call.departure), required=False)
            for name, field in cells.items():
                field.widget.attrs["aria-label"] = f"{field.label}, {call.station}"
                self.fields[f"{name}{index}"] = field
            self.lines.append({"call": call} | {name: self[f"{name}{index}"] for name in cells})

    def _next_trains(self, now: Snapshot, onward: str) -> list[tuple[str, str]]:
        formed = {turn.leaving: turn.arriving for turn in now.timetable.turns if turn.arriving != self.train.name}
        later = sorted((t for t in now.timetable.trains if can_turn(self.train, t)), key=lambda t: t.calls[0].departure)
        choices = [("", gettext("nothing: it goes to the depot"))]
        for train in (t for place, t in enumerate(later) if place < NEXT_TRAINS or t.name == onward):
            words = (
                gettext("{train} at {time}, in place of the set of {other}")
                if train.name in formed
                else gettext("{train} at {time}")
            )
            time = short_time(train.calls[0].departure)
            choices.append((train.name, words.format(train=train.name, time=time, other=formed.get(train.name))))
        return choices

    def rows(self) -> list[Row]:
        values = self.cleaned_data

        def changed(name: str, old: int) -> int | None:
            return None if values.get(name) == old else values.get(name)

        return [
            Row(
                changed(f"arrival{n}", c.arrival),
                changed(f"departure{n}", c.departure),
                values[f"stop{n}"],
                values[f"track{n}"],
            )
            for n, c in enumerate(self.train.calls)
        ]
