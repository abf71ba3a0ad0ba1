"""Find a path, and adding a train by hand."""

from dataclasses import replace
from typing import Any

from django.core import signing
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from dispatch.domain.errors import InputError
from dispatch.domain.formats.stored import from_document, to_document
from dispatch.domain.planning.editing.edits import check_number
from dispatch.domain.planning.editing.finding import Offer, find_paths
from dispatch.domain.railway.clock import short_time
from dispatch.domain.railway.network import Network
from dispatch.domain.railway.timetable import Timetable
from dispatch.models.editing import TimetableDraft
from dispatch.services.editing import trains
from dispatch.services.editing.drafts import snapshot
from dispatch.services.editing.drawing import run_row, station_numbers
from frontend.access import RailwayRequest
from frontend.dialogs import done, posted
from frontend.editing.drafts import draft_view
from frontend.editing.forms import PathForm
from frontend.editing.trains import refuse_on


@draft_view
def panel(request: RailwayRequest, draft: TimetableDraft) -> HttpResponse:
    now = snapshot(draft)
    timetable = now.timetable
    form = PathForm(now, posted(request), timetable.by_name.get(request.GET.get("train", "")))
    offers: list[Offer] = []
    if form.is_valid():
        number = form.cleaned_data["number"]
        try:
            check_number(timetable, number)
            if "exactly" in request.POST:
                return done(f"train:{trains.add(draft, request.user, form.request(), number)}")
            found = find_paths(timetable, now.coming, form.request())
            offers = [replace(offer, train=replace(offer.train, name=number)) for offer in found]
        except InputError as error:
            refuse_on(form, error)
    places = station_numbers(timetable.network)
    context = {
        "form": form,
        "offers": [_row(draft, timetable, offer) for offer in offers],
        "lines": [run_row(offer.train, places) for offer in offers],
    }
    return render(request, "frontend/editing/path.html", context)


def _salt(draft: TimetableDraft) -> str:
    return f"path for draft {draft.pk}"


def _row(draft: TimetableDraft, timetable: Timetable, offer: Offer) -> dict[str, Any]:
    """The path itself goes to the page, signed, so that the one taken is the one that was shown."""
    alone = Timetable("", "", Network((), ()), timetable.margins, (offer.train,))
    return {
        "departure": short_time(offer.train.calls[0].departure),
        "arrival": short_time(offer.train.calls[-1].arrival),
        "waiting": f"{offer.waiting // 60}:{offer.waiting % 60:02}" if offer.waiting else "",
        "waits_at": offer.waits_at,
        "path": signing.dumps(to_document(alone), salt=_salt(draft), compress=True),
    }


@draft_view
@require_POST
def take(request: RailwayRequest, draft: TimetableDraft) -> HttpResponse:
    try:
        (train,) = from_document(signing.loads(request.POST.get("path", ""), salt=_salt(draft))).trains
    except signing.BadSignature:
        raise InputError(_("that path was not offered for this draft; search again")) from None
    return done(f"train:{trains.take(draft, request.user, train)}")
