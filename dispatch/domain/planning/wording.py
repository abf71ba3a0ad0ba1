"""A timetable's conflicts in words."""

from dispatch.domain.railway.clock import short_time
from dispatch.domain.railway.rules import Conflict, Rule
from dispatch.domain.text import gettext as _


def conflict_in_words(conflict: Conflict) -> str:
    sentence = {
        Rule.RUN: _("{train} has too little running time to {station} ({time})"),
        Rule.DWELL: _("{train} stops too briefly at {station} ({time})"),
        Rule.HEADWAY: _("{train} is too close behind {other} at {station}, or passes it on the line ({time})"),
        Rule.CROSSING: _("{train} leaves {station} before {other} is clear of the single line ({time})"),
        Rule.TRACK: _("{train} needs the track at {station} before {other} is clear of it ({time})"),
        Rule.ROUTE: _("{train} crosses the route of {other} at {station} too soon after it ({time})"),
        Rule.TURN: _("{train} leaves {station} too soon after its set comes in as {other} ({time})"),
        Rule.ROOM: _("{train} leaves {station} while the section is full, behind {other} ({time})"),
    }[conflict.rule]
    names = {"train": conflict.train, "station": conflict.station, "other": conflict.other}
    return sentence.format(**names, time=short_time(conflict.time))
