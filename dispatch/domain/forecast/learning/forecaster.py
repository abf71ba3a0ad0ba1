"""The forecaster of the control room and of the backtest: the event graph, corrected by what has been learned."""

from dataclasses import dataclass, field, replace

import numpy as np

from dispatch.domain.forecast.graph import Forecast, make_forecast
from dispatch.domain.forecast.learning.events import Floats, events_of
from dispatch.domain.forecast.learning.facts import keep_facts
from dispatch.domain.forecast.learning.features import Questions, questions
from dispatch.domain.forecast.learning.model import Model
from dispatch.domain.forecast.situation import Situation


@dataclass(frozen=True, slots=True)
class Prospect:
    plain: Forecast
    """The graph alone, in which every wait has a cause. Alarms, checks and rescheduling work from it."""
    expected: Forecast
    """The times to show. A lost run has them too, in case it is reported again."""
    ranges: dict[int, tuple[int, int]] = field(default_factory=dict)
    """The 80% range of each coming event within the horizon, once there is a model."""


def foresee(situation: Situation, model: Model | None) -> Prospect:
    plain = make_forecast(situation)
    if model is None:
        return Prospect(plain, _with_lost_runs(plain))
    asked = questions(plain, model.habits)
    expected = corrected(plain, asked, model)
    return Prospect(plain, expected, _ranges(expected, asked, model))


def _with_lost_runs(plain: Forecast) -> Forecast:
    """The graph leaves them out. They go on from now at the soonest, at their planned pace."""
    if not plain.lost:
        return plain
    situation, times = plain.situation, list(plain.times)
    for run in plain.lost:
        remaining = range(plain.pending[run.key], run.events.stop)
        due = next(filter(situation.expects_report, remaining))
        delay = max(plain.delay(remaining.start - 1), situation.now - situation.plan.times[due])
        times[remaining.start : remaining.stop] = [situation.plan.times[event] + delay for event in remaining]
    return replace(plain, times=times)


def corrected(plain: Forecast, asked: Questions, model: Model) -> Forecast:
    whole = _with_lost_runs(plain)
    if model.corrections is None or not len(asked.events):
        return whole
    learned = model.base(asked) + model.corrections.predict(asked.table)
    learned = np.maximum(np.round(learned / model.grain) * model.grain, plain.situation.now)
    times = keep_facts(plain, _filled_in(whole, asked, learned), model.firm)
    for run in plain.lost:
        for event in range(plain.pending[run.key], run.events.stop):
            times[event] = max(times[event], times[event - 1])
    return replace(plain, times=times)


def _filled_in(plain: Forecast, asked: Questions, learned: Floats) -> list[int]:
    """A time for every event. Those that are never reported lie between their neighbours, and those beyond the
    horizon keep the last correction, which fades no faster than the graph's own delay does."""
    events, furthest = events_of(plain.situation.plan), plain.situation.actuals.furthest
    times = np.array(plain.times)
    delays = times - events.planned
    anchors = np.zeros(len(times), bool)
    anchors[list(furthest.values())] = anchors[asked.events] = True
    own = delays.astype(float)
    own[asked.events] = learned - events.planned[asked.events]
    before = np.maximum.accumulate(np.where(anchors, events.number, -1))
    after = np.minimum.accumulate(np.where(anchors, events.number, len(times))[::-1])[::-1]
    filled = np.interp(events.axis, events.axis[anchors], own[anchors])
    tail = np.minimum(own[before], np.maximum(delays + (own - delays)[before], 0))
    filled = np.where(after > events.last, tail, filled)
    # A train comes onto its first track as the graph has it, unless it is then to leave sooner.
    following = np.minimum(after, len(times) - 1)
    filled = np.where(before < events.first, np.minimum(delays, own[following]), filled)

    reached = np.full(len(plain.situation.plan.runs), len(times))
    runs = events.run[asked.events]
    reached[runs] = [furthest.get(plain.situation.plan.runs[run].key, -1) for run in runs.tolist()]
    wished: list[int] = np.where(
        events.number > reached[events.run], events.planned + np.round(filled).astype(int), times
    ).tolist()
    return wished


def _ranges(expected: Forecast, asked: Questions, model: Model) -> dict[int, tuple[int, int]]:
    situation, ranges = expected.situation, {}
    below, above = (np.round(side).astype(int).tolist() for side in model.spread(asked))
    for event, early, late in zip(asked.events.tolist(), below, above, strict=True):
        time, soonest = expected.times[event], situation.now
        if event % 2 and situation.controlled:
            soonest = max(soonest, situation.plan.earliest[event])
        low = max(time - early, soonest)
        if situation.restrictions.all and event % 2 and event < 2 * situation.plan.run_of[event // 2].last:
            low = int(situation.restrictions.release(event // 2, low)[0])
        ranges[event] = min(low, time), time + late
    return ranges
