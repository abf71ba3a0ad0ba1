"""Who did what in an exercise, and how soon after each incident."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from dispatch.domain.hazards import describe_danger
from dispatch.domain.phrases import retold
from dispatch.domain.railway.changes import Restrict
from dispatch.domain.training.scoring import Response
from dispatch.models import Decision, Railway
from dispatch.models.hazards import HazardEvent
from dispatch.models.training import Acknowledgement, Exercise, Incident
from dispatch.services.wording import cause_in_words, effect_in_words

What = HazardEvent.What
ANSWERS = (What.CONFIRMED, What.REJECTED, What.LIFTED)


@dataclass(frozen=True, slots=True)
class Act:
    at: int
    who: str
    what: str
    details: Sequence[str] = ()
    scripted: bool = False


def dispatching(railway: Railway, copied: int) -> list[Decision]:
    """Its decisions, but for the first so many, which came with the copy, and those of the script and field alarms."""
    decisions = railway.decisions.select_related("user", "reversed_by").order_by("pk")[copied:]
    others = {
        *railway.incidents.values_list("decision", flat=True),
        *railway.hazards.values_list("restrictions__logged__decision", flat=True),
    }
    return [decision for decision in decisions if decision.pk not in others]


def responses(railway: Railway, decisions: Sequence[Decision], end: int) -> Iterator[Response]:
    """For each incident due by the end. Answering a field alarm acknowledges it too."""
    acknowledgements = list(railway.acknowledgements.all())
    routes = list(railway.route_orders.values_list("at", flat=True))
    for row in railway.incidents.filter(at__lte=end).order_by("at", "pk"):
        seen = [each.at for each in acknowledgements if _is_about(each, row)]
        if row.hazard:
            # The supervisor, who has neither a name nor a reason, is not the dispatcher.
            answers = row.hazard.events.filter(what__in=ANSWERS[:2]).exclude(user=None, reason="")
            decided = [int(event.at.timestamp()) for event in answers]
            seen += decided
        else:
            decided = [int(at.timestamp()) for at in (*(decision.at for decision in decisions), *routes)]
        first = (min((at - row.at for at in times if at >= row.at), default=None) for times in (seen, decided))
        yield Response(None, None) if row.missed else Response(*first)


def _is_about(acknowledgement: Acknowledgement, row: Incident) -> bool:
    if row.hazard:
        return acknowledgement.key == row.hazard.alarm_key
    if row.decision:
        return acknowledgement.key in {f"restriction/{change.restriction_id}" for change in row.decision.changes.all()}
    places = {note[place] for note in acknowledgement.notes for place in ("station", "coming_from")}
    if not row.station:
        return acknowledgement.key.partition("/")[0] not in ("restriction", "hazard", "train", "orders")
    return bool(places & {row.station, row.towards} - {""})


def time_line(exercise: Exercise) -> list[Act]:
    railway = exercise.railway
    assert railway is not None
    # A whole snapshot is megabytes.
    copied = len(Exercise.objects.values_list("snapshot__decisions", flat=True).get(pk=exercise.pk))
    acts = [*_incidents(railway), *_acknowledgements(railway), *_answers(railway), *_decisions(railway, copied)]
    return sorted([*acts, *_routes(railway)], key=lambda act: act.at)


def _incidents(railway: Railway) -> Iterator[Act]:
    for row in railway.incidents.filter(cues_done__gt=0).order_by("at", "pk"):
        details = [row.reason, row.missed and _("It could not strike: {cause}.").format(cause=row.missed)]
        yield Act(row.at, _("Script"), str(row), list(filter(None, details)), scripted=True)


def _acknowledgements(railway: Railway) -> Iterator[Act]:
    for each in railway.acknowledgements.select_related("user").order_by("pk"):
        effect, *root = each.notes
        what = _("Acknowledged: {alarm}").format(alarm=effect_in_words(effect))
        yield Act(each.at, str(each.user or ""), what, [cause_in_words(note) for note in root])


def _answers(railway: Railway) -> Iterator[Act]:
    cues = {at for row in railway.incidents.all() for at, _cue in row.to_domain().cues}
    events = HazardEvent.objects.filter(hazard__railway=railway).exclude(what=What.REPORTED, user=None)
    for event in events.select_related("hazard", "user").order_by("pk"):
        danger = describe_danger(event.hazard.danger, event.level, event.hazard.stations)
        supervised = event.what in ANSWERS and event.at.timestamp() in cues
        nobody = _("Script") if event.what == What.CLEAR else _("Supervisor") if supervised else ""
        what, details = f"{danger}: {event.get_what_display()}", list(filter(None, [event.reason]))
        scripted = event.what == What.CLEAR and event.user is None
        yield Act(int(event.at.timestamp()), str(event.user or nobody), what, details, scripted)


def _routes(railway: Railway) -> Iterator[Act]:
    for order in railway.route_orders.order_by("pk"):
        words = (
            _("Cancel the route at {station}, track {track}")
            if order.cancel
            else _("Set a route at {station}, track {track}")
        )
        what = words.format(station=order.station, track=order.track)
        yield Act(int(order.at.timestamp()), order.username, what, [order.get_outcome_display()])


def _decisions(railway: Railway, copied: int) -> Iterator[Act]:
    for decision in dispatching(railway, copied):
        rows = list(decision.changes.select_related("restriction").order_by("pk"))
        details = [row.change.describe(railway.time_of_day) for row in rows]
        what = ": ".join(filter(None, [decision.get_source_display(), retold(decision.reason)]))
        yield Act(int(decision.at.timestamp()), str(decision.user or ""), what, details)
        if decision.reversed_at:
            yield Act(int(decision.reversed_at.timestamp()), str(decision.reversed_by or ""), _("reversed"), details)
        for row, words in zip(rows, details, strict=True):
            if row.restriction and isinstance(row.change, Restrict) and row.restriction.end != decision.reversed_at:
                ended = int(row.restriction.end.timestamp())
                if ended < row.change.restriction.end:
                    yield Act(ended, "", _("lifted"), [words])
