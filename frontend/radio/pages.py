"""The radio's pages: choosing a telephone, the telephones, the map and the log."""

from typing import Any
from urllib.parse import urlencode

from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef, Q
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.domain.railway.plan import train_name
from dispatch.domain.text import sentence
from dispatch.services.crews.cabs import may_crew
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import done, refused
from radio.domain.calls import ABOARD, PASSENGER_PHONES, Party, Role
from radio.domain.wording import party_name
from radio.services.alarms import close_emergency, hold_trains
from radio.services.equipment import directory_of, settings_of, setup_of
from radio.services.link import LONGEST_TEXT
from radio.services.log import kept_pieces, replay

PAGE = 50


def _choice(request: RailwayRequest, refusal: str = "") -> HttpResponse:
    coverage = setup_of(request.railway).coverage
    directory = directory_of(request.railway, coverage)
    sightings = sorted(directory.sightings(coverage).items(), key=lambda pair: train_name(pair[0]))
    trains = [
        {"key": key, "name": train_name(key), "seen": seen, "own": may_crew(request.access, request.railway, key)}
        for key, seen in sightings
    ]
    context = {"trains": trains, "controls": coverage.controls, "refusal": refusal and sentence(refusal)}
    return render(request, "frontend/radio/choice.html", context | {"tab": "telephones"})


@railway_view()
def choice(request: RailwayRequest) -> HttpResponse:
    return _choice(request)


def _telephone(request: RailwayRequest, party: Party, **query: Any) -> HttpResponse:
    context = {"name": party_name(party), "role": party.role.value, "query": urlencode({"as": party.role, **query})}
    context |= {"tab": "telephones"}
    controls = setup_of(request.railway).coverage.controls
    return render(request, "frontend/radio/set.html", context | {"controls": controls, "longest": LONGEST_TEXT})


@railway_view(Right.CAB)
def cab(request: RailwayRequest) -> HttpResponse:
    """A crew may sign on before its train's radio is on."""
    role = next((each for each in ABOARD if each == request.GET.get("as", Role.DRIVER)), None)
    phone, train = request.GET.get("phone", PASSENGER_PHONES[0]), request.GET.get("train", "")
    if role is None or phone not in PASSENGER_PHONES:
        raise Http404
    directory = directory_of(request.railway, setup_of(request.railway).coverage)
    try:
        run = directory.sign_on(train)
    except InputError as error:
        return _choice(request, error.cause)
    if not may_crew(request.access, request.railway, run):
        words = _("Train {train} is not one of yours. A planner can change your duty, or an administrator your role.")
        raise PermissionDenied(words.format(train=train_name(run)))
    return _telephone(request, Party(role, run, phone if role is Role.PASSENGER else ""), train=run, phone=phone)


@railway_view(Right.SWITCHBOARD)
def switchboard(request: RailwayRequest) -> HttpResponse:
    control = setup_of(request.railway).coverage.control.get(request.GET.get("at", ""))
    if control is None:
        return _choice(request, _("choose a control station"))
    party = (
        Party(Role.PUBLIC_BOARD, control.public_at)
        if "public" in request.GET
        else Party(Role.BUSINESS_BOARD, control.name)
    )
    request.access.require_at(Right.SWITCHBOARD, party.place)
    return _telephone(request, party, at=party.place)


@railway_view()
def ground(request: RailwayRequest) -> HttpResponse:
    role = Role.SUBSCRIBER if "public" in request.GET else Role.OFFICE
    return _telephone(request, Party(role, name=request.user.username))


@railway_view()
def plant_map(request: RailwayRequest) -> HttpResponse:
    return render(request, "frontend/radio/map.html", {"tab": "map"})


@railway_view()
def log(request: RailwayRequest) -> HttpResponse:
    railway, words = request.railway, request.GET.get("q", "").replace("\0", "").strip()
    recorded = Exists(kept_pieces(railway).filter(call=OuterRef("pk")))
    calls = railway.radio_calls.defer("steps").annotate(recorded=recorded).order_by("-pk")
    texts = railway.radio_texts.order_by("-pk")
    if words:
        calls = calls.filter(Q(caller__icontains=words) | Q(called__icontains=words))
        texts = texts.filter(
            Q(run__icontains=words) | Q(body__icontains=words) | Q(**{f"bodies__{get_language()}__icontains": words})
        )
    context = {
        "calls": Paginator(calls, PAGE).get_page(request.GET.get("calls")),
        "texts": Paginator(texts, PAGE).get_page(request.GET.get("texts")),
    }
    return render(request, "frontend/radio/log.html", context | {"words": words, "tab": "log"})


@railway_view()
def call(request: RailwayRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(request.railway.radio_calls, pk=pk)
    recorded, days = kept_pieces(request.railway).filter(call=record).exists(), settings_of(request.railway).keep_days
    context = {"call": record, "recorded": recorded, "days": days, "trains": list(map(train_name, record.runs))}
    return render(request, "frontend/radio/call.html", context | {"tab": "log"})


@railway_view(Right.DISPATCH)
def recording(request: RailwayRequest, pk: int) -> HttpResponse:
    if (sound := replay(get_object_or_404(request.railway.radio_calls, pk=pk), request.user)) is None:
        raise Http404
    return HttpResponse(sound, content_type="audio/wav")


@require_POST
@railway_view(Right.DISPATCH)
def hold(request: RailwayRequest, pk: int) -> HttpResponse:
    try:
        hold_trains(get_object_or_404(request.railway.radio_calls, pk=pk), request.user)
    except InputError as error:
        return refused(request, _("No train was held"), error.cause)
    return done()


@require_POST
@railway_view(Right.DISPATCH)
def close(request: RailwayRequest, pk: int) -> HttpResponse:
    close_emergency(get_object_or_404(request.railway.radio_calls, pk=pk), request.user)
    return done()
