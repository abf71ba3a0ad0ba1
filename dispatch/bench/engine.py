"""How right and how quick the simulator and the forecast are, measured without a server."""

import time
from collections import defaultdict
from itertools import combinations, pairwise
from random import Random
from statistics import fmean, median

from dispatch.bench.rehearsal import Rehearsal
from dispatch.bench.source import side_by_side
from dispatch.domain.forecast.alarms import find_alarms
from dispatch.domain.forecast.causes import Causes
from dispatch.domain.forecast.graph import HORIZON, Forecast, make_forecast
from dispatch.domain.forecast.learning.forecaster import foresee
from dispatch.domain.forecast.learning.history import PastDay
from dispatch.domain.forecast.learning.model import Model
from dispatch.domain.forecast.learning.training import WORK, learn
from dispatch.domain.forecast.positions import positions
from dispatch.domain.forecast.situation import Actuals, Situation
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.restrictions import Kind, Restriction, Restrictions
from dispatch.domain.railway.timetable import Basis, Timetable
from dispatch.domain.simulator.operation import arrival_delays, simulate_day

SILENCE = 300
HOLD = 15 * 60
COPIES = 4
MADE_UP_DAYS = 3


def overtaken_on_the_line(timetable: Timetable) -> set[str]:
    """The trains that pass, or are passed by, another between two stations."""
    passages = defaultdict(list)
    for train in timetable.trains:
        for here, there in pairwise(train.calls):
            passages[here.station, there.station].append((here.departure, there.arrival, train.name))
    return {
        name
        for rows in passages.values()
        for first, second in combinations(rows, 2)
        if (first[0] - second[0]) * (first[1] - second[1]) < 0
        for name in (first[2], second[2])
    }


def undisturbed_day(timetable: Timetable) -> dict[str, float]:
    """A day with no delay, with a forecast every ten minutes."""
    plan = Plan.of_day(timetable)
    started = time.perf_counter()
    delays = arrival_delays(timetable, simulate_day(plan))
    seconds = time.perf_counter() - started
    rehearsal, worst, alarms = Rehearsal(plan), 0, set()
    while not rehearsal.operation.finished:
        rehearsal.run_until(rehearsal.operation.time + 600)
        forecast = rehearsal.forecast()
        worst = max(worst, _off_plan(forecast))
        alarms |= {alarm.key for alarm in find_alarms(forecast, Causes(forecast), SILENCE)}
    return {
        "overtaken_on_line_share": round(len(overtaken_on_the_line(timetable)) / len(timetable.trains), 4),
        "headless_day_seconds": round(seconds, 1),
        "within_60_seconds_share": round(fmean(abs(delay) <= 60 for delay in delays), 4),
        "forecast_off_plan_seconds": _off_plan_with_exact_reports(plan),
        "simulated_forecast_off_plan_seconds": worst,
        "alarms_with_no_delay": len(alarms),
    }


def _off_plan(forecast: Forecast) -> int:
    return max((abs(forecast.delay(event)) for run in forecast.runs for event in forecast.ahead(run)), default=0)


