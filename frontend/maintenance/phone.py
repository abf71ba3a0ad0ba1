"""The track worker's pages. A crew member needs no account: the order's QR code and a session are enough."""

from collections.abc import Callable
from functools import wraps

import segno
from django import forms
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import get_language, gettext_lazy
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from comtrac.accounts.access import user_rights
from comtrac.accounts.models import User
from comtrac.accounts.roles import Right
from comtrac.accounts.throttling import throttle_secrets, try_secret
from dispatch.domain.errors import InputError
from dispatch.domain.text import sentence
from dispatch.models import Railway
from dispatch.services.plans import current_plan
from frontend.access import RailwayRequest, railway_view
from frontend.maintenance.forms import place_choices
from maintenance.domain.messages import Protection, tag_of
from maintenance.domain.sites import Line, all_places, line_name, posts
from maintenance.models import OPEN, UNDER_WAY, Member, WorkOrder
from maintenance.services import crew
from maintenance.services.briefing import vehicle_key
from maintenance.services.demo import plan_practice


def _worker(request: HttpRequest, slug: str) -> User | None:
    return request.user if isinstance(request.user, User) and Right.WORK in user_rights(request.user, slug) else None


def member_view(view: Callable[[HttpRequest, Member], HttpResponse]) -> Callable[..., HttpResponse]:
    @never_cache
    @wraps(view)
    def guarded(request: HttpRequest, slug: str, pk: int) -> HttpResponse:
        railway = Railway.objects.filter(slug=slug).first()
        member = railway and crew.member_for(railway, pk, _worker(request, slug), request.session)
        if not railway or not member:
            raise PermissionDenied(_("This phone gives no warnings. Sign in, or scan the crew's code again."))
        with timezone.override(railway.zone):
            return view(request, member)

    return guarded


@railway_view(Right.WORK)
def my_work(request: RailwayRequest) -> HttpResponse:
    railway, user = request.railway, request.user
    now = railway.local(railway.now())
    current = railway.work_orders.filter(stage__in=OPEN).order_by("start", "number")
    orders = [order for order in current if order.end > now or order.stage in UNDER_WAY]
    context = {
        "orders": [order for order in orders if crew.may_take_charge(order, user)],
        "joined": Member.objects.filter(order__in=orders, user=user, holder=False, has_phone=True),
    }
    return render(request, "frontend/maintenance/my_work.html", context)


@require_POST
@railway_view(Right.SIMULATE)
def practise(request: RailwayRequest) -> HttpResponse:
    if not request.railway.simulated:
        raise PermissionDenied(_("Practice work is only for a simulated railway."))
    plan_practice(request.railway, request.user, request.user)
    return redirect("my-work", request.railway.slug)


@require_POST
@railway_view(Right.WORK)
def take_charge(request: RailwayRequest, pk: int) -> HttpResponse:
    try:
        member = crew.take_charge(get_object_or_404(request.railway.work_orders, pk=pk), request.user)
    except InputError as error:
        raise PermissionDenied(sentence(error.cause)) from None
    return redirect("work-phone", request.railway.slug, member.pk)


class JoinForm(forms.Form):
    name = forms.CharField(label=gettext_lazy("Your name"), max_length=150)


@never_cache
@throttle_secrets
def join(request: HttpRequest, slug: str, code: str) -> HttpResponse:
    orders = WorkOrder.objects.filter(railway__slug=slug, code=code, stage__in=UNDER_WAY)
    wrong = _("This code is not that of any work under way. Stay clear of the line.")
    order = try_secret(request, code[:4], orders.first, wrong)
    keys = request.session.get(crew.SESSION_KEYS, [])
    if (member := order.members.filter(key__in=keys, holder=False).first()) and request.method == "GET":
        return redirect("work-phone", slug, member.pk)
    form = JoinForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            member = crew.join_crew(order, " ".join(form.cleaned_data["name"].split()), _worker(request, slug))
        except InputError as error:
            form.add_error("name", sentence(error.cause))
        else:
            request.session[crew.SESSION_KEYS] = [*keys[-19:], member.key]
            return redirect("work-phone", slug, member.pk)
    free = [m for m in order.members.filter(holder=False) if not m.has_phone or m.protection == Protection.LOST]
    return render(request, "frontend/maintenance/join.html", {"order": order, "form": form, "free": free})


@member_view
def page(request: HttpRequest, member: Member) -> HttpResponse:
    order, railway = member.order, member.order.railway
    crew.note_language(member, get_language() or member.language)
    network = current_plan(railway, railway.now()).network
    places = [
        {"index": index, "name": name, "lines": [] if end else [each.name for each in network.by_name[start].tracks]}
        for (index, name), (start, end) in zip(place_choices(network, False), all_places(network), strict=True)
        if bool(end) == bool(order.towards)
    ]
    station, section = network.by_name.get(order.station), network.between.get((order.station, order.towards))
    facts = {
        "socket": f"/ws/railways/{railway.slug}/phones/{member.pk}/",
        "crew": reverse("work-crew", args=[railway.slug, member.pk]),
        "closure": order.closes_line,
        "line": order.line,
        "track": order.track,
        "tracks": [track.name for track in station.tracks] if station else [],
        "ownTag": tag_of(vehicle_key(member.pk)) if member.is_vehicle else None,
        "places": places,
        "posts": sorted(posts(network, section)) if member.is_vehicle and section else [],
    }
    lines = [capfirst(line_name(line)) for line in Line if line is not Line.TRACK]
    context = {"member": member, "order": order, "railway": railway, "facts": facts, "places": places, "lines": lines}
    return render(request, "frontend/maintenance/phone.html", context)


@member_view
def crew_panel(request: HttpRequest, member: Member) -> HttpResponse:
    order = member.order
    context: dict[str, object] = {
        "member": member,
        "order": order,
        "members": order.members.all(),
        "declined": order.steps.filter(what__in=["declined", "requested"]).order_by("pk").last(),
    }
    if member.holder and order.stage in UNDER_WAY:
        link = request.build_absolute_uri(reverse("join-crew", args=[order.railway.slug, order.code]))
        context |= {"link": link, "qr": segno.make(link, micro=False).svg_data_uri(light="white", omitsize=True)}
    return render(request, "frontend/maintenance/crew.html", context)
