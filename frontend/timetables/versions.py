"""A railway's timetable: its versions, their graphs, and downloads."""

from django.http import Http404, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.utils.text import capfirst

from dispatch.domain.errors import InputError
from dispatch.domain.formats.bundle import archive_of
from dispatch.domain.formats.destinations import formats
from dispatch.domain.formats.folder_writer import folder_files
from dispatch.domain.formats.stored import from_document
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.timetable import Timetable
from dispatch.services.drawing import plan_document
from frontend.access import RailwayRequest, railway_view

FOLDER = "folder.zip"


def stored_timetable(request: RailwayRequest, number: int) -> Timetable:
    return from_document(get_object_or_404(request.railway.timetables, number=number).document)


@railway_view()
def page(request: RailwayRequest, number: int | None = None) -> HttpResponse:
    versions = list(request.railway.timetables.defer("document").order_by("-number"))
    shown = next((version for version in versions if number in (None, version.number)), None)
    if shown is None:
        raise Http404
    context = {
        "railway": request.railway,
        "versions": versions,
        "shown": shown,
        "timetable": stored_timetable(request, shown.number),
        "formats": {extension[1:]: each for extension, each in formats().items()},
        "folder": FOLDER,
        "correctable": request.may["plan"] and shown == versions[0],
    }
    return render(request, "frontend/timetables/timetable.html", context)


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
            return HttpResponse(f"{capfirst(error.cause)}.", content_type="text/plain; charset=utf-8", status=422)
    else:
        raise Http404
    saved = f'attachment; filename="{request.railway.slug}-{number}.{extension}"'
    return HttpResponse(content, "application/octet-stream", headers={"Content-Disposition": saved})
