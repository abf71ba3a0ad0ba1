"""The editor's page, and what is done to a draft as a whole."""

from collections.abc import Callable
from datetime import timedelta
from functools import wraps
from typing import Any

from django import forms
from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.models.editing import TimetableDraft
from dispatch.services.editing import drafts
from dispatch.services.editing.drawing import editor_document
from frontend.access import Page, RailwayRequest, railway_view
from frontend.dialogs import done, form_dialog, posted, refused
from frontend.timetables.forms import DaysForm

HISTORY = 200


def draft_view(view: Page) -> Page:
    """A refusal that no form has caught is shown in the dialog."""

    @railway_view(Right.PLAN)
    @wraps(view)
    def guarded(request: RailwayRequest, pk: int, **kwargs: Any) -> HttpResponse:
        draft = request.railway.timetable_drafts.filter(pk=pk).first()
        if draft is None and "HX-Request" not in request.headers:
            return redirect("timetable", request.railway.slug)
        try:
            if draft is None:
                raise InputError(_("this draft has been published or discarded meanwhile"))
            return view(request, draft, **kwargs)
        except InputError as error:
            response = refused(request, _("Nothing was changed"), error.cause)
            response["HX-Retarget"] = "#dialog"
            return response

    return guarded


def whole_number(request: RailwayRequest, name: str) -> int:
    try:
        return int(forms.IntegerField(min_value=-(10**9), max_value=10**9).clean(request.POST.get(name)) or 0)
    except forms.ValidationError:
        raise InputError(_("the page sent no {name}; load it again").format(name=name)) from None


def _leading_on(
    request: RailwayRequest, form: forms.Form, act: Callable[[dict[str, Any]], str], title: str, button: str
) -> HttpResponse:
    """A dialog whose action gives the address to go to."""
    addresses: list[str] = []
    response = form_dialog(request, form, lambda values: addresses.append(act(values)), title, button)
    return done(addresses[0]) if addresses else response


@railway_view(Right.PLAN)
def open_draft(request: RailwayRequest, number: int) -> HttpResponse:
    source = get_object_or_404(request.railway.timetables.defer("document"), number=number)
    form = forms.Form(posted(request))
    form.fields["name"] = forms.CharField(label=_("Name"), max_length=100, initial=_("Revised timetable"))
    form.fields["empty"] = forms.BooleanField(
        label=_("Without its trains"), required=False, help_text=_("Keep only the network, to build a timetable anew.")
    )

    def act(values: dict[str, Any]) -> str:
        return drafts.open_draft(
            request.railway, source, values["name"], values["empty"], request.user
        ).get_absolute_url()

    return _leading_on(
        request, form, act, _("A draft from version {number}").format(number=number), _("Open the editor")
    )


@draft_view
def page(request: RailwayRequest, draft: TimetableDraft) -> HttpResponse:
    return render(
        request, "frontend/editing/editor.html", {"tab": "timetable", "railway": request.railway, "draft": draft}
    )


@draft_view
def document(request: RailwayRequest, draft: TimetableDraft) -> HttpResponse:
    return JsonResponse(
        editor_document(draft, request.GET.get("day", "")), json_dumps_params={"separators": (",", ":")}
    )


@railway_view(Right.PLAN)
def revision(request: RailwayRequest, pk: int) -> HttpResponse:
    found = request.railway.timetable_drafts.filter(pk=pk).values_list("revision", flat=True)
    return JsonResponse({"revision": found.first()})


@draft_view
def history(request: RailwayRequest, draft: TimetableDraft) -> HttpResponse:
    steps = draft.steps.select_related("user").defer("patch").order_by("-pk")[:HISTORY]
    return render(request, "frontend/editing/history.html", {"steps": steps})


@draft_view
@require_POST
def undo(request: RailwayRequest, draft: TimetableDraft, redo: bool) -> HttpResponse:
    drafts.undo(draft, whole_number(request, "revision"), redo)
    return HttpResponse(status=204)


@draft_view
def publish(request: RailwayRequest, draft: TimetableDraft) -> HttpResponse:
    railway, now = request.railway, drafts.snapshot(draft)
    source = railway.timetables.defer("document").get(pk=draft.source_id)
    tomorrow = railway.today() + timedelta(1)
    form = DaysForm(
        railway, posted(request), {"starts": max(tomorrow, source.starts or tomorrow), "calendar": source.calendar}
    )
    form.fields["revision"] = forms.IntegerField(label="", initial=now.revision, widget=forms.HiddenInput)
    if new := now.conflicts()[0]:
        words = _("Publish with its new conflicts ({count}). Trains may be held, or share a track.")
        form.fields["anyway"] = forms.BooleanField(
            label=_("Anyway"), required=False, help_text=words.format(count=len(new))
        )
    if (
        newer := railway.timetables.filter(created__gt=draft.created, withdrawn=False)
        .defer("document")
        .order_by("number")
        .last()
    ):
        words = _("Version {number} was stored after this draft was opened, and its changes are not in it.")
        form.fields["calendar"].help_text = words.format(number=newer.number)

    def act(values: dict[str, Any]) -> str:
        anyway = values.get("anyway", False)
        version = drafts.publish(draft, values["revision"], values["starts"], values["calendar"], request.user, anyway)
        return reverse("timetable-version", args=[railway.slug, version.number])

    return _leading_on(request, form, act, _("Publish “{name}” as a new version").format(name=draft.name), _("Publish"))


@draft_view
def discard(request: RailwayRequest, draft: TimetableDraft) -> HttpResponse:
    return form_dialog(
        request,
        forms.Form(posted(request)),
        lambda _values: drafts.discard(draft, request.user),
        _("Discard “{name}” and all its edits, for every planner?").format(name=draft.name),
        _("Discard"),
        reverse("timetable", args=[request.railway.slug]),
    )
