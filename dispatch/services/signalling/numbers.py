"""What a dispatcher does with train numbers: enter, correct, confirm and remove them."""

import unicodedata
import uuid

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.railway.plan import Plan, Run, train_name
from dispatch.domain.signalling.circuits import Step, all_circuits, planned_time, steps_at
from dispatch.domain.signalling.link import Element, Event, Report
from dispatch.domain.signalling.numbers import Why
from dispatch.models import ActualTime, Railway
from dispatch.models.signalling import DoubtfulTime
from dispatch.services.reports import take_back
from dispatch.services.signalling.store import Loaded, controlling, store_results


def enter_number(railway: Railway, circuit: str, train: str, user: User) -> str:
    """Put a number on a circuit, and return its run's key. A number that stands there takes this one's old place, if
    its train can be there, and is otherwise taken off."""
    with controlling(railway) as loaded:
        control, now = loaded.control, loaded.now
        plan, tracker = control.plan, control.tracker
        element = all_circuits(plan).get(circuit)
        if element is None:
            raise InputError(_("there is no circuit “{name}”").format(name=circuit), "circuit")
        run, step = _passing(plan, _named(plan, train), element, now, circuit)
        other, was = tracker.heads.get(element), tracker.places.get(run.key)
        if other == run.key:
            _confirm(railway, loaded, run)
        else:
            moves, displaced = [(run, step, element)], plan.by_key[other] if other else None
            renamed = {displaced.key: run} if displaced else {}
            if displaced:
                control.remove_number(displaced.key, ended=False)
                if was and was.element in tracker.occupied and steps_at(plan, displaced, was.element):
                    moves.append((*_passing(plan, [displaced], was.element, now, circuit), was.element))
                    renamed[run.key] = displaced
            for move in moves:
                control.enter_number(*move, now)
            _correct_times(railway, loaded, renamed, [move[:2] for move in moves])
        instead = f", in place of {train_name(other)}" if other and other != run.key else ""
        audit(user, "enter train number", railway.slug, f"{run.train.name} in {circuit}{instead}")
        return run.key


def _named(plan: Plan, train: str) -> list[Run]:
    def plain(name: str) -> str:
        return "".join(unicodedata.normalize("NFKC", name).casefold().split())

    runs = [run for run in plan.runs if run.train.name == train]
    runs = runs or [run for run in plan.runs if plain(run.train.name) == plain(train)]
    if not runs:
        raise InputError(_("there is no train {train}").format(train=train), "train")
    return runs


def _passing(plan: Plan, runs: list[Run], element: Element, now: int, circuit: str) -> tuple[Run, Step]:
    """Of the days on which a train runs, and its passes of a circuit, the nearest to now."""
    found = [(run, step) for run in runs for step in steps_at(plan, run, element)]
    if not found:
        cause = _("train {train} does not pass {circuit}").format(train=runs[0].train.name, circuit=circuit)
        raise InputError(cause, "train")
    return min(found, key=lambda each: abs(planned_time(plan, each[0], *each[1]) - now))


def _times(railway: Railway, run: Run) -> QuerySet[ActualTime]:
    return ActualTime.objects.filter(day__railway=railway, day__date=run.day, train=run.train.name)


def _doubts(railway: Railway, run: Run) -> QuerySet[DoubtfulTime]:
    return railway.doubtful_times.filter(day=run.day, train=run.train.name)


def _correct_times(railway: Railway, loaded: Loaded, renamed: dict[str, Run], placed: list[tuple[Run, Step]]) -> None:
    """Times given under a doubtful number go to the right train, and no train keeps one beyond where it is."""
    wrong: dict[int, ActualTime] = {}
    reports = []
    for key, right in renamed.items():
        run = loaded.control.plan.by_key[key]
        doubts = _doubts(railway, run).exclude(why=Why.ESTIMATED)
        for row in (
            _times(railway, run).filter(event__in=list(doubts.values_list("event", flat=True))).order_by("event")
        ):
            wrong[row.pk] = row
            event = Event.DEPARTURE if row.event % 2 else Event.ARRIVAL
            about = right.train.name, event, run.origin + row.time, row.station
            reports.append(Report(f"corrected-{uuid.uuid4().hex}", *about, day=right.day))
        doubts.delete()
    for run, (reached, _block) in placed:
        wrong.update((row.pk, row) for row in _times(railway, run).filter(event__gt=reached))
        _doubts(railway, run).filter(event__gt=reached).delete()
    take_back(railway, list(wrong.values()))
    store_results(railway, loaded.control, reports, loaded.now)


def _on_the_line(loaded: Loaded, key: str) -> Run:
    if key not in loaded.control.tracker.places:
        raise InputError(_("the number {train} is not on the line").format(train=train_name(key)))
    return loaded.control.plan.by_key[key]


def _confirm(railway: Railway, loaded: Loaded, run: Run) -> None:
    """Its times are then the right train's, but those that were guessed from the plan are still estimates."""
    loaded.control.tracker.doubts.pop(run.key, None)
    _doubts(railway, run).filter(why=Why.GUESSED).delete()
    _doubts(railway, run).update(why=Why.ESTIMATED)


def confirm_number(railway: Railway, key: str, user: User) -> None:
    with controlling(railway) as loaded:
        _confirm(railway, loaded, _on_the_line(loaded, key))
        audit(user, "confirm train number", railway.slug, train_name(key))


def remove_number(railway: Railway, key: str, ended: bool, user: User) -> None:
    """Unless it has `ended`, the train keeps its turns, and others wait for its number to be entered again."""
    with controlling(railway) as loaded:
        loaded.control.remove_number(_on_the_line(loaded, key).key, ended)
        audit(user, "remove train number", railway.slug, train_name(key) + (", ended" if ended else ""))
