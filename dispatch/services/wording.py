"""Causes, alarms and restrictions in words."""

import math
from collections.abc import Callable, Iterable

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from dispatch import models
from dispatch.domain.forecast.alarms import Trouble
from dispatch.domain.hazards import hazard_in_words
from dispatch.domain.planning.calendars import HOLIDAY, WEEKDAY
from dispatch.domain.railway.clock import short_time
from dispatch.domain.railway.restrictions import Kind, Restriction, describe_restriction
from dispatch.domain.railway.rules import Rule
from dispatch.domain.rescheduling.local import Adjustment
from dispatch.domain.signalling.matching import Outcome
from dispatch.services.notes import CauseNote, EffectNote
from dispatch.services.signalling.words import finding_in_words, finding_name

APP_WORDS: dict[str, Callable[[EffectNote], tuple[str, str]]] = {}
"""Each app that raises alarms of its own enters here what gives an effect's name and sentence."""


def minutes(seconds: int) -> str:
    return _("{count} min").format(count=round(seconds / 60))


def cause_in_words(note: CauseNote) -> str:
    """Why the train lost time."""
    if "restriction" in note:
        return describe_restriction(
            Restriction(0, Kind(note["why"]), note["station"], 0, 0, note["run"], note["towards"], note["speed"])
        )
    sentences: dict[str, str] = {
        Rule.RETIMED: _("{train} retimed at {station}"),
        Rule.ROOM: _("Queueing behind {other} at {station}"),
        Rule.HEADWAY: _("Behind {other} at {station}"),
        Rule.CROSSING: _("Waiting at {station} to cross {other}"),
        Rule.TRACK: _("Waiting for {other} to clear the track at {station}"),
        Rule.ROUTE: _("Waiting at {station} for {other} to cross its route"),
        Rule.TURN: _("Waiting at {station} for the set of {other}"),
    }
    own = (
        _("{train} lost time from {coming_from} to {station}")
        if note["coming_from"]
        else _("{train} lost time at {station}")
    )
    return sentences.get(note["why"], own).format(**note)


def effect_in_words(note: EffectNote) -> str:
    if "app" in note:
        return APP_WORDS[note["app"]](note)[1]
    if "sign" in note:
        return finding_in_words(note)
    if "hazard" in note:
        return hazard_in_words(note["hazard"])
    sentences = {
        Trouble.SILENT_FEED: _("No report for {lost}, though {train} is due at {station}"),
        Trouble.STOPPED: _("{train} has stopped on the line from {coming_from} to {station}"),
        Trouble.UNREPORTED: _("{train} has not been reported at {station}, {lost} after it was due"),
        Trouble.RESTRICTED: _("{train} loses {lost} at {station}"),
        Trouble.MISSED_TURN: _("{train} leaves {station} {lost} late, waiting for the set of {other}"),
        Trouble.TRACK_CLASH: _("{train} waits {lost} for a track at {station}, taken by {other}"),
        Trouble.LATE_ORIGIN: _("{train} starts from {station} {lost} late"),
        Trouble.CAUGHT_BEHIND: _("{train} loses {lost} behind the slower {other} at {station}"),
        Trouble.CROSSING: _("{train} waits {lost} at {station} to cross {other}"),
        Trouble.UNCONFIRMED: _("{place} has not confirmed an order about {subject}, sent {lost} ago"),
        Trouble.SET_MILEAGE: _("Set {subject} would go {km} km past its limit for {other}, as {train}"),
        Trouble.SET_INSPECTION: _("Set {subject} would miss its {other} at {station}"),
        Trouble.SET_DEPOT: _("Set {subject} would end the day at {station}, not at {other}"),
        Trouble.SHUNTING: _("The set of {train} would be shunted {lost} late at {station}, by {other}"),
        Trouble.NO_SET: _("{train} has no set at {station}"),
        Trouble.CREW_CONNECTION: _("{subject} would be {lost} too late for {train} at {station}"),
        Trouble.CREW_HOURS: _("{subject} would work {lost} too long, as far as {station} on {train}"),
    }
    if note.get("subject") == "":
        sentences[Trouble.CREW_CONNECTION] = _("{train} has no crew at {station}")
    words = {
        "subject": note["train"] or _("a restriction or notice"),
        "place": place_name(note["station"], note["other"] == "depot"),
        "lost": minutes(note["seconds"]),
        "km": math.ceil(note["seconds"] / 1000),
    }
    return sentences[Trouble(note["trouble"])].format_map({**words, **note})


