"""Tasks, checks, reasons and cures in words."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _

from dispatch.domain.planning.stock.allocation import Reason
from dispatch.domain.planning.stock.checking import Check
from dispatch.domain.planning.stock.fleet import EMPTY, JOB, Task
from dispatch.services.stock.overview import Gap


def task_in_words(task: Task) -> str:
    sentences = {JOB: _("{name} at {origin}"), EMPTY: _("Empty from {origin} to {destination}")}
    return sentences.get(task.kind, _("{name} from {origin} to {destination}")).format_map(task._asdict())


def check_in_words(check: Check) -> str:
    return {
        Check.COVERED: _("Every train has a set"),
        Check.ONCE: _("No train has two sets"),
        Check.AS_TIMETABLED: _("Every train is as the day's plan has it"),
        Check.TURNAROUND: _("Every turnaround on a platform keeps its set"),
        Check.TYPE: _("Every set is of the type that works its trains"),
        Check.IN_SERVICE: _("No set works while it is out of service"),
        Check.PLACE: _("Every set starts from where it last stopped"),
        Check.TIME: _("Every set has time between its tasks"),
        Check.EMPTY_MOVE: _("Every empty move has the time and distance that it needs"),
        Check.MILEAGE: _("No set passes a mileage limit"),
        Check.DAYS: _("No set works with an inspection out of date"),
        Check.JOB: _("Every inspection is at a depot, and has its full time"),
        Check.ROADS: _("No depot has more jobs at once than roads"),
        Check.DIRECT: _("Every direct allocation is kept"),
    }[check]


def gap_in_words(gap: Gap) -> str:
    return {
        Reason.NO_TYPE: _("No type of set works the class “{kind}”. Give it to a type."),
        Reason.TOO_FEW: _("Every {type} set in service has other work. Add a set, or cancel trains."),
        Reason.OUT_OF_REACH: _("No free {type} set can get to {station} in time. Stable one nearer."),
        Reason.INSPECTION: _("The free {type} sets need an inspection first, and no depot has a road in time."),
        Reason.TOO_LONG: _("The working is longer than a {type} set may run between two inspections."),
        None: _("It has lost its set since the allocation was made, or has been added since."),
    }[gap.reason].format(type=gap.type, station=gap.trains[0].origin, kind=gap.trains[0].train_class)


def _trains(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) < 3 else _("{first} to {last}").format(first=names[0], last=names[-1])


def cure_in_words(cure: Mapping[str, Any]) -> str:
    parts = [
        _("set {set} takes {trains}").format(set=name, trains=_trains(trains))
        for name, trains in ((cure["taker"], cure["gives"]), (cure["giver"], cure["takes"]))
        if trains
    ]
    parts += [
        _("set {set} runs empty from {here} to {there}").format(set=name, here=here, there=there)
        for name, here, there in cure["moves"]
    ]
    return "; ".join(parts)