def _off_plan_with_exact_reports(plan: Plan) -> int:
    """A feed reports each given time exactly as planned."""
    actuals, worst = Actuals(plan), 0
    waiting = sorted((time, event) for event, time in enumerate(plan.times) if plan.basis(event) is Basis.GIVEN)[::-1]
    for now in range(min(plan.times), max(plan.times), 600):
        while waiting and waiting[-1][0] <= now:
            time, event = waiting.pop()
            run = plan.run_of[event // 2]
            actuals.add(run.key, event - 2 * run.first, time)
        worst = max(worst, _off_plan(make_forecast(Situation(now, actuals, Restrictions(plan)))))
    return worst


def hold_errors(plan: Plan, visit: int, seed: int | None) -> tuple[list[int], list[int]]:
    """Hold a train for 15 minutes as it is due to leave. For the other trains that then run late, and their
    arrivals within the horizon: the errors of the forecast, and those of carrying each one's delay forward."""
    held, now = plan.run_of[visit], plan.times[2 * visit + 1] - 1
    rehearsal = Rehearsal(plan, seed)
    rehearsal.run_until(now)
    rehearsal.restrictions.append(Restriction(1, Kind.HOLD, plan.calls[visit].station, now, now + HOLD, held.key))
    forecast = rehearsal.forecast()
    carried = {position.run.key: position.delay for position in positions(forecast)}
    rehearsal.run_until(now + 2 * HORIZON)
    actual = rehearsal.actuals.times

    ours, theirs = [], []
    for run in forecast.runs:
        events = [event for event in forecast.ahead(run) if event % 2 == 0 and event in actual]
        # A train counts if either side has it delayed, so that a false alarm costs as much as a miss.
        if run is not held and any(max(actual[e], forecast.times[e]) - plan.times[e] > 60 for e in events):
            ours += [abs(forecast.times[event] - actual[event]) for event in events]
            theirs += [abs(plan.times[event] + carried.get(run.key, 0) - actual[event]) for event in events]
    return ours, theirs


def held_trains(timetable: Timetable, count: int = 8) -> dict[str, float | None]:
    plan = Plan.of_day(timetable)
    stops = [visit for run in plan.runs for visit in range(run.first, run.last) if plan.calls[visit].stop]
    ours, theirs = [], []
    for seed, visit in enumerate(Random(0).sample(stops, min(count, len(stops)))):
        forecast, carried = hold_errors(plan, visit, seed)
        ours += forecast
        theirs += carried
    return {
        "hold_forecast_error_seconds": round(fmean(ours), 1) if ours else None,
        "hold_carry_forward_error_seconds": round(fmean(theirs), 1) if theirs else None,
    }


def busiest_moment(plan: Plan) -> int:
    spans = [(plan.times[2 * run.first], plan.times[2 * run.last]) for run in plan.runs]
    return max(range(min(plan.times), max(plan.times), 600), key=lambda now: sum(a <= now <= b for a, b in spans))


def _forecast_ms(situation: Situation, model: Model | None = None) -> float:
    started = time.perf_counter()
    forecast = foresee(situation, model).plain
    find_alarms(forecast, Causes(forecast), SILENCE)
    return (time.perf_counter() - started) * 1000


def _made_up_day(plan: Plan, seed: int) -> PastDay:
    """Trains lose time at random, and each section has a habit of its own, which the plain graph cannot know."""
    random, reports = Random(seed), []
    for run in plan.runs:
        delay = random.expovariate(1 / 60)
        for event in run.events:
            habit = Random(plan.calls[event // 2].station).uniform(-20, 40)
            delay = max(delay + (0 if event % 2 else habit + random.gauss(0, 20)), 0)
            if plan.basis(event) is Basis.GIVEN:
                reports.append((plan.times[event] + round(delay), event))
    return PastDay(plan, sorted(reports))


def full_sized_model(plan: Plan) -> Model | None:
    """To be timed. On a large timetable it has as many trees as a model ever has."""
    lesson = learn([_made_up_day(plan, seed) for seed in range(MADE_UP_DAYS)], work=WORK // 3)
    return lesson.model if lesson and lesson.trial.won else None


def _at_the_peak(timetable: Timetable, learned: bool = False) -> tuple[float, list[float]]:
    """The seconds to simulate up to the busiest moment with everyday delays, and the median milliseconds of
    a forecast with its causes and alarms from then on: with block reports, from station times alone, and then the
    same two with a learned model."""
    plan = Plan.of_day(timetable)
    rehearsal = Rehearsal(plan, seed=1)
    started = time.perf_counter()
    rehearsal.run_until(busiest_moment(plan))
    seconds = time.perf_counter() - started
    model = full_sized_model(plan) if learned else None
    kinds = [(controlled, each) for each in ([None, model] if model else [None]) for controlled in (True, False)]
    samples = []
    for _ in range(15):
        rehearsal.run_until(rehearsal.operation.time + 60)
        samples.append([_forecast_ms(rehearsal.situation(controlled), each) for controlled, each in kinds])
    return seconds, [median(own) for own in zip(*samples, strict=True)]


def speed(timetable: Timetable) -> dict[str, float | None]:
    seconds, (tracked, from_feed, *learned) = _at_the_peak(timetable, learned=True)
    larger_seconds, (larger, _) = _at_the_peak(side_by_side(timetable, COPIES))
    return {
        "forecast_ms": round(tracked, 1),
        "forecast_from_feed_ms": round(from_feed, 1),
        "learned_forecast_ms": round(learned[0], 1) if learned else None,
        "learned_forecast_from_feed_ms": round(learned[1], 1) if learned else None,
        "forecast_growth_at_4x_trains": round(larger / tracked, 1),
        "simulation_growth_at_4x_trains": round(larger_seconds / seconds, 1),
    }
