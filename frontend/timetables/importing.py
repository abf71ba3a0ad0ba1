"""The import page: a file, the choices in it, its graph and report, and then storing it."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime, time
from functools import wraps
from typing import Any

from django import forms
from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import Http404, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.text import slugify
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from comtrac.accounts.access import user_rights
from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.domain.planning.calendars import Calendars
from dispatch.domain.planning.editing.days import never_running
from dispatch.domain.railway import limits
from dispatch.domain.railway.plan import Plan
from dispatch.domain.text import sentence
from dispatch.models import Railway, Upload
from dispatch.models.railway import validate_time_zone
from dispatch.services.days import calendars_of
from dispatch.services.drawing import plan_document
from dispatch.services.editing.versions import set_days
from dispatch.services.railways import create_railway, load_timetable
from dispatch.services.simulation import start_simulation_at
from dispatch.services.uploads import choose_again, claim_upload, receive_files, source_of
from frontend.access import Page, RailwayRequest, railway_view
from frontend.dialogs import offer
from frontend.timetables.forms import DaysForm


class ChoiceForm(forms.Form):
    diagram = forms.ChoiceField(label=_("Diagram"), required=False)
    day = forms.DateField(label=_("Date"), required=False, widget=forms.DateInput({"type": "date"}))
    routes = forms.MultipleChoiceField(label=_("Routes"), required=False, widget=forms.CheckboxSelectMultiple)

    def __init__(self, upload: Upload, data: Any = None) -> None:
        found = upload.offer
        taken = {"diagram": found.get("diagram"), "day": found.get("day"), "routes": found.get("chosen_routes")}
        super().__init__(data, initial={name: value or upload.choice.get(name) for name, value in taken.items()})
        offer(self, "diagram", [(name, name) for name in found.get("diagrams", [])])
        offer(self, "routes", list(found.get("routes", {}).items()))
        useful = {"diagram": found.get("diagrams"), "day": self.initial["day"], "routes": found.get("routes")}
        self.fields = {name: field for name, field in self.fields.items() if useful[name]}


class RailwayForm(DaysForm):
    field_order = ("name", "slug", "timezone", "calendar", "starts")
    starts = forms.DateField(label=_("Starts on"), required=False, widget=forms.DateInput({"type": "date"}))
    name = forms.CharField(label=_("Name"), max_length=200)
    slug = forms.SlugField(label=_("Short name"), max_length=50, help_text=_("For addresses: a–z, digits and dashes."))
    timezone = forms.CharField(label=_("Time zone"), validators=[validate_time_zone], help_text=_("As in Asia/Tokyo."))
    simulated = forms.BooleanField(
        label=_("Simulated"), required=False, initial=True, help_text=_("Otherwise it waits for a feed's reports.")
    )
    start = forms.TimeField(
        label=_("Simulate from"), initial=time(8), widget=forms.TimeInput({"type": "time"}, "%H:%M")
    )

    def clean_slug(self) -> str:
        slug: str = self.cleaned_data["slug"]
        if Railway.objects.filter(slug=slug).exists():
            raise forms.ValidationError(gettext("Another railway has this short name."))
        return slug


def _require_planner(request: RailwayRequest, railway: Railway | None) -> None:
    if Right.PLAN not in user_rights(request.user, railway.slug if railway else ""):
        raise PermissionDenied(gettext("This needs the planner's role; a new railway needs it for all railways."))


def upload_view(view: Page) -> Callable[..., HttpResponse]:
    """An upload is seen only by the user who made it."""

    @login_required
    @never_cache
    @wraps(view)
    def guarded(request: RailwayRequest, pk: int) -> HttpResponse:
        upload = get_object_or_404(Upload.objects.defer("content"), pk=pk, user=request.user)
        _require_planner(request, upload.railway)
        return view(request, upload)

    return guarded


@login_required
def new_railway(request: RailwayRequest) -> HttpResponse:
    _require_planner(request, None)
    return _receive(request, None)


@railway_view(Right.PLAN)
def new_version(request: RailwayRequest) -> HttpResponse:
    return _receive(request, request.railway)


def _receive(request: RailwayRequest, railway: Railway | None) -> HttpResponse:
    files, error = request.FILES.getlist("files"), ""
    if sum(file.size or 0 for file in files) > limits.FILE_SIZE:
        error = gettext("That is more than {size} MB.").format(size=limits.FILE_SIZE // 2**20)
    elif files:
        return redirect(receive_files(request.user, railway, {file.name or "": file.read() for file in files}))
    elif request.method == "POST":
        error = gettext("Choose a file first.")
    return render(request, "frontend/timetables/import.html", {"railway": railway, "error": error})


@upload_view
def preview(request: RailwayRequest, upload: Upload) -> HttpResponse:
    return _show(request, upload)


@upload_view
def progress(request: RailwayRequest, upload: Upload) -> HttpResponse:
    return HttpResponse(status=204, headers={} if upload.state == Upload.State.READING else {"HX-Refresh": "true"})


@upload_view
def graph(request: RailwayRequest, upload: Upload) -> HttpResponse:
    if upload.state != Upload.State.READY:
        raise Http404
    return JsonResponse(plan_document(Plan.of_day(source_of(upload).timetable)))


@require_POST
@upload_view
def choose(request: RailwayRequest, upload: Upload) -> HttpResponse:
    form = ChoiceForm(upload, request.POST)
    if not form.is_valid():
        return _show(request, upload, choices=form)
    wanted = form.cleaned_data
    choose_again(upload, wanted.get("day"), wanted.get("diagram"), wanted.get("routes", []))
    return redirect(upload)


@require_POST
@upload_view
def discard(request: RailwayRequest, upload: Upload) -> HttpResponse:
    upload.delete()
    return redirect("import-version", upload.railway.slug) if upload.railway else redirect("import")


@require_POST
@upload_view
def store(request: RailwayRequest, upload: Upload) -> HttpResponse:
    form = (DaysForm if upload.railway else RailwayForm)(upload.railway, request.POST)
    if form.is_valid():
        try:
            return _store(request, upload, form.cleaned_data)
        except InputError as error:
            form.add_error(None, sentence(error.cause))
    return _show(request, upload, storing=form)


@transaction.atomic
def _store(request: RailwayRequest, upload: Upload, wanted: dict[str, Any]) -> HttpResponse:
    seen = request.POST.get("revision", "")
    source = claim_upload(upload, upload.revision if seen == str(upload.revision) else -1)
    if upload.railway:
        load_timetable(
            upload.railway, source, upload.name, request.user, starts=wanted["starts"], calendar=wanted["calendar"]
        )
        return redirect("timetable", upload.railway.slug)
    source = replace(source, timetable=replace(source.timetable, name=wanted["name"], timezone=wanted["timezone"]))
    day = date.fromisoformat(upload.offer["day"]) if upload.offer["day"] else timezone.localdate()
    railway = create_railway(wanted["slug"], source, upload.name, day if wanted["simulated"] else None, request.user)
    if wanted["starts"] or wanted["calendar"]:
        set_days(railway, 1, wanted["starts"], wanted["calendar"], request.user)
    if railway.simulated:
        start_simulation_at(railway, int(datetime.combine(day, wanted["start"], railway.zone).timestamp()))
    return redirect(railway)


def _show(request: RailwayRequest, upload: Upload, **bound: forms.Form) -> HttpResponse:
    context: dict[str, Any] = {"upload": upload, "railway": upload.railway, "choices": ChoiceForm(upload)}
    if upload.state == Upload.State.READY:
        context["source"] = source = source_of(upload)
        name, zone = source.timetable.name, source.timetable.timezone
        initial = {"name": name[:200], "slug": slugify(name)[:50] or slugify(upload.name.partition(".")[0])[:50]}
        context["storing"] = (
            DaysForm(upload.railway) if upload.railway else RailwayForm(None, initial=initial | {"timezone": zone})
        )
        calendars = calendars_of(upload.railway) if upload.railway else Calendars()
        context["warnings"] = never_running(source.timetable, calendars.names)
    return render(request, "frontend/timetables/preview.html", context | bound)