def trouble_name(note: EffectNote) -> str:
    if "app" in note:
        return APP_WORDS[note["app"]](note)[0]
    if "sign" in note:
        return finding_name(note)
    return {
        Trouble.SILENT_FEED: _("Silent feed"),
        Trouble.STOPPED: _("Stopped on the line"),
        Trouble.UNREPORTED: _("Reports missing"),
        Trouble.RESTRICTED: _("Restriction"),
        Trouble.MISSED_TURN: _("Missed turnaround"),
        Trouble.TRACK_CLASH: _("Track clash"),
        Trouble.LATE_ORIGIN: _("Late start"),
        Trouble.CAUGHT_BEHIND: _("Caught behind"),
        Trouble.CROSSING: _("Late crossing"),
        Trouble.UNCONFIRMED: _("Order not confirmed"),
        Trouble.HAZARD: _("Field alarm"),
        Trouble.SET_MILEAGE: _("Mileage limit"),
        Trouble.SET_INSPECTION: _("Missed inspection"),
        Trouble.SET_DEPOT: _("Wrong depot"),
        Trouble.SHUNTING: _("Shunting plan broken"),
        Trouble.NO_SET: _("No set"),
        Trouble.CREW_CONNECTION: _("Crew too late"),
        Trouble.CREW_HOURS: _("Crew's hours"),
    }[Trouble(note["trouble"])]


def restriction_in_words(row: models.Restriction) -> str:
    return describe_restriction(row.to_domain())


def place_name(station: str, depot: bool) -> str:
    return _("{station} depot").format(station=station) if depot else station


def adjustment_name(adjustment: str) -> str:
    return {
        Adjustment.ORIGIN_SPACING: _("Spacing of starting trains"),
        Adjustment.ARRIVAL_TRACK: _("Arrival track"),
        Adjustment.OVERTAKING: _("Where to overtake"),
        Adjustment.ARRIVAL_OR_DEPARTURE: _("Arrival or departure first"),
        Adjustment.DEPARTURE_ORDER: _("Order of departure"),
    }[Adjustment(adjustment)]


def outcome_name(outcome: str) -> str:
    return {
        Outcome.APPLIED: pgettext("a report", "applied"),
        Outcome.REPEATED: pgettext("a report", "repeated"),
        Outcome.CONFLICTING: pgettext("a report", "conflicting"),
        Outcome.UNKNOWN_TRAIN: pgettext("a report", "unknown train"),
        Outcome.UNKNOWN_CALL: pgettext("a report", "unknown call"),
        Outcome.FUTURE: pgettext("a report", "in the future"),
    }[Outcome(outcome)]


def calendar_name(name: str) -> str:
    """Two come with every railway. The others are named by its planners."""
    return {WEEKDAY: _("weekday"), HOLIDAY: _("holiday")}.get(name, name)


def notice_in_words(notice: models.Notice, parts: Iterable[int]) -> str:
    changes = "; ".join(notice.changes[index].describe(short_time) for index in parts)
    if notice.knock_on:
        changes = _("{changes}; other trains make room, as the day's list shows").format(changes=changes)
    return _("Notice {number}, {days}: {changes}").format(
        number=notice.number, days=notice_days(notice), changes=changes
    )


def notice_days(notice: models.Notice) -> str:
    span = f"{notice.first}" if notice.first == notice.last else f"{notice.first} – {notice.last}"
    return f"{span} ({calendar_name(notice.calendar)})" if notice.calendar else span
