"""Sets and crews as the control room sees them: in alarms, and in what a proposal would do to them."""

from collections import defaultdict
from collections.abc import Iterator

from dispatch.domain.forecast.alarms import Priority, Trouble
from dispatch.domain.forecast.graph import Forecast
from dispatch.domain.railway.plan import train_name
from dispatch.models import Railway
from dispatch.services.crews.watching import crew_concerns
from dispatch.services.notes import AlarmNote, EffectNote
from dispatch.services.stock.watching import stock_concerns

SOON = 30 * 60
_STOPS_A_TRAIN = {Trouble.NO_SET, Trouble.SET_MILEAGE, Trouble.CREW_CONNECTION}


def concern_notes(railway: Railway, forecast: Forecast, cures: bool) -> list[EffectNote]:
    """Soonest first."""
    found = [*stock_concerns(railway, forecast, cures), *crew_concerns(railway, forecast, cures)]
    return [
        EffectNote(
            trouble=each.trouble.value,
            run=each.run,
            train=train_name(each.run),
            station=each.station,
            coming_from="",
            other=each.other,
            time=each.time,
            seconds=each.amount,
            subject=each.subject,
            cure=each.cure,
        )
        for each in sorted(found, key=lambda each: (each.time, each.run, each.subject))
    ]


def concern_alarms(railway: Railway, forecast: Forecast) -> Iterator[AlarmNote]:
    """One alarm for each kind of trouble, since one incident can upset dozens of sets and crews."""
    kinds: dict[str, list[EffectNote]] = defaultdict(list)
    for note in concern_notes(railway, forecast, cures=True):
        kinds[note["trouble"]].append(note)
    for trouble, notes in kinds.items():
        soon = notes[0]["time"] <= forecast.situation.now + SOON
        priority = (Priority.HIGH if soon else Priority.MEDIUM) if trouble in _STOPS_A_TRAIN else Priority.LOW
        yield AlarmNote(trouble, priority, None, notes)
