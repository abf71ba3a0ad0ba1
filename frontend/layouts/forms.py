"""A station's layout as three tables to fill in: track lengths, sidings and routes."""

from dataclasses import replace
from typing import Any

from django import forms
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from dispatch.domain.errors import InputError
from dispatch.domain.railway import limits
from dispatch.domain.railway.layouts.given import Given, pieces_in, with_layout
from dispatch.domain.railway.network import Network, Passage, Siding, Station, StationRoute
from dispatch.domain.text import sentence

LONGEST = 100_000
SPARE_SIDINGS, SPARE_ROUTES = 2, 4


class _Row(forms.Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            field.widget.attrs["aria-label"] = field.label


def _metres() -> forms.IntegerField:
    return forms.IntegerField(label=gettext_lazy("Length (m)"), min_value=0, max_value=LONGEST, required=False)


def _name(label: Any, offered: str = "") -> forms.CharField:
    attributes = {"list": offered} if offered else {}
    return forms.CharField(label=label, max_length=200, required=False, widget=forms.TextInput(attributes))


class LengthForm(_Row):
    length = _metres()


class SidingForm(_Row):
    name = _name(gettext_lazy("Siding"))
    length = _metres()
    dead_end = forms.BooleanField(label=gettext_lazy("Dead end"), required=False, initial=True)


class RouteForm(_Row):
    move = forms.ChoiceField(
        label=gettext_lazy("Move"),
        initial=Passage.IN.value,
        choices=[
            (Passage.IN.value, gettext_lazy("in")),
            (Passage.OUT.value, gettext_lazy("out")),
            (Passage.SHUNT.value, gettext_lazy("shunt")),
        ],
    )
    track = _name(gettext_lazy("Track"), "track-names")
    line = _name(gettext_lazy("Line or siding"), "line-names")
    pieces = forms.CharField(label=gettext_lazy("Pieces"), max_length=2000, required=False)
    seconds = forms.IntegerField(
        label=gettext_lazy("Seconds"), min_value=0, max_value=limits.MOVE_SECONDS, required=False
    )
    remove = forms.BooleanField(label=gettext_lazy("Remove"), required=False)


class LayoutForms:
    def __init__(self, station: Station, data: Any = None) -> None:
        """Unless `data` was posted, the tables show the station as it is."""
        self.station = station
        rows: dict[str, list[dict[str, Any]]] = {
            "track": [{"length": track.length or None} for track in station.tracks],
            "siding": [{"name": s.name, "length": s.length or None, "dead_end": s.dead_end} for s in station.sidings],
            "route": [
                {
                    "move": route.passage.value,
                    "track": route.track,
                    "line": route.other,
                    "pieces": " ".join(route.pieces),
                    "seconds": route.seconds or None,
                }
                for route in station.routes
            ],
        }

        def table(prefix: str, form: type[_Row], spare: int) -> Any:
            made = forms.formset_factory(form, extra=spare, max_num=limits.ROUTES + spare)
            return made(data, initial=None if data is not None else rows[prefix], prefix=prefix)

        self.lengths = table("track", LengthForm, 0)
        self.sidings = table("siding", SidingForm, SPARE_SIDINGS)
        self.routes = table("route", RouteForm, SPARE_ROUTES)

    @property
    def tracks(self) -> list[tuple[Any, forms.Form]]:
        return list(zip(self.station.tracks, self.lengths, strict=False))

    def read(self, network: Network) -> Station:
        """The station as filled in. A refusal is also put on its row."""
        tables = self.lengths, self.sidings, self.routes
        if not all(table.is_valid() for table in tables) or len(self.lengths) != len(self.station.tracks):
            raise InputError(_("some cells cannot be read; they are marked below"))
        tracks = tuple(replace(track, length=form.cleaned_data.get("length") or 0) for track, form in self.tracks)
        sidings = [
            Given(Siding(row["name"], row["length"] or 0, row["dead_end"]), form.prefix)
            for form in self.sidings
            if (row := form.cleaned_data).get("name")
        ]
        routes = [
            Given(_route(row), form.prefix)
            for form in self.routes
            if not (row := form.cleaned_data).get("remove") and any(map(row.get, ("track", "line", "pieces")))
        ]
        try:
            return with_layout(network, replace(self.station, tracks=tracks), sidings, routes)
        except InputError as error:
            for form in (*self.sidings, *self.routes):
                if form.prefix == error.where:
                    form.add_error(None, sentence(error.cause))
            raise


def _route(row: dict[str, Any]) -> StationRoute:
    return StationRoute(Passage(row["move"]), row["track"], row["line"], pieces_in(row["pieces"]), row["seconds"] or 0)
