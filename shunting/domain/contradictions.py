"""What can be wrong with a plan, and how it is said."""

from dataclasses import dataclass, field
from enum import StrEnum

from dispatch.domain.railway.clock import short_time
from dispatch.domain.text import gettext as _
from shunting.domain.uses import Phase, Use


class Kind(StrEnum):
    TRACK = "track"
    SIDING = "siding"
    ROUTE = "route"
    TIME = "time"
    NO_ROUTE = "no_route"
    TOO_LONG = "too_long"
    BLOCKED = "blocked"
    NO_WORKING = "no_working"
    LINE = "line"


class Detail(StrEnum):
    """Which of a kind's sentences applies."""

    NONE = ""
    TURN = "turn"
    LEAVE = "leave"
    REVERSE = "reverse"
    BACK = "back"
    SPLIT = "split"
    COUPLE = "couple"
    UNSUITED = "unsuited"
    STRANDED = "stranded"
    NO_SET = "no_set"
    ELSEWHERE = "elsewhere"


@dataclass(frozen=True, slots=True)
class Contradiction:
    kind: Kind
    trains: tuple[str, ...]
    place: str
    """The track or siding on whose row it is drawn."""
    start: int
    end: int
    detail: Detail = Detail.NONE
    other: str = ""
    """The other end of a route, or what is wrong along the line."""
    short: int = 0
    """The seconds or metres that are lacking."""
    uses: tuple[Use, ...] = field(default=(), compare=False, repr=False)

    def describe(self) -> str:
        who = [_mover(use) if self.kind is Kind.ROUTE else "–".join(use.trains) for use in self.uses]
        who = who or ["–".join(self.trains)]
        return _sentence(self.kind, self.detail).format(
            one=who[0],
            others=", ".join(who[1:]),
            arriving=self.trains[0],
            leaving=self.trains[-1],
            place=self.place,
            other=self.other,
            time=short_time(self.start),
            short=self.short,
        )


def _mover(move: Use) -> str:
    words = {
        Phase.ARRIVE: _("the arrival of {train}"),
        Phase.DEPART: _("the departure of {train}"),
        Phase.LEAVE: _("the shunt of {train} to {siding}"),
        Phase.BACK: _("the shunt of {train} from {siding}"),
    }[move.opens.phase]
    return words.format(train="–".join(move.trains), siding=move.other)


def _sentence(kind: Kind, detail: Detail) -> str:
    if detail:
        return {
            Detail.TURN: _("{one} has {short} s too little on track {place} ({time})"),
            Detail.LEAVE: _("{arriving} is shunted from track {place} {short} s too soon after it arrives ({time})"),
            Detail.REVERSE: _("{one} has {short} s too little to go to {place} and come back ({time})"),
            Detail.BACK: _("The set of {leaving} is back on track {place} {short} s too late ({time})"),
            Detail.SPLIT: _("{arriving} has {short} s too little to split on track {place} ({time})"),
            Detail.COUPLE: _("{leaving} has {short} s too little to couple on track {place} ({time})"),
            Detail.UNSUITED: _("{one} cannot use track {place}: it has no platform, or serves the other direction"),
            Detail.STRANDED: _("{arriving} arrives on track {place} and {leaving} leaves from {other}, with no shunt"),
            Detail.NO_SET: _("No set forms {one} on track {place} ({time})"),
            Detail.ELSEWHERE: _("Along the line, {other}"),
        }[detail]
    return {
        Kind.TRACK: _("Track {place} is not clear of {one} in time for {others} ({time})"),
        Kind.SIDING: _("{place} has no room for {one}: it holds {others} ({time})"),
        Kind.ROUTE: _("The routes cross for {one} and {others} ({time})"),
        Kind.NO_ROUTE: _("{one} has no route between track {place} and {other} ({time})"),
        Kind.TOO_LONG: _("{one} is {short} m too long for {place} ({time})"),
        Kind.BLOCKED: _("{one} is blocked in on {place} by {others} ({time})"),
        Kind.NO_WORKING: _("The set of {one} is left on track {place} with no working ({time})"),
        Kind.LINE: _("{others} is too close behind {one} on the line to or from {other} ({time})"),
    }[kind]


def between(kind: Kind, place: str, start: int, end: int, *uses: Use, other: str = "") -> Contradiction:
    trains = tuple(dict.fromkeys(name for use in uses for name in use.trains))
    return Contradiction(kind, trains, place, min(start, end), max(start, end), other=other, uses=uses)
