"""What an instructor makes happen, and when."""

from dataclasses import dataclass, replace
from enum import StrEnum

from dispatch.domain import hazards
from dispatch.domain.errors import InputError
from dispatch.domain.forecast.situation import Situation
from dispatch.domain.hazards import Danger
from dispatch.domain.railway.plan import Plan, train_name
from dispatch.domain.railway.restrictions import Kind, Restriction, check_restriction
from dispatch.domain.text import gettext as _

FAULT = "fault:"
"""Begins the kind of an incident that is a fault of the signalling."""
SUPERVISOR_WAITS = 5 * 60
"""A field alarm that nobody answers is then confirmed for them, and lifted as long after its all-clear. Otherwise
ignoring one would keep trains on time, and doing nothing would mean a line that never opens again."""
LONGEST = 12 * 60


class Cue(StrEnum):
    STRIKE = "strike"
    STEP_IN = "step_in"
    ALL_CLEAR = "all_clear"
    STAND_DOWN = "stand_down"


@dataclass(frozen=True, slots=True)
class Incident:
    at: int
    kind: str
    """A kind of restriction, a danger, or a fault."""
    minutes: int
    station: str = ""
    """A hold with none is at the train's next stop."""
    towards: str = ""
    run: str = ""
    level: float | None = None
    """A speed limit, or a field alarm's reading."""
    reason: str = ""

    @property
    def end(self) -> int:
        return self.at + 60 * self.minutes

    @property
    def danger(self) -> Danger | None:
        return Danger(self.kind) if self.kind in list(Danger) else None

    @property
    def fault(self) -> str:
        return self.kind.removeprefix(FAULT) if self.kind.startswith(FAULT) else ""

    @property
    def cues(self) -> list[tuple[int, Cue]]:
        if not self.danger:
            return [(self.at, Cue.STRIKE)]
        waited = self.at + SUPERVISOR_WAITS
        stepping_in = [(waited, Cue.STEP_IN)] if waited < self.end else []
        ending = [(self.end, Cue.ALL_CLEAR), (self.end + SUPERVISOR_WAITS, Cue.STAND_DOWN)]
        return [(self.at, Cue.STRIKE), *stepping_in, *ending]


def checked_incident(incident: Incident, plan: Plan) -> Incident:
    """Without what its kind has no use for. The error's `where` is the field at fault."""
    if not 1 <= incident.minutes <= LONGEST:
        raise InputError(_("it must last from 1 to {longest} minutes").format(longest=LONGEST), "minutes")
    if incident.kind == Kind.HOLD:
        if not incident.run:
            raise InputError(_("say which train is held"), "train")
        run = plan.by_key.get(incident.run)
        if run is None:
            raise InputError(_("there is no train {train}").format(train=train_name(incident.run)), "train")
        if incident.station and all(call.station != incident.station for call in run.train.calls[:-1]):
            cause = _("train {train} does not leave from {station}")
            raise InputError(cause.format(train=run.train.name, station=incident.station), "station")
        return replace(incident, towards="", level=None)
    if incident.fault:
        # The signalling knows which places each of its faults needs.
        return replace(incident, run="", level=None)
    if not incident.station:
        raise InputError(_("say where"), "station")
    stations = hazards.stretch(plan.network, incident.station, incident.towards)
    incident = replace(incident, run="", towards=incident.towards if len(stations) > 1 else "")
    if incident.danger:
        return replace(incident, level=hazards.checked_level(incident.danger, incident.level))
    if incident.kind == Kind.SPEED:
        if not 5 <= (incident.level or 0) <= 600:
            raise InputError(_("a speed limit needs a speed from 5 to 600 km/h"), "level")
    elif incident.kind == Kind.CLOSURE:
        incident = replace(incident, level=None)
    else:
        raise InputError(_("there is no kind of incident “{kind}”").format(kind=incident.kind), "kind")
    return incident


def restrictions_for(incident: Incident, situation: Situation) -> list[Restriction]:
    """What a hold, a closure or a speed limit comes to as it strikes."""
    plan = situation.plan
    if incident.kind != Kind.HOLD:
        ways = hazards.ways_over(plan.network, hazards.stretch(plan.network, incident.station, incident.towards))
        return hazards.restrictions_over(plan.network, ways, round(incident.level or 0), incident.at, incident.end)
    run = plan.by_key.get(checked_incident(incident, plan).run)
    assert run is not None
    for visit in range(run.first + (situation.reached(run.key) + 1) // 2, run.last):
        call = plan.calls[visit]
        if call.station == incident.station or (call.stop and not incident.station):
            end = max(incident.at, plan.times[2 * visit + 1]) + 60 * incident.minutes
            hold = Restriction(0, Kind.HOLD, call.station, incident.at, end, run.key)
            check_restriction(hold, plan)
            return [hold]
    cause = _("train {train} has already left {station}")
    raise InputError(cause.format(train=run.train.name, station=incident.station or _("its last stop")), "station")


def describe_incident(incident: Incident) -> str:
    stations = [incident.station, incident.towards or incident.station]
    if incident.danger:
        return hazards.describe_danger(incident.danger, incident.level, stations)
    if incident.kind == Kind.HOLD:
        words = _("{train} held at {station}") if incident.station else _("{train} held at its next stop")
        return words.format(train=train_name(incident.run), station=incident.station)
    where = hazards.place_in_words(stations)
    if incident.fault:
        words = _("Signalling fault ({fault}) {where}") if incident.station else _("Signalling fault ({fault})")
        return words.format(fault=incident.fault.replace("_", " "), where=where)
    words = _("Line closed {where}") if incident.kind == Kind.CLOSURE else _("{speed:g} km/h limit {where}")
    return words.format(speed=incident.level, where=where)
