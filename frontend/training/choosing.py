"""The Training page: the shipped exercises, copying this railway, and the exercises made here."""

from django import forms
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from comtrac.accounts.access import user_rights
from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.domain.railway.clock import format_time
from dispatch.domain.text import sentence
from dispatch.domain.training.shipped import shipped_exercises
from dispatch.services.training.exercises import ask_for_copy, ask_for_shipped, delete_exercise, exercises_of
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import form_dialog, posted
from frontend.training.forms import CopyForm


def go_to(address: str) -> HttpResponse:
    """From any page, the control room too."""
    return HttpResponse(status=204, headers={"HX-Redirect": address})


@railway_view()
def page(request: RailwayRequest) -> HttpResponse:
    railway, given = request.railway, request.GET.get("at", "")
    initial: dict[str, object] = {"day": railway.today()}
    if given.isdecimal() and len(given) <= 10:
        day = railway.local(int(given)).date()
        initial = {"day": day, "time": format_time(max(int(given) - railway.origin(day), 0))}
    return _page(request, CopyForm(initial=initial))


def _page(request: RailwayRequest, form: CopyForm) -> HttpResponse:
    listed = exercises_of(request.railway).prefetch_related("trainees")
    rows = [(each, each.railway and user_rights(request.user, each.railway.slug)) for each in listed.order_by("-pk")]
    context = {
        "tab": "training",
        "form": form,
        "exercises": [(each, bool(rights)) for each, rights in rows if rights or request.may["simulate"]],
        "awaited": request.GET.get("open", ""),
    }
    return render(request, "frontend/training/page.html", context)


def awaiting(request: RailwayRequest, pk: int) -> str:
    """The page that shows an exercise's progress, and opens it when it is ready."""
    return f"{reverse('training', args=[request.railway.slug])}?open={pk}"


@require_POST
@railway_view(Right.SIMULATE)
def copy(request: RailwayRequest) -> HttpResponse:
    railway, form = request.railway, CopyForm(request.POST)
    if form.is_valid():
        data = form.cleaned_data
        try:
            if data["time"] is None and data["day"] != railway.today():
                raise InputError(_("give a time, since that day is not today"))
            moment = None if data["time"] is None else railway.origin(data["day"]) + data["time"]
            exercise = ask_for_copy(railway, moment, data["minutes"], data["title"], data["briefing"], request.user)
        except InputError as error:
            form.add_error("time", sentence(error.cause))
        else:
            return redirect(awaiting(request, exercise.pk))
    return _page(request, form)


@require_POST
@railway_view(Right.SIMULATE)
def shipped(request: RailwayRequest, name: str) -> HttpResponse:
    if name not in shipped_exercises():
        raise Http404
    return go_to(awaiting(request, ask_for_shipped(request.railway, shipped_exercises()[name], request.user).pk))


@railway_view(Right.SIMULATE)
def progress(request: RailwayRequest, pk: int) -> HttpResponse:
    exercise = exercises_of(request.railway).filter(pk=pk).first()
    if exercise and exercise.railway and request.GET.get("open") == str(pk):
        return go_to(reverse("exercise", args=[exercise.railway.slug]))
    if exercise is None or exercise.railway or exercise.failure:
        return HttpResponse(status=204, headers={"HX-Refresh": "true"})
    context = {"exercise": exercise, "awaited": request.GET.get("open", "")}
    return render(request, "frontend/training/preparing.html", context)


@railway_view(Right.SIMULATE)
def delete(request: RailwayRequest, pk: int) -> HttpResponse:
    exercise = get_object_or_404(exercises_of(request.railway), pk=pk)
    onward = (
        reverse("home") if exercise.railway == request.railway else reverse("training", args=[request.railway.slug])
    )
    title = _("Delete “{title}”, with its railway, script and debrief?").format(title=exercise.title)
    form = forms.Form(posted(request))
    return form_dialog(request, form, lambda data: delete_exercise(exercise, request.user), title, _("Delete"), onward)
