"""A railway's calendars: holidays, seasons, and the dates of scheduled extra trains."""

import re
import unicodedata
from calendar import monthrange
from datetime import date
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.dates import WEEKDAYS_ABBR
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.domain.planning.calendars import HOLIDAY, WEEKDAY, WEEKEND
from dispatch.models import Calendar
from dispatch.services.calendars import calendar_uses, delete_calendar, save_calendar
from dispatch.services.days import calendars_of
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import done, form_dialog, posted, refused

_DATE = re.compile(r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?")
_THROUGH = re.compile(r"\s*(?:\.\.|~|〜|–|—|\sto\s|\s-\s)\s*")
MOST_DATES = 5000


def _spans(text: str) -> list[tuple[date, date]]:
    """Dates and ranges of dates, one to a line or between commas, as they are typed or pasted."""
    spans = []
    for part in re.split(r"[\s,;、]+", _THROUGH.sub("~", unicodedata.normalize("NFKC", text)).strip()):
        try:
            ends = [date(*map(int, match.groups())) for end in part.split("~") if (match := _DATE.fullmatch(end))]
        except ValueError:
            ends = []
        if part and not (len(ends) == part.count("~") + 1 <= 2 and ends[0] <= ends[-1]):
            cause = gettext("“{text}” is not a date or a range; write 2027-01-31, or 2027-07-01 to 2027-08-31.")
            raise forms.ValidationError(cause.format(text=part))
        spans += [(ends[0], ends[-1])] if part else []
    return spans


def _dates(text: str) -> list[str]:
    spans = _spans(text)
    if sum((last - first).days + 1 for first, last in spans) > MOST_DATES:
        raise forms.ValidationError(gettext("That is more than {count} days.").format(count=MOST_DATES))
    days = {day for first, last in spans for day in range(first.toordinal(), last.toordinal() + 1)}
    return [date.fromordinal(day).isoformat() for day in sorted(days)]


def _lines(label: Any, about: Any) -> forms.Field:
    return forms.CharField(label=label, help_text=about, required=False, widget=forms.Textarea({"rows": 3}))


class CalendarForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=60)
    weekdays = forms.TypedMultipleChoiceField(
        label=_("Runs on"),
        choices=list(WEEKDAYS_ABBR.items()),
        coerce=int,
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("Tick none for extra trains that run only on the dates that you add."),
    )
    only = forms.ChoiceField(
        label=_("If that is"),
        choices=[("", _("any day")), (WEEKDAY, _("not a holiday")), (HOLIDAY, _("a holiday"))],
        required=False,
    )
    seasons = _lines(_("In the seasons"), _("As in 2027-07-01 to 2027-08-31. Leave empty for all year."))
    added = _lines(_("Also on"), _("Dates or ranges, one to a line."))
    removed = _lines(_("Not on"), "")

    def clean_seasons(self) -> list[list[str]]:
        return [[end.isoformat() for end in span] for span in _spans(self.cleaned_data["seasons"])]

    def clean_added(self) -> list[str]:
        return _dates(self.cleaned_data["added"])

    def clean_removed(self) -> list[str]:
        return _dates(self.cleaned_data["removed"])


@railway_view()
def page(request: RailwayRequest) -> HttpResponse:
    railway, today = request.railway, request.railway.today()
    calendars, uses = calendars_of(railway), calendar_uses(railway)
    shown = request.GET.get("name", "") if request.GET.get("name") in calendars.names else HOLIDAY
    months = []
    for year, month in (divmod(today.year * 12 + today.month - 1 + n, 12) for n in range(12)):
        days = [date(year, month + 1, n + 1) for n in range(monthrange(year, month + 1)[1])]
        cells = [(day, shown in calendars.running(day)) for day in days]
        months.append({"first": days[0], "blanks": range(days[0].weekday()), "days": cells})
    context = {
        "tab": "calendars",
        "calendars": [(name, uses.get(name, 0)) for name in calendars.names],
        "unknown": sorted(uses.keys() - set(calendars.names)),
        "shown": shown,
        "months": months,
        "week": WEEKDAYS_ABBR.values(),
        "today": today,
    }
    return render(request, "frontend/planning/calendars.html", context)


@railway_view(Right.PLAN)
def edit(request: RailwayRequest) -> HttpResponse:
    railway, name = request.railway, request.GET.get("name", "")
    row = railway.calendars.filter(name=name).first()
    new = row is None and name != HOLIDAY
    row = row or Calendar(name=name, weekdays=sorted(WEEKEND) if name == HOLIDAY else list(WEEKDAYS_ABBR))
    initial = {"name": name, "weekdays": row.weekdays, "only": row.only}
    initial |= {
        "seasons": "\n".join(map(" – ".join, row.seasons)),
        "added": "\n".join(row.added),
        "removed": "\n".join(row.removed),
    }
    form = CalendarForm(posted(request), initial=initial)
    form.fields["name"].disabled = not new
    if name == HOLIDAY:
        del form.fields["only"], form.fields["seasons"]
        form.fields["weekdays"].help_text = ""
        form.fields["added"].label = gettext("Public holidays")

    def act(data: dict[str, Any]) -> None:
        save_calendar(railway, request.user, new=new, **data)

    return form_dialog(request, form, act, gettext("New calendar") if new else name, gettext("Save"))


@require_POST
@railway_view(Right.PLAN)
def delete(request: RailwayRequest) -> HttpResponse:
    railway = request.railway
    try:
        delete_calendar(railway, request.user, get_object_or_404(railway.calendars, name=request.GET.get("name")).name)
    except InputError as error:
        return refused(request, gettext("The calendar was kept"), error.cause)
    return done(reverse("calendars", args=[railway.slug]))
