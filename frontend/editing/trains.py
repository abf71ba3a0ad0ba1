"""The chosen train: its table, its menu, and the dialogs that change it."""

from collections.abc import Callable
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from dispatch.domain.errors import InputError
from dispatch.domain.planning.editing.edits import fingerprint, next_trains, train_as_seen
from dispatch.domain.railway.clock import short_time
from dispatch.domain.railway.timetable import Timetable, Train
from dispatch.domain.text import sentence
from dispatch.models.editing import TimetableDraft
from dispatch.services.editing import trains
from dispatch.services.editing.drafts import snapshot
from frontend.access import RailwayRequest
from frontend.dialogs import done, form_dialog, posted
from frontend.editing.drafts import draft_view, whole_number
from frontend.editing.forms import TrainForm, named

Dialog = tuple[str, dict[str, forms.Field], Callable[[dict[str, Any]], None]]
"""A title, the fields to fill in, and what to do with their values."""
MOST_COPIES = 200


def _chosen(request: RailwayRequest, draft: TimetableDraft) -> trains.Chosen:
    given = request.GET if "seen" in request.GET else request.POST
    return trains.Chosen(draft, request.user, given.get("train", ""), given.get("seen", ""))


def refuse_on(form: forms.Form, error: InputError) -> None:
    form.add_error(error.where if error.where in form.fields else None, sentence(error.cause))


@draft_view
def table(request: RailwayRequest, draft: TimetableDraft) -> HttpResponse:
    now, chosen = snapshot(draft), _chosen(request, draft)
    timetable = now.timetable
    if request.method == "POST":
        train = train_as_seen(timetable, chosen.name, chosen.seen)
    elif found := timetable.by_name.get(request.GET.get("train", "")):
        train = found
    else:
        return render(request, "frontend/editing/no_train.html", {"timetable": timetable})
    form = TrainForm(now, train, posted(request))
    if form.is_valid():
        values = form.cleaned_data
        try:
            head = values["number"], values["kind"], values["calendar"], values["onward"]
            trains.retable(chosen, *head, form.rows(), values["follow"])
        except InputError as error:
            refuse_on(form, error)
        else:
            return done(f"train:{values['number']}")
    onward = next_trains(timetable).get(train.name, "")
    context = {
        "form": form,
        "train": train,
        "about": urlencode({"train": train.name, "seen": fingerprint(train, onward)}),
        "onward": onward,
        "formed_by": next((turn.arriving for turn in timetable.turns if turn.leaving == train.name), ""),
    }
    return render(request, "frontend/editing/table.html", context)


@draft_view
def menu(request: RailwayRequest, draft: TimetableDraft) -> HttpResponse:
    chosen = _chosen(request, draft)
    context = {"name": chosen.name, "about": urlencode({"train": chosen.name, "seen": chosen.seen})}
    return render(request, "frontend/editing/menu.html", context)


def _minutes(label: str, initial: int) -> forms.Field:
    return forms.FloatField(
        label=label, initial=initial, min_value=-2880, max_value=2880, help_text=_("Less than 0 for earlier.")
    )


def _shift(chosen: trains.Chosen, timetable: Timetable, train: Train) -> Dialog:
    fields = {"minutes": _minutes(_("Minutes later"), 5)}
    return _("Move {train}"), fields, lambda values: trains.shift(chosen, round(values["minutes"] * 60))


def _copy(chosen: trains.Chosen, timetable: Timetable, train: Train) -> Dialog:
    fields = {
        "minutes": _minutes(_("Minutes apart"), 60),
        "count": forms.IntegerField(label=_("Copies"), initial=1, min_value=1, max_value=MOST_COPIES),
        "step": forms.IntegerField(label=_("Numbers rise by"), initial=2, min_value=1, max_value=100_000),
    }
    return _("Copy {train}"), fields, lambda v: trains.copy(chosen, round(v["minutes"] * 60), v["count"], v["step"])


def _shorten(chosen: trains.Chosen, timetable: Timetable, train: Train) -> Dialog:
    calls = [(index, f"{call.station} {short_time(call.departure)}") for index, call in enumerate(train.calls)]
    fields: dict[str, forms.Field] = {
        "first": forms.TypedChoiceField(label=_("Starts at"), choices=calls[:-1], coerce=int),
        "last": forms.TypedChoiceField(label=_("Ends at"), choices=calls[1:], coerce=int, initial=len(calls) - 1),
    }
    return _("Shorten {train}"), fields, lambda values: trains.shorten(chosen, values["first"], values["last"])


def _extend(chosen: trains.Chosen, timetable: Timetable, train: Train) -> Dialog:
    ends = [
        ("end", _("on from {station}, to").format(station=train.calls[-1].station)),
        ("start", _("up to {station}, starting from").format(station=train.calls[0].station)),
    ]
    own = {call.station for call in train.calls}
    stations = sorted(timetable.network.by_name, key=lambda name: name in own)
    fields: dict[str, forms.Field] = {
        "which": forms.ChoiceField(label=_("It runs"), choices=ends),
        "station": forms.ChoiceField(label=_("Station"), choices=named(stations)),
    }
    return (
        _("Extend {train}"),
        fields,
        lambda values: trains.extend(chosen, values["station"], values["which"] == "start"),
    )


DIALOGS = {"shift": _shift, "copy": _copy, "shorten": _shorten, "extend": _extend}


@draft_view
def change(request: RailwayRequest, draft: TimetableDraft, action: str) -> HttpResponse:
    chosen = _chosen(request, draft)
    if request.method == "POST" and action == "delete":
        trains.delete(chosen)
    elif request.method == "POST" and action == "retime":
        trains.retime(chosen, whole_number(request, "call"), whole_number(request, "time"))
    elif action in DIALOGS:
        timetable, form = snapshot(draft).timetable, forms.Form(posted(request))
        title, fields, act = DIALOGS[action](chosen, timetable, train_as_seen(timetable, chosen.name, chosen.seen))
        form.fields.update(fields)
        if "seen" in request.GET:
            return form_dialog(request, form, act, title.format(train=chosen.name), _("Apply"))
        if not form.is_valid():
            raise InputError(_("a train cannot be moved so far"))
        act(form.cleaned_data)
    else:
        raise Http404
    # A drag or a key names the train in what it posts, and fetches the draft again by itself.
    return done() if "seen" in request.GET else HttpResponse(status=204)
