"""Changing a stored railway's plan, without the drafts and proposals that lead there."""

from dispatch.domain.railway.changes import Cancel, Retime
from dispatch.domain.railway.editor import At
from dispatch.services.decisions import record_decision
from dispatch.services.readings import read_railway
from tests.disrupted import key
from tests.railways import DAY, at


def decide(railway, *changes, user=None, reason="", source="dispatcher"):
    situation = read_railway(railway).situation
    return record_decision(railway, situation, changes, [None] * len(changes), user=user, reason=reason, source=source)


def cancel(train, start, end):
    return Cancel(key(train), At(start), At(end))


def retime(railway, train, station, time):
    return Retime(key(train), At(station), railway.origin(DAY) + at(time))
