"""The statistics for a range of days. Pages only add up stored figures; a job works those out."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from dispatch.domain.planning.statistics.figures import LONGEST_THRESHOLD, Points
from dispatch.services.statistics import figures
from dispatch.services.statistics.reading import recorded_days
from frontend.access import RailwayRequest, railway_view
from frontend.statistics.tables import Selection
from frontend.statistics.topics import TABLES, TOPICS, headlines

THRESHOLD = 5
USUAL_DAYS = 28


class RangeForm(forms.Form):
    first = forms.DateField(label=gettext_lazy("From"), required=False, widget=forms.TextInput({"type": "date"}))
    last = forms.DateField(label=gettext_lazy("To"), required=False, widget=forms.TextInput({"type": "date"}))
    minutes = forms.IntegerField(
        label=gettext_lazy("Late from (min)"), required=False, min_value=1, max_value=LONGEST_THRESHOLD
    )
    points = forms.ChoiceField(
        label=gettext_lazy("Arrivals"),
        required=False,
        choices=[
            (Points.STOPS.value, gettext_lazy("at every stop")),
            (Points.ENDS.value, gettext_lazy("at destinations")),
            (Points.ALL.value, gettext_lazy("at stops and passes")),
        ],
    )


@dataclass(frozen=True)
class Asked:
    """A request's choices, with the range cut down to the days that there are records of."""

    request: RailwayRequest
    first: date
    last: date
    minutes: int
    points: Points
    topic: str

    def query(self, **other: object) -> str:
        own = {"first": self.first, "last": self.last, "minutes": self.minutes, "points": self.points}
        return urlencode({**own, "topic": self.topic, **other})

    def stale(self) -> list[figures.Stale]:
        return figures.stale_days(self.request.railway, figures.dates_from(self.first, self.last))

    def selection(self, in_full: bool = False) -> Selection:
        railway = self.request.railway
        days = figures.stored_figures(railway, self.first, self.last)
        return Selection(railway, self.first, self.last, self.minutes, self.points, days, in_full)


def _ask(request: RailwayRequest) -> tuple[RangeForm, Asked | None]:
    """With nothing asked, the form says why."""
    form = RangeForm(request.GET)
    if not form.is_valid():
        return form, None
    data, (earliest, today) = form.cleaned_data, recorded_days(request.railway)
    last = min(data["last"] or today, today)
    if data["first"] and data["last"] and data["first"] > data["last"]:
        form.add_error("last", _("The last day is before the first."))
    elif last < earliest or (data["first"] or today) > today:
        cause = _("There are no records of those days. Choose some from {first} to {last}.")
        form.add_error(None, cause.format(first=earliest, last=today))
    if form.errors:
        return form, None
    first = max(data["first"] or last - timedelta(days=USUAL_DAYS - 1), earliest)
    topic = request.GET.get("topic", "")
    minutes, points = data["minutes"] or THRESHOLD, Points(data["points"] or Points.STOPS)
    asked = Asked(request, first, last, minutes, points, topic if topic in TOPICS else next(iter(TOPICS)))
    return RangeForm(initial={"first": first, "last": last, "minutes": minutes, "points": points}), asked


def _refusal(form: RangeForm) -> HttpResponse:
    causes = (f"{name}: {cause}".removeprefix("__all__: ") for name, each in form.errors.items() for cause in each)
    return HttpResponse(" ".join(causes), content_type="text/plain; charset=utf-8", status=422)


def _behind(asked: Asked, stale: list[figures.Stale]) -> list[figures.Stale]:
    """Without the recent days that have figures, which are out of date at every new report."""
    recent = recorded_days(asked.request.railway)[1] - figures.STILL_RUNNING
    return [day for day in stale if day.missing or day.date < recent]


def _results(asked: Asked) -> dict[str, Any]:
    selection = asked.selection()
    heads = headlines(selection)
    return {
        "asked": asked,
        "counted": selection.days,
        "partial": [day for day in selection.days if not day.over],
        "topics": [(name, topic.title, *heads[name], asked.query(topic=name)) for name, topic in TOPICS.items()],
        "tables": {name: make(selection) for name, make in TOPICS[asked.topic].tables.items()},
    }


def _spans(asked: Asked) -> list[tuple[str, str]]:
    today = recorded_days(asked.request.railway)[1]
    spans = {_("Today"): 1, _("7 days"): 7, _("28 days"): 28, _("Year"): 365}
    return [(name, asked.query(first=today - timedelta(days=days - 1), last=today)) for name, days in spans.items()]


@railway_view()
def page(request: RailwayRequest) -> HttpResponse:
    form, asked = _ask(request)
    context: dict[str, Any] = {"tab": "statistics", "form": form}
    if asked:
        if stale := asked.stale():
            figures.start_counting(request.railway, asked.first, asked.last)
        context |= {"spans": _spans(asked), "to_count": len(stale), "done": 0, **_results(asked)}
    return render(request, "frontend/statistics/page.html", context)


@railway_view()
def progress(request: RailwayRequest) -> HttpResponse:
    """When the job has ended, this brings the results instead. It starts none, or today would be counted for ever."""
    form, asked = _ask(request)
    if asked is None:
        return _refusal(form)
    counting, stale = figures.is_counting(request.railway, asked.first, asked.last), asked.stale()
    if counting:
        given = request.GET.get("of", "")
        to_count = max(int(given) if given.isdecimal() and len(given) < 7 else 1, len(stale))
        context = {"asked": asked, "to_count": to_count, "done": to_count - len(stale)}
        return render(request, "frontend/statistics/progress.html", context)
    context = {"behind": len(_behind(asked, stale)), **_results(asked)}
    response = render(request, "frontend/statistics/results.html", context)
    response["HX-Retarget"] = "#results"
    return response


@require_POST
@railway_view()
def stop(request: RailwayRequest) -> HttpResponse:
    """Whoever may start the work may stop it. Nothing is lost."""
    form, asked = _ask(request)
    if asked is None:
        return _refusal(form)
    figures.stop_counting(request.railway, asked.first, asked.last)
    return HttpResponse(status=204)


@railway_view()
def download(request: RailwayRequest, table: str) -> HttpResponse:
    if table not in TABLES:
        raise Http404
    form, asked = _ask(request)
    if asked is None:
        return _refusal(form)
    if stale := asked.stale():
        figures.start_counting(request.railway, asked.first, asked.last)
    if behind := _behind(asked, stale):
        cause = _("Days are still being worked out: {count}. Try again in a moment.").format(count=len(behind))
        return HttpResponse(cause, content_type="text/plain; charset=utf-8", status=503, headers={"Retry-After": "5"})
    saved = f'attachment; filename="{request.railway.slug}-{table}-{asked.first}-{asked.last}.csv"'
    # The mark makes Excel read the names as UTF-8.
    text = "\ufeff" + TABLES[table](asked.selection(in_full=True)).csv()
    return HttpResponse(text, content_type="text/csv; charset=utf-8", headers={"Content-Disposition": saved})
