"""When a disruption breaks today's shunting plan: the alarm, the repair, and its approval."""

from collections.abc import Callable
from datetime import date
from typing import Any

from django.utils.translation import gettext as _

from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.forecast.alarms import Priority, Trouble
from dispatch.domain.forecast.graph import Forecast
from dispatch.domain.railway.changes import Shunt
from dispatch.domain.railway.plan import day_of
from dispatch.domain.rescheduling.checking import check_changes
from dispatch.domain.rescheduling.outlook import Outlook
from dispatch.models import Decision, Railway
from dispatch.services.decisions import record_decision
from dispatch.services.notes import AlarmNote, EffectNote, common_root
from dispatch.services.readings import read_railway
from shunting.domain.disruption import late_shunts, repair_day
from shunting.models import Outcome, Study
from shunting.services.stations import station_day
from shunting.services.studies import changing


def shunting_alarms(forecast: Forecast, **_others: Any) -> list[AlarmNote]:
    """One for each station. It reads nothing from the database."""
    plan, found = forecast.situation.plan, []
    for station, events in late_shunts(forecast).items():
        notes = [
            EffectNote(
                trouble=Trouble.SHUNTING.value,
                run=plan.run_of[event // 2].key,
                train=plan.run_of[event // 2].train.name,
                station=station,
                coming_from="",
                other=plan.shunts[event],
                time=plan.earliest[event],
                seconds=forecast.times[event] - plan.earliest[event],
            )
            for event in events
        ]
        found.append(AlarmNote(_alarm_key(station), Priority.MEDIUM, common_root(forecast, events), notes))
    return found


def _alarm_key(station: str) -> str:
    return f"{Trouble.SHUNTING}/{station}"


def shunts_foreseen_late(railway: Railway, station: str, day: date) -> list[EffectNote]:
    """What the station's alarm says of this day, for the pages that show its plan."""
    alarm = railway.alarms.filter(key=_alarm_key(station), cleared=None, gone_since=None).first()
    return [note for note in alarm.effects if day_of(note["run"]) == day] if alarm else []


def find_repair(study: Study, cancelled: Callable[[], bool]) -> tuple[str, Outcome]:
    """With the version of the plan that it is for."""
    railway = study.railway
    reading, day = read_railway(railway), station_day(railway, study.station, study.day)
    plan = reading.situation.plan
    if study.day not in plan.origins or read_railway(railway).situation.plan.version != plan.version:
        raise InputError(_("the plan has changed meanwhile; ask again"))
    found = repair_day(day.yard, day.plan, Outlook.of(reading.situation), study.day, reading.lead, cancelled)
    delays = found.delay_before, found.delay_after
    return str(plan.version), Outcome(solved=True, clashes=found.broken, orders=found.changes, delays=delays)


def approve_repair(study: Study, user: User | None) -> Decision:
    """It is checked again here, since trains and other dispatchers have not stood still."""
    railway: Railway = study.railway
    changes = study.outcome.orders
    with changing(study):
        situation = read_railway(railway).situation
        if not changes or str(situation.plan.version) != study.basis:
            raise InputError(_("the plan has changed since this repair was worked out; ask again"))
        for change in changes:
            if isinstance(change, Shunt) and change.siding and change.back < situation.now:
                raise InputError(_("its time has passed: {change}").format(change=change.describe(railway.time_of_day)))
        check_changes(situation, changes)
        study.state, study.user = Study.State.APPROVED, user
        reason = _("Repair of the shunting plan at {station}").format(station=study.station)
        about = {"user": user, "reason": reason, "source": Decision.Source.PROPOSAL}
        return record_decision(railway, situation, changes, [None] * len(changes), **about)
