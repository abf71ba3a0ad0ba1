"""A railway's timetable: its versions, their graphs, and downloads."""

from django.db.models import F
from django.http import Http404, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.domain.formats.bundle import archive_of
from dispatch.domain.formats.destinations import formats
from dispatch.domain.formats.folder_writer import folder_files
from dispatch.domain.formats.stored import from_document
from dispatch.domain.planning.editing.days import never_running
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.timetable import Timetable
from dispatch.domain.text import sentence
from dispatch.services.days import calendars_of
from dispatch.services.drawing import plan_document
from dispatch.services.editing.versions import set_days, set_withdrawn, standings
from dispatch.services.railways import is_current
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import done, form_dialog, posted, refused
from frontend.timetables.forms import DaysForm

FOLDER = "folder.zip"


def stored_timetable(request: RailwayRequest, number: int) -> Timetable:
    return from_document(get_object_or_404(request.railway.timetables, number=number).document)


@railway_view()
def page(request: RailwayRequest, number: int | None = None) -> HttpResponse:
    railway = request.railway
    versions = standings(railway)
    newest = sorted(versions, key=lambda each: each.version.withdrawn)
    shown = next((each.version for each in newest if number in (None, each.version.number)), None)
    if shown is None:
        raise Http404
    timetable = stored_timetable(request, shown.number)
    context = {
        "tab": "timetable",
        "railway": railway,
        "versions": versions,
        "shown": shown,
        "timetable": timetable,
        "warnings": never_running(timetable, calendars_of(railway).names),
        "drafts": railway.timetable_drafts.select_related("user").annotate(origin=F("source__number")).order_by("pk"),
        "formats": [(extension[1:], each.name, each.loses(timetable)) for extension, each in formats().items()],
        "folder": FOLDER,
        "correctable": request.may["plan"] and is_current(shown),
    }
    return render(request, "frontend/timetables/timetable.html", context)


@railway_view(Right.PLAN)
def days(request: RailwayRequest, number: int) -> HttpResponse:
    railway = request.railway
    version = get_object_or_404(railway.timetables.defer("document"), number=number)
    form = DaysForm(railway, posted(request), {"starts": version.starts, "calendar": version.calendar})
    form.fields["starts"].help_text = _("Of the versions for a day, the one that started last runs. Empty is earliest.")
    return form_dialog(
        request,
        form,
        lambda values: set_days(railway, number, values["starts"], values["calendar"], request.user),
        _("When version {number} runs").format(number=number),
        _("Save"),
        reverse("timetable-version", args=[railway.slug, number]),
    )


@railway_view(Right.PLAN)
@require_POST
def withdraw(request: RailwayRequest, number: int, withdrawn: bool) -> HttpResponse:
    get_object_or_404(request.railway.timetables.only("railway"), number=number)
    try:
        set_withdrawn(request.railway, number, withdrawn, request.user)
    except InputError as error:
        return refused(request, _("The version was not withdrawn"), error.cause)
    return done(reverse("timetable-version", args=[request.railway.slug, number]))


@railway_view()
def graph(request: RailwayRequest, number: int) -> HttpResponse:
    return JsonResponse(plan_document(Plan.of_day(stored_timetable(request, number))))


@railway_view()
def download(request: RailwayRequest, number: int, extension: str) -> HttpResponse:
    timetable = stored_timetable(request, number)
    content: str | bytes
    if extension == FOLDER:
        content = archive_of(folder_files(timetable))
    elif chosen := formats().get(f".{extension}"):
        try:
            content = chosen.write(timetable)
        except InputError as error:
            return HttpResponse(sentence(error.cause), content_type="text/plain; charset=utf-8", status=422)
    else:
        raise Http404
    saved = f'attachment; filename="{request.railway.slug}-{number}.{extension}"'
    return HttpResponse(content, "application/octet-stream", headers={"Content-Disposition": saved})
