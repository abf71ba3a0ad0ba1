"""The control side's findings as alarms, and in words."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from django.utils.translation import gettext as _

from dispatch.domain.forecast.alarms import FEED, Priority, Trouble
from dispatch.domain.railway.plan import train_name
from dispatch.domain.signalling.desk import Bar
from dispatch.domain.signalling.findings import Finding, Sign
from dispatch.services.notes import AlarmNote, EffectNote

PRIORITIES = {
    Sign.LINK_LOST: Priority.HIGH,
    Sign.VANISHED: Priority.HIGH,
    Sign.NO_ANSWER: Priority.HIGH,
    Sign.NO_TRAIN: Priority.MEDIUM,
    Sign.ROUTE_BLOCKED: Priority.MEDIUM,
    Sign.ROUTE_WANTED: Priority.MEDIUM,
    Sign.DOUBTFUL: Priority.LOW,
    Sign.SKIPPED: Priority.LOW,
}


def signalling_alarms(shown: Mapping[str, Any]) -> Iterator[AlarmNote]:
    """One alarm for each kind of finding, since one failed cable can take out dozens of circuits."""
    kinds: dict[Sign, list[EffectNote]] = defaultdict(list)
    for each in (Finding(*row) for row in shown.get("findings", ())):
        kinds[Sign(each.sign)].append(
            EffectNote(
                trouble=Trouble.SIGNALLING.value,
                sign=each.sign,
                run=each.run,
                train=train_name(each.run),
                station=each.station,
                coming_from=each.towards,
                other=each.other,
                time=each.since,
                seconds=0,
                subject=each.subject,
            )
        )
    for sign, notes in kinds.items():
        # A lost link is the silent feed, known sooner.
        yield AlarmNote(FEED if sign is Sign.LINK_LOST else f"signalling/{sign}", PRIORITIES[sign], None, notes)


def obstacle_in_words(bar: str, other: str) -> str:
    """`other` is a run's key, or for a refusal the field's own words."""
    train = train_name(other)
    return {
        Bar.NO_LINK: _("the signalling link is down"),
        Bar.OCCUPIED: _("the track ahead is occupied by {train}") if other else _("the track ahead shows occupied"),
        Bar.CONFLICT: _("it conflicts with the route of {train}"),
        Bar.OPPOSED: _("{train} has the single line in the other direction"),
        Bar.CLOSED: _("the line is closed; lift the closure first"),
        Bar.HELD: _("the train is held; lift the hold first"),
        Bar.REFUSED: _("the field refuses: {reason}"),
        Bar.MANUAL: _("the station is under manual control"),
        Bar.UNTRACKED: _("it is the turn of {train}, which is not on the line; enter its number, or change the order"),
    }[Bar(bar)].format(train=train, reason=other)


def finding_in_words(note: EffectNote) -> str:
    sign = Sign(note["sign"])
    sentence = {
        Sign.LINK_LOST: _("The signalling link is silent; no route is being set"),
        Sign.NO_TRAIN: _("{subject} shows occupied, with no train number"),
        Sign.VANISHED: _("{train} has vanished; it is presumed to be in {subject}"),
        Sign.SKIPPED: _("{train} passed {subject} without occupying it"),
        Sign.DOUBTFUL: _("The train in {subject} may not be {train}; confirm or correct its number"),
        Sign.NO_ANSWER: _("{station} has not answered a request about the route of {train}"),
        Sign.ROUTE_WANTED: _("{train} needs a route at {station}, which is under manual control"),
        Sign.ROUTE_BLOCKED: _("{train} gets no route at {station}: {why}"),
    }[sign]
    why = obstacle_in_words(note["subject"], note["other"]) if sign is Sign.ROUTE_BLOCKED else ""
    return sentence.format_map({**note, "why": why})


def finding_name(note: EffectNote) -> str:
    return {
        Sign.LINK_LOST: _("Signalling link lost"),
        Sign.NO_TRAIN: _("Occupation with no train"),
        Sign.VANISHED: _("Train vanished"),
        Sign.SKIPPED: _("Block skipped"),
        Sign.DOUBTFUL: _("Doubtful number"),
        Sign.NO_ANSWER: _("Route not answered"),
        Sign.ROUTE_WANTED: _("Route wanted"),
        Sign.ROUTE_BLOCKED: _("Route blocked"),
    }[Sign(note["sign"])]


def route_in_words(line: str, track: str, leaving: bool) -> str:
    if not line:
        return _("onto track {track}").format(track=track)
    words = _("from track {track} to {line}") if leaving else _("from {line} to track {track}")
    return words.format(line=line, track=track)
