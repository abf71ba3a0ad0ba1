"""Dialogs that correct a timetable's inferred facts. Each correction is a new version."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from django import forms
from django.http import Http404, HttpResponse
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from comtrac.accounts.roles import Right
from dispatch.domain.railway import corrections
from dispatch.domain.railway.draft import Draft
from dispatch.domain.railway.network import Corridor, Direction, Track
from dispatch.domain.railway.timetable import Margins, Timetable
from dispatch.services.railways import correct_timetable
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import form_dialog, posted
from frontend.timetables.versions import stored_timetable

Values = dict[str, Any]
Correction = tuple[str, dict[str, forms.Field], Callable[[Values], Draft]]
"""A title, the fields to fill in, and what their values make of the timetable."""
SPARE_TRACKS = 2


def _sections(timetable: Timetable, _station: str) -> Correction:
    sections = timetable.network.sections
    single = forms.TypedMultipleChoiceField(
        label=_("Single track"),
        choices=[(index, f"{s.start} – {s.end}") for index, s in enumerate(sections)],
        coerce=int,
        initial=[index for index, section in enumerate(sections) if section.single],
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    return (
        _("Single and double track"),
        {"single": single},
        lambda values: corrections.with_single_track(timetable, {sections[index] for index in values["single"]}),
    )


def _kilometres(timetable: Timetable, _station: str) -> Correction:
    stations = {f"km{index}": station for index, station in enumerate(timetable.network.stations)}
    fields: dict[str, forms.Field] = {
        key: forms.FloatField(
            label=station.name,
            required=False,
            min_value=-50_000,
            max_value=50_000,
            initial=None if station.estimated else station.position / 1000,
            widget=forms.NumberInput({"placeholder": _("estimated: {km:.1f}").format(km=station.position / 1000)}),
        )
        for key, station in stations.items()
    }

    def apply(values: Values) -> Draft:
        metres = {s.name: None if values[key] is None else round(values[key] * 1000) for key, s in stations.items()}
        return corrections.with_kilometres(timetable, metres)

    return pgettext("along the line", "Kilometres"), fields, apply


def _margins(timetable: Timetable, _station: str) -> Correction:
    labels = {
        "headway": _("Headway (s)"),
        "track_reuse": _("Track reuse (s)"),
        "crossing": _("Crossing (s)"),
        "stop_allowance": _("Stop allowance (s)"),
        "route_clearance": _("Route clearance (s)"),
    }
    fields: dict[str, forms.Field] = {
        name: forms.IntegerField(label=labels[name], initial=seconds, min_value=0, max_value=3600)
        for name, seconds in asdict(timetable.margins).items()
    }
    return _("Headway and margins"), fields, lambda values: corrections.with_margins(timetable, Margins(**values))


def _tracks(timetable: Timetable, station: str) -> Correction:
    if station not in timetable.network.by_name:
        raise Http404
    rows = [*timetable.network.by_name[station].tracks, *[Track("")] * SPARE_TRACKS]
    ways = {Direction.BOTH: _("both ways"), Direction.DOWN: _("down"), Direction.UP: _("up")}
    uses = [(f"{way} yes", _("{way}, platform").format(way=word)) for way, word in ways.items()]
    uses += [(f"{way} no", _("{way}, no platform").format(way=word)) for way, word in ways.items()]
    fields: dict[str, forms.Field] = {}
    for index, track in enumerate(rows):
        about = "" if index else _("Clear a name to remove its track.")
        use = f"{track.direction} {'yes' if track.platform else 'no'}"
        fields[f"name{index}"] = forms.CharField(
            label=_("Track") if track.name else _("New track"), initial=track.name, required=False, help_text=about
        )
        fields[f"use{index}"] = forms.ChoiceField(label=_("Use"), choices=uses, initial=use)

    def apply(values: Values) -> Draft:
        given = [(values[f"name{index}"], *values[f"use{index}"].split()) for index in range(len(rows))]
        tracks = [Track(name, Direction(way), platform == "yes") for name, way, platform in given if name]
        return corrections.with_tracks(timetable, station, tracks)

    return _("Tracks at {station}").format(station=station), fields, apply


def _corridors(timetable: Timetable, _station: str) -> Correction:
    network = timetable.network
    old = {f"name{index}": corridor for index, corridor in enumerate(network.corridors)}
    about = _("Clear a name to remove its corridor. Sections left on none get one of their own.")
    fields: dict[str, forms.Field] = {
        key: forms.CharField(label=f"{c.stations[0]} – {c.stations[-1]}", initial=c.name, required=False)
        for key, c in old.items()
    }
    fields["name0"].help_text = about
    fields["new"] = forms.CharField(label=_("New corridor"), required=False)
    stations = [("", "–"), *((name, name) for name in network.by_name)]
    for key, label in (("from", _("From")), ("via", _("By way of")), ("to", _("To"))):
        fields[key] = forms.ChoiceField(label=label, choices=stations, required=False)

    def apply(values: Values) -> Draft:
        corridors = [Corridor(values[key], corridor.stations) for key, corridor in old.items() if values[key]]
        through = [values[key] for key in ("from", "via", "to") if values[key]]
        if through or values["new"]:
            corridors.append(corrections.corridor_through(network, values["new"], through))
        return corrections.with_corridors(timetable, corridors)

    return _("Corridors"), fields, apply


SUBJECTS = {
    "sections": _sections,
    "kilometres": _kilometres,
    "margins": _margins,
    "tracks": _tracks,
    "corridors": _corridors,
}


@railway_view(Right.PLAN)
def correct(request: RailwayRequest, number: int, subject: str) -> HttpResponse:
    if subject not in SUBJECTS:
        raise Http404
    title, fields, apply = SUBJECTS[subject](stored_timetable(request, number), request.GET.get("station", ""))
    form = forms.Form(posted(request))
    form.fields = fields
    return form_dialog(
        request,
        form,
        lambda values: correct_timetable(request.railway, number, apply(values), title, request.user),
        title,
        _("Store as a new version"),
    )
