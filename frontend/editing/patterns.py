"""A draft's pattern: its services, and building them."""

from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from dispatch.domain.railway.clock import short_time
from dispatch.models.editing import PatternBuild, TimetableDraft
from dispatch.services.editing import patterns
from dispatch.services.editing.drafts import snapshot
from frontend.access import RailwayRequest
from frontend.dialogs import done, form_dialog, posted
from frontend.editing.drafts import draft_view
from frontend.editing.forms import ServiceForm


@draft_view
def panel(request: RailwayRequest, draft: TimetableDraft) -> HttpResponse:
    network, build = snapshot(draft).timetable.network, draft.builds.order_by("pk").last()
    unmet = build.missing if build else []
    context = {
        "services": [(typed, patterns.service_of(typed, network)) for typed in draft.services],
        "build": build,
        "missing": [(train, station, short_time(time)) for train, station, time, leaves in unmet if leaves is None],
        "late": [(train, short_time(time), short_time(leaves)) for train, _station, time, leaves in unmet if leaves],
        "built": len(patterns.built_trains(draft)),
    }
    return render(request, "frontend/editing/pattern.html", context)


@draft_view
def progress(request: RailwayRequest, draft: TimetableDraft) -> HttpResponse:
    if build := draft.builds.filter(state=PatternBuild.State.BUILDING).first():
        return render(request, "frontend/editing/progress.html", {"build": build})
    return HttpResponse(headers={"HX-Trigger": "built"})


@draft_view
def service(request: RailwayRequest, draft: TimetableDraft) -> HttpResponse:
    key = request.GET.get("key", "")
    typed = next((each for each in draft.services if each["key"] == key), None)
    initial = typed or {"number": max((each["number"] // 1000 + 1 for each in draft.services), default=0) * 1000 + 1}
    return form_dialog(
        request,
        ServiceForm(snapshot(draft), posted(request), initial),
        lambda values: patterns.save_service(draft, key if typed else "", {"via": ""} | values),
        _("Change the service") if typed else _("Add a service"),
        _("Save"),
        "pattern",
    )


@draft_view
@require_POST
def act(request: RailwayRequest, draft: TimetableDraft, action: str) -> HttpResponse:
    match action:
        case "raise" | "remove":
            patterns.move_service(draft, request.GET.get("key", ""), remove=action == "remove")
        case "build":
            patterns.start_build(draft, request.user, anew="anew" in request.POST)
        case "cancel":
            patterns.cancel_build(draft)
        case _:
            raise Http404
    return done("pattern")
