"""Causes and alarm effects as plain data, to be stored, and put into words in each reader's language."""

from collections.abc import Iterable
from typing import Any, NamedTuple, NotRequired, TypedDict

from dispatch.domain.forecast.alarms import Alarm, Effect
from dispatch.domain.forecast.causes import Causes, Loss
from dispatch.domain.forecast.graph import Forecast
from dispatch.domain.hazards import HazardNote
from dispatch.domain.railway.plan import Plan, train_name

OWN = "own"


class CauseNote(TypedDict):
    why: str
    """A rule, a kind of restriction, or `own`."""
    run: str
    train: str
    station: str
    coming_from: str
    """The station before, if the time was lost on the way here."""
    other: NotRequired[str]
    """The train waited for."""
    restriction: NotRequired[int]
    towards: NotRequired[str]
    speed: NotRequired[int]


class EffectNote(TypedDict):
    trouble: str
    run: str
    train: str
    station: str
    coming_from: str
    other: str
    time: int
    seconds: int
    subject: NotRequired[str]
    """A set or a crew."""
    sign: NotRequired[str]
    """Which finding of the signalling it is."""
    cure: NotRequired[dict[str, Any] | None]
    hazard: NotRequired[HazardNote]
    app: NotRequired[str]
    """The app that raised it, and that has the words for it."""
    facts: NotRequired[dict[str, Any]]


def cause_note(plan: Plan, loss: Loss) -> CauseNote:
    run = plan.run_of[loss.event // 2]
    note = CauseNote(
        why=loss.rule.value if loss.rule else OWN,
        run=run.key,
        train=run.train.name,
        station=plan.calls[loss.event // 2].station,
        coming_from=_coming_from(plan, loss.event),
    )
    if loss.after is not None:
        note["other"] = plan.run_of[loss.after // 2].train.name
    if restriction := loss.restriction:
        note["why"], note["restriction"] = restriction.kind.value, restriction.id
        note["station"], note["towards"], note["speed"] = restriction.station, restriction.towards, restriction.speed
    return note


def common_root(forecast: Forecast, events: Iterable[int]) -> CauseNote | None:
    """What began the delay at these events, if one restriction or one train began it at them all."""
    causes, plan = Causes(forecast), forecast.situation.plan
    roots: dict[object, Loss] = {}
    for event in events:
        if (loss := causes.main(event)) is None:
            return None
        root = causes.root(loss)
        roots.setdefault(root.restriction or plan.run_of[root.event // 2].key, root)
    return cause_note(plan, *roots.values()) if len(roots) == 1 else None


def effect_note(plan: Plan, effect: Effect) -> EffectNote:
    run, after = plan.run_of[effect.event // 2], effect.loss.after if effect.loss else None
    return EffectNote(
        trouble=effect.trouble.value,
        run=run.key,
        train=run.train.name,
        station=plan.calls[effect.event // 2].station,
        coming_from=_coming_from(plan, effect.event),
        other="" if after is None else plan.run_of[after // 2].train.name,
        time=effect.time,
        seconds=effect.seconds,
    )


def _coming_from(plan: Plan, event: int) -> str:
    visit = event // 2
    return "" if event % 2 or visit == plan.run_of[visit].first else plan.calls[visit - 1].station


class AlarmNote(NamedTuple):
    key: str
    priority: int
    root: CauseNote | None
    effects: list[EffectNote]


def noted(plan: Plan, alarm: Alarm) -> AlarmNote:
    root = cause_note(plan, alarm.root) if alarm.root else None
    return AlarmNote(alarm.key, alarm.priority, root, [effect_note(plan, effect) for effect in alarm.effects])


def app_effect(
    app: str, trouble: str, time: int, station: str, coming_from: str = "", run: str = "", **facts: Any
) -> EffectNote:
    """An effect of another app's alarm. `wording.APP_WORDS` puts it into words."""
    return EffectNote(
        trouble=trouble,
        run=run,
        train=train_name(run),
        station=station,
        coming_from=coming_from,
        other="",
        time=time,
        seconds=0,
        app=app,
        facts=facts,
    )
