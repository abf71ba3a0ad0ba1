"""The form for each kind of change to a train, for a dispatcher's draft and a planner's notice alike."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any

from django import forms
from django.http import Http404, HttpResponse
from django.utils.translation import gettext as _

from dispatch.domain.errors import InputError
from dispatch.domain.railway import changes
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.editor import At, call_at
from dispatch.domain.railway.plan import Plan, Run, run_key
from dispatch.domain.railway.track_choice import usable_tracks
from dispatch.domain.rescheduling import stock
from dispatch.domain.rescheduling.direct import ExtraTrain, GoAhead, Request, Together, change_stop
from dispatch.services.pictures import CallState, View
from frontend.access import RailwayRequest
from frontend.dialogs import form_dialog, posted

Data = dict[str, Any]
Dialog = tuple[str, dict[str, forms.Field], Callable[[Data], Request]]
"""A title, the fields, and what to make of their values."""


@dataclass(frozen=True)
class Subject:
    view: View
    run: Run
    calls: list[CallState]
    bound: bool
    wanted: str
    """The station from which the dialog was opened, if it was."""
    now: int
    notice: bool = False
    """It is for days to come. A retimed train then keeps its running times, and the allocation finds spare sets."""

    @property
    def plan(self) -> Plan:
        return self.view.plan

    @property
    def coming(self) -> list[CallState]:
        return [state for state in self.calls if not state.moments[-1].happened]

    def at(self, index: int) -> At:
        return call_at(self.run.train.calls, index)

    def station(self, label: str, states: Iterable[CallState], last: bool = False) -> forms.Field:
        """A call left while the form was open stays a valid choice, to be refused with its reason."""
        states = list(states)
        choices = [(state.index, state.call.station) for state in (self.calls if self.bound else states)]
        likely = [s for s in states if s.call.station == self.wanted] or [s for s in states if s.call.stop] or states
        initial = (states[-1] if last else likely[0]).index if states else None
        return forms.TypedChoiceField(label=label, choices=choices, coerce=int, initial=initial)

    def nearest(self, wanted: time, near: int) -> int:
        railway = self.view.railway
        same_day = datetime.combine(railway.local(near).date(), wanted, railway.zone)
        return min((int((same_day + timedelta(days=n)).timestamp()) for n in (-1, 0, 1)), key=lambda t: abs(t - near))


def _time_field(label: str, initial: datetime) -> forms.Field:
    return forms.TimeField(
        label=label, initial=initial.time().replace(second=0), widget=forms.TimeInput(format="%H:%M")
    )


def _retime(subject: Subject) -> Dialog:
    leaving = [state for state in subject.coming if state.index < len(subject.calls) - 1]
    station = subject.station(_("At"), leaving)
    moment = subject.calls[station.initial or 0].moments[-1]
    first = subject.view.railway.local((moment.time or moment.planned) + 300)

    def make(data: Data) -> Request:
        instant = subject.nearest(data["time"], subject.calls[data["station"]].moments[-1].planned)
        if instant < subject.now:
            raise InputError(_("that time has passed"), "time")
        return Together((changes.Retime(subject.run.key, subject.at(data["station"]), instant, subject.notice),))

    return _("Retime {train}"), {"station": station, "time": _time_field(_("Leaves at"), first)}, make


def _track(subject: Subject) -> Dialog:
    network, calls = subject.plan.network, subject.run.train.calls
    unreached = subject.calls if subject.bound else [s for s in subject.calls if not s.moments[0].happened]
    choices: list[tuple[str, list[tuple[str, str]]]] = []
    for state in sorted(unreached, key=lambda state: state.call.station != subject.wanted):
        station, now = state.call.station, state.call.track
        tracks = network.by_name[station].tracks if subject.bound else usable_tracks(network, calls, state.index)
        label = _("{station}: track {track} instead of {now}")
        others = [
            (f"{state.index}/{t.name}", label.format(station=station, track=t.name, now=now))
            for t in tracks
            if t.name != now
        ]
        choices += [(station, others)] if others else []

    def make(data: Data) -> Request:
        index, _slash, track = data["track"].partition("/")
        return Together((changes.ChangeTrack(subject.run.key, subject.at(int(index)), track),))

    hint = "" if choices else _("No station ahead has another track that this train could use.")
    return (
        _("Change the track of {train}"),
        {"track": forms.ChoiceField(label=_("Track"), choices=choices, help_text=hint)},
        make,
    )


def _order(subject: Subject) -> Dialog:
    plan, run = subject.plan, subject.run
    states = [
        state for state in (subject.calls if subject.bound else subject.coming) if state.index < len(subject.calls) - 1
    ]
    lanes = {plan.lanes[run.first + state.index] for state in states}
    entries = sorted((plan.order[2 * visit + 1], visit) for visit, lane in plan.lanes.items() if lane in lanes)
    choices = []
    for state in sorted(states, key=lambda state: state.call.station != subject.wanted):
        ours = run.first + state.index
        line = [visit for _rank, visit in entries if plan.lanes[visit] == plan.lanes[ours]]
        place, options = line.index(ours), []
        for visit in line[max(place - 3, 0) : place + 4]:
            other = plan.run_of[visit]
            gone = subject.view.picture.trains.get(other.key, [0])[0] > 2 * (visit - other.first) + 1
            if other is not run and (subject.bound or not gone):
                words = _("{station}: before {other}") if line.index(visit) < place else _("{station}: after {other}")
                options.append((f"{ours}/{visit}", words.format(station=state.call.station, other=other.train.name)))
        choices.append((state.call.station, options))
    until = [("", _("(as far as is best)")), *((call.station, call.station) for call in run.train.calls)]

    def make(data: Data) -> Request:
        ours, theirs = map(int, data["other"].split("/"))
        if plan.order[2 * ours + 1] < plan.order[2 * theirs + 1]:
            # Going after an opposing train is that train going first, from its own end of the section.
            ours, theirs = theirs, ours
        first = plan.run_of[ours]
        return GoAhead(
            first.key, call_at(first.train.calls, ours - first.first), plan.run_of[theirs].key, data["until"]
        )

    fields: dict[str, forms.Field] = {
        "other": forms.ChoiceField(label=_("Leaves"), choices=choices),
        "until": forms.ChoiceField(label=_("As far as"), choices=until, required=False),
    }
    return _("Change the order of {train}"), fields, make


def _turnaround(subject: Subject) -> Dialog:
    least = stock.set_of(subject.plan, subject.run)[1]
    field = forms.FloatField(label=_("Minutes"), min_value=0, max_value=240, initial=round(least / 60, 1))

    def make(data: Data) -> Request:
        return Together((changes.SetTurnaround(subject.run.key, subject.at(0), round(data["minutes"] * 60)),))

    return _("Set the turnaround time of {train}"), {"minutes": field}, make


def _stock(subject: Subject) -> Dialog:
    plan, run = subject.plan, subject.run
    station, leaves, present = run.train.calls[0].station, plan.times[2 * run.first + 1], stock.set_of(plan, run)[0]
    arrivals = [r for r in plan.runs if r.train.calls[-1].station == station and r.key not in (run.key, present)]
    nearest = sorted(arrivals, key=lambda other: abs(plan.times[2 * other.last] - leaves + 1200))[:12]
    choices = [
        (
            other.key,
            _("{train}, due {time}").format(
                train=other.train.name, time=subject.view.railway.time_of_day(plan.times[2 * other.last])
            ),
        )
        for other in sorted(nearest, key=lambda other: plan.times[2 * other.last])
    ]
    hint = _("The train that this set was to form gets the other set.")
    field = forms.ChoiceField(label=_("Use the set of"), choices=[*choices, ("-", _("A spare"))], help_text=hint)

    def make(data: Data) -> Request:
        return Together(tuple(stock.swap_stock(plan, run, None if data["arriving"] == "-" else data["arriving"])))

    return _("Swap the stock of {train}"), {"arriving": field}, make


def _cancel(subject: Subject) -> Dialog:
    plan, run, last = subject.plan, subject.run, len(subject.calls) - 1
    link = plan.links.get(run.key)
    back = plan.by_key[link.leaving] if link else None
    fields = {
        "station": subject.station(_("From"), subject.coming[:-1]),
        "until": subject.station(_("To"), subject.coming[1:], last=True),
        "spare": forms.BooleanField(
            label=_("Use a spare set"), help_text=_("For any train left without one."), required=False
        ),
    }
    if subject.notice:
        del fields["spare"]
    if back:
        hint = _("{train}, which its set forms, starts from where it now ends.").format(train=back.train.name)
        fields["short"] = forms.BooleanField(label=_("Turn short"), help_text=hint, required=False)

    def make(data: Data) -> Request:
        start, end = data["station"], data["until"]
        if data.get("short") and start > 0 and end == last:
            return Together(tuple(stock.turn_short(plan, run, start)))
        made: list[changes.Change] = [changes.Cancel(run.key, subject.at(start), subject.at(end))]
        if data.get("spare") and end < last:
            made.append(changes.Relink(run.key, At(run.train.calls[end].station), None))
        elif data.get("spare") and back:
            made.append(changes.Relink(back.key, At(back.train.calls[0].station), None))
        return Together(tuple(made))

    return _("Cancel {train}"), fields, make


def _stops(subject: Subject) -> Dialog:
    run = subject.run
    between = [state for state in subject.calls[1:-1] if not state.moments[0].happened]
    kinds = sorted({each.train.kind for each in subject.plan.runs})
    fields: dict[str, forms.Field] = {
        "kind": forms.ChoiceField(
            label=_("Class"), choices=[(k, k) for k in kinds], initial=run.train.kind, required=False
        ),
        "stops": forms.TypedMultipleChoiceField(
            label=_("Stops"),
            choices=[(state.index, state.call.station) for state in (subject.calls if subject.bound else between)],
            initial=[state.index for state in between if state.call.stop],
            coerce=int,
            required=False,
            widget=forms.CheckboxSelectMultiple,
        ),
    }

    def make(data: Data) -> Request:
        made: list[changes.Change] = []
        if data["kind"] != run.train.kind:
            made.append(
                changes.ChangeClass(run.key, subject.at((subject.coming or subject.calls)[0].index), data["kind"])
            )
        for state in between:
            if (stop := state.index in data["stops"]) != state.call.stop:
                made += change_stop(subject.plan, run, state.index, stop)
        if not made:
            raise InputError(_("nothing was changed"))
        return Together(tuple(made))

    return _("Change the class or stops of {train}"), fields, make


def _extra(subject: Subject) -> Dialog:
    railway = subject.view.railway
    soon = subject.calls[0].moments[-1].planned + 300 if subject.notice else subject.now + 900
    fields = {
        "name": forms.CharField(label=_("Number"), max_length=40),
        "station": subject.station(_("From"), subject.calls[:-1]),
        "end": subject.station(_("To"), subject.calls[1:], last=True),
        "time": _time_field(_("Leaves from"), railway.local(soon)),
    }

    def make(data: Data) -> Request:
        if (
            run_key(subject.plan.today.day, data["name"]) in subject.plan.by_key
            or data["name"] in subject.plan.today.timetable.by_name
        ):
            raise InputError(_("there is already a train {train}").format(train=data["name"]), "name")
        instant = subject.nearest(data["time"], 15 * HOUR if subject.notice else subject.now + 6 * HOUR)
        return ExtraTrain(data["name"], subject.run.key, subject.at(data["station"]), subject.at(data["end"]), instant)

    return _("Add a train like {train}"), fields, make


DIALOGS = {
    "retime": _retime,
    "track": _track,
    "order": _order,
    "turnaround": _turnaround,
    "stock": _stock,
    "cancel": _cancel,
    "stops": _stops,
    "extra": _extra,
}


def change_dialog(
    request: RailwayRequest,
    subject: Subject,
    kind: str,
    take: Callable[[Request], object],
    button: str,
    then: str | None,
) -> HttpResponse:
    if kind not in DIALOGS:
        raise Http404
    title, fields, make = DIALOGS[kind](subject)
    form = forms.Form(posted(request))
    form.fields = fields
    return form_dialog(
        request,
        form,
        lambda data: take(make(data)),
        title.format(train=subject.run.train.name),
        button,
        then,
        once=True,
    )
