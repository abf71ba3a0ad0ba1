"""Notices: the list, and one notice as it is drafted, checked and issued."""

from datetime import timedelta
from functools import partial
from typing import Any

from django import forms
from django.db.models import Count, Q
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.domain.railway.changes import Restrict
from dispatch.domain.railway.clock import HOUR, short_time
from dispatch.domain.railway.plan import ANY_DAY, run_key
from dispatch.domain.rescheduling.direct import Together
from dispatch.models import Notice, Picture, Railway
from dispatch.services import notices
from dispatch.services.days import calendars_of
from dispatch.services.pictures import View
from frontend.access import RailwayRequest, railway_view
from frontend.change_forms import Subject, change_dialog
from frontend.control.restrictions import SectionForm, offer_sections, restrictions_of
from frontend.dialogs import done, form_dialog, offer, posted, refused
from frontend.timetables.forms import calendar_choices

KINDS = {
    "retime": _("Retime"),
    "track": _("Track"),
    "stops": _("Class or stops"),
    "cancel": pgettext_lazy("a train", "Cancel"),
    "order": _("Order"),
    "stock": _("Swap stock"),
    "turnaround": _("Turnaround"),
    "extra": _("Extra train like it"),
}


class HeadingForm(forms.Form):
    title = forms.CharField(label=_("Title"), max_length=200)
    first = forms.DateField(label=_("From"), widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"))
    last = forms.DateField(
        label=_("Until"),
        help_text=_("Leave empty for one day."),
        required=False,
        widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"),
    )
    calendar = forms.ChoiceField(label=_("On"), required=False)
    knock_on = forms.BooleanField(
        label=_("Make room"), help_text=_("Trains that are in the way are given later times."), required=False
    )


def _notice(request: RailwayRequest, pk: int) -> Notice:
    return get_object_or_404(request.railway.notices, pk=pk)


@railway_view()
def listing(request: RailwayRequest) -> HttpResponse:
    waiting = Count("messages", filter=Q(messages__is_order=True, messages__confirmed=None))
    rows = request.railway.notices.select_related("user").annotate(unconfirmed=waiting).order_by("-first", "-pk")
    current = Q(state=Notice.State.DRAFT) | Q(state=Notice.State.ISSUED, last__gte=request.railway.today())
    context = {"tab": "notices", "current": rows.filter(current).reverse(), "past": rows.exclude(current)[:200]}
    return render(request, "frontend/planning/notices.html", context)


@railway_view()
def page(request: RailwayRequest, pk: int) -> HttpResponse:
    notice = _notice(request, pk)
    trials = [] if notice.state == Notice.State.WITHDRAWN else notices.try_notice(notice)
    draft = notice.state == Notice.State.DRAFT
    context = {
        "tab": "notices",
        "notice": notice,
        "changes": [change.describe(short_time) for change in notice.changes],
        "trials": trials,
        "draft": draft,
        "objections": notices.objections(notice, trials) if draft else [],
        "trains": notices.trains_for(notice) if draft else [],
        "chosen": request.GET.get("train", ""),
        "kinds": KINDS,
        "begun": request.railway.days.filter(date__in=notices.dates_of(notice)).values_list("date", flat=True),
        "sent": notice.messages.select_related("confirmed_by").order_by("withdrawal", "pk"),
    }
    return render(request, "frontend/planning/notice.html", context)


@railway_view(Right.PLAN)
def heading(request: RailwayRequest, pk: int | None = None) -> HttpResponse:
    railway, notice = request.railway, None if pk is None else _notice(request, pk)
    initial = {name: getattr(notice, name) for name in HeadingForm.base_fields} if notice else {}
    initial.setdefault("first", request.GET.get("day") or railway.today() + timedelta(days=1))
    form = HeadingForm(posted(request), initial=initial)
    offer(form, "calendar", calendar_choices(calendars_of(railway)))

    def save(data: dict[str, Any]) -> str:
        saved = notices.save_notice(railway, request.user, notice, **data | {"last": data["last"] or data["first"]})
        return saved.get_absolute_url()

    return form_dialog(
        request, form, save, gettext("Notice") if notice else gettext("New notice"), gettext("Save"), str, once=True
    )


@railway_view(Right.PLAN)
def change(request: RailwayRequest, pk: int, kind: str) -> HttpResponse:
    notice, train = _notice(request, pk), request.GET.get("train", "")
    try:
        outlook = notices.outlook_for(notice, train or "?")
    except InputError as error:
        return refused(request, gettext("Choose a train"), error.cause)
    # A day on which nothing has happened, with times from midnight.
    view = View(Railway(timezone="UTC"), Picture(time=outlook.base.now), outlook.plan)
    run = outlook.plan.by_key[run_key(ANY_DAY, train)]
    subject = Subject(view, run, view.calls(run), request.method == "POST", "", view.now, notice=True)
    then = reverse("notice", args=[request.railway.slug, pk], query={"train": train})
    return change_dialog(request, subject, kind, partial(notices.add_to_notice, notice, outlook), gettext("Add"), then)


@railway_view(Right.PLAN)
def restrict(request: RailwayRequest, pk: int) -> HttpResponse:
    notice = _notice(request, pk)
    try:
        outlook = notices.outlook_for(notice)
    except InputError as error:
        return refused(request, gettext("Nothing can be added"), error.cause)
    form = SectionForm(posted(request))
    del form.fields["reason"]
    form.fields["start"] = forms.TimeField(label=gettext("From"), widget=forms.TimeInput({"type": "time"}))
    offer_sections(form, outlook.plan.network)

    def add(data: dict[str, Any]) -> None:
        wanted = restrictions_of(data, outlook.plan.network, data["start"].hour * HOUR + data["start"].minute * 60)
        notices.add_to_notice(notice, outlook, Together(tuple(map(Restrict, wanted))))

    return form_dialog(request, form, add, gettext("Restrict a section"), gettext("Add"), once=True)


@require_POST
@railway_view(Right.PLAN)
def remove(request: RailwayRequest, pk: int, index: int) -> HttpResponse:
    try:
        notices.remove_from_notice(_as_seen(request, pk), index)
    except InputError as error:
        return refused(request, gettext("Nothing was removed"), error.cause)
    return done()


def _as_seen(request: RailwayRequest, pk: int) -> Notice:
    notice = _notice(request, pk)
    if request.POST.get("seen", notice.fingerprint) != notice.fingerprint:
        raise InputError(gettext("someone else has changed this notice meanwhile; load the page again"))
    return notice


@require_POST
@railway_view(Right.PLAN)
def act(request: RailwayRequest, pk: int, action: str) -> HttpResponse:
    try:
        notice = _as_seen(request, pk)
        match action:
            case "issue":
                notices.issue_notice(notice, request.user)
            case "withdraw":
                notices.withdraw_notice(notice, request.user)
            case "copy":
                notice = notices.copy_notice(notice, request.user)
            case "discard":
                notices.discard_notice(notice)
                return done(reverse("notices", args=[request.railway.slug]))
            case _:
                raise Http404
    except InputError as error:
        return refused(request, gettext("Nothing was done"), error.cause)
    return done(notice.get_absolute_url())
